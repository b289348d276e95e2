"""What help(), an editor and pickle see of the public functions and classes."""

import doctest
import inspect
import pickle
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from matplotlib.figure import Figure

import bftest
from bftest.cli import main
from tests.helpers import PANEL, R_FILES, ROOT

FittedModel = bftest.FittedModel
NAMES = ("fit", "from_estimates", "test", "test_fitted", "test_objective", "simulate", "check")
FUNCTIONS = [getattr(bftest, name) for name in NAMES]
FUNCTIONS += [FittedModel.test, FittedModel.interval, FittedModel.save_study]
FUNCTIONS += [bftest.IntervalResult.plot]


def keywords(function):
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p.default for p in parameters if p.kind == p.KEYWORD_ONLY}


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__qualname__)
def test_every_keyword_is_in_the_signature_and_the_example_is_true(function):
    kinds = {parameter.kind for parameter in inspect.signature(function).parameters.values()}
    assert inspect.Parameter.VAR_KEYWORD not in kinds and "Args:" in function.__doc__
    names = {"bftest": bftest, "np": np}
    example = doctest.DocTestParser().get_doctest(function.__doc__, names, "example", None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    plt.close("all")
    assert attempted and not failed


def test_the_signatures_agree_with_each_other_and_with_the_commands():
    question = keywords(FittedModel.test)
    assert keywords(bftest.test) == keywords(bftest.fit) | question
    assert keywords(bftest.test_fitted) == keywords(bftest.test_objective) == question
    assert keywords(FittedModel.interval).items() <= question.items()
    for function in (bftest.fit, FittedModel.test):
        assert all(name in function.__doc__ for name in keywords(function))
    flags = {parameter.name for parameter in main.commands["test"].params} | {"covariance"}
    positional = {"data", "formula", "equation", "null", "estimates", "df"}
    assert flags - positional - {"as_json", "output", "save_study"} == set(keywords(bftest.test))
    page = (ROOT / "docs" / "reference" / "python.md").read_text(encoding="utf-8")
    assert all(f"`{name}" in page for name in bftest.__all__ if name != "__version__")


LINK = sm.families.Gamma(sm.families.links.Identity())
MODELS = {
    "a file": lambda: bftest.fit(R_FILES / "panel.csv", "y ~ x + z + C(year)", cluster="firm"),
    "two factors": lambda: bftest.fit(PANEL, "y ~ x + z", absorb=["firm", "year"]),
    "lags": lambda: bftest.fit(PANEL, "y ~ x + z + lag(x)", panel="firm", time="year", lags=1),
    "Stata": lambda: bftest.fit(ROOT / "tests/released/0.2/data.dta", "y ~ x + w"),
    "probit": lambda: bftest.fit(PANEL, "b ~ x + z", family="probit"),
    "gmm": lambda: bftest.fit(PANEL, "y ~ x + z | z + x + I(x^2)", gmm=True, cluster="firm"),
    "a mean": lambda: bftest.fit(
        PANEL[["y", "u", "v"]],
        "y ~ x*u + sqrt(1 + v^2)*z + tanh(u)",
        start={"x": 1, "z": 1},
    ),
    "statsmodels": lambda: bftest.fit(smf.glm("I(abs(y) + 9) ~ x + z", PANEL, family=LINK).fit()),
}
ELSEWHERE = """
import pickle, sys
for model, result, sets in pickle.load(sys.stdin.buffer):
    print(model.test("tanh(x) = 0.5", cov="HC1").to_dict(), result.to_dict(), sets.to_dict())
sets.plot("sets.png")
"""


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_models_and_results_pickle_and_then_answer_in_another_process(tmp_path):
    models = [fit() for fit in MODELS.values()]
    stored = [(model, model.test("x = 1"), model.interval("exp(x)")) for model in models]
    command = [sys.executable, "-X", "utf8", "-c", ELSEWHERE]
    done = subprocess.run(command, input=pickle.dumps(stored), capture_output=True, cwd=tmp_path)
    assert done.stdout.decode().splitlines() == [
        f"{model.test('tanh(x) = 0.5', cov='HC1').to_dict()} {result.to_dict()} {sets.to_dict()}"
        for model, result, sets in stored
    ], done.stderr.decode()
    assert done.returncode == 0


def test_plot_returns_the_figure_and_needs_no_path(tmp_path):
    sets = bftest.fit(PANEL, "y ~ x + z").interval("x/z")
    saved = sets.plot(tmp_path / "sets.pdf")
    assert isinstance(saved, Figure) and not plt.get_fignums()
    shown = sets.plot()
    assert shown is plt.gcf() and shown.axes[1].get_xlabel() == "x/z"
    plt.close(shown)
    assert [path.name for path in tmp_path.iterdir()] == ["sets.pdf"]
