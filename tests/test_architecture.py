"""The architecture page is true: its recipes work as they are printed, and so does its layout."""

import inspect
import json
import pickle
import re
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import bftest
from bftest import InputError
from bftest.covariances import COVARIANCES, CR1, TWO_WAY, ByClusterAndPeriod
from bftest.covariances.base import Robust
from bftest.estimators import ESTIMATORS
from bftest.statistics import STATISTICS
from tests.designs import design
from tests.helpers import ROOT, STACK_FORMULA, STACK_NULL, STACKLOSS, statistics, within_binomial

PAGE = (ROOT / "docs" / "reference" / "architecture.md").read_text(encoding="utf-8")
ALIASES = (CR1, ByClusterAndPeriod)
WHOLE_PACKAGE = {
    "advice",
    "architecture",
    "combinations",
    "functions",
    "manual",
    "other_libraries",
    "resampled",
    "released",
    "replayed",
    "size",
}


@pytest.fixture
def recipes(monkeypatch):
    """Runs the page's two modules, and makes the one entry that each needs."""
    code = {}
    for block in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(block, code)
    monkeypatch.setitem(ESTIMATORS, "expectile", code["ESTIMATOR"])
    monkeypatch.setitem(COVARIANCES, "truncated", code["Truncated"])


def expectile_by_statsmodels(data, formula, tau, lags):
    """Reweighted least squares, with statsmodels' uniform kernel."""
    weights, options = np.ones(len(data)), {"maxlags": lags, "use_correction": True}
    for _ in range(50):
        fit = smf.wls(formula, data, weights=weights).fit(
            cov_type="HAC", cov_kwds=options | {"kernel": "uniform"}
        )
        weights = np.where(fit.resid > 0, tau, 1 - tau)
    return fit


@pytest.mark.slow
def test_a_new_estimator_and_covariance_serve_a_study_and_fit(recipes, cli):
    expected = expectile_by_statsmodels(STACKLOSS, STACK_FORMULA, 0.8, 1)
    toy = {"estimator": "expectile", "options": {"tau": 0.8}, "cov": "truncated", "lags": 1}
    model = pickle.loads(pickle.dumps(bftest.fit(STACKLOSS, STACK_FORMULA, **toy)))
    assert_allclose(model.estimates, np.column_stack([expected.params, expected.bse]), 1e-7)
    ((low, _), *_) = model.interval("AIRFLOW").sets["AIRFLOW"]["W"]
    assert low == pytest.approx(expected.conf_int().loc["AIRFLOW", 0])

    # Its option can follow the grid. The slopes are the same at every τ, so each rate is a size.
    study = design("least squares", "b*c = 0.5", 1000, 2000, model={"estimator": "expectile"})
    study["model"] |= {"tau": "t", "covariance": "truncated", "lags": 1}
    study |= {"grid": {"t": [0.3, 0.7]}, "statistics": {"W": "wald(h)", "LM": "lm(h)"}}
    rates = bftest.simulate(study, workers=1)
    assert not rates.failures.any() and rates.rejections.nunique() > 2
    assert all(within_binomial(count, 2000, 0.05) for count in rates.rejections)

    # One of its samples gives the same statistics from the command line, and in statsmodels.
    Path("s.yaml").write_text(json.dumps(study))
    replay = ("replay", "--config", "s.yaml", "--at", "t=0.7", "--replication", 3)
    drawn = json.loads(cli(*replay, "--data", "d.csv", "--json").stdout)
    flags = "--estimator expectile --option tau=0.7 --cov truncated --lags 1 --json"
    line = ("test", "d.csv", "--formula", "y ~ x + w", "--null", "x*w = 0.5", *flags.split())
    found = json.loads(cli(*line).stdout)
    assert found["model"] == "expectile regression, tau = 0.7"
    for label, theirs in drawn["tests"].items():
        assert found["tests"][label]["statistic"] == pytest.approx(theirs["statistic"], 1e-6)
    outside = expectile_by_statsmodels(pd.read_csv("d.csv"), "y ~ x + w", 0.7, 1)
    assert_allclose(list(drawn["estimates"].values()), outside.params, 1e-7)


def test_new_entries_leave_the_others_alone_and_work_with_them(recipes):
    study = design("logit", "b*c = 0.5", 100)
    assert not bftest.simulate(study).failures.any()
    with pytest.raises(InputError, match=r"model\.tau.*logit has no such option"):
        bftest.simulate(study | {"model": study["model"] | {"tau": 0.3}})
    test = partial(statistics, STACKLOSS, STACK_FORMULA, STACK_NULL)
    assert_allclose(test(cov="truncated", lags=0), test(cov="HC1"))
    assert_allclose(test(estimator="expectile"), test(cov="HC0"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"weights": "AIRFLOW"}, "takes none"),
        ({"absorb": "ACIDCONC"}, "effects can be absorbed only"),
        ({"cov": "model"}, "needs a sandwich"),
        ({"cov": "HC3"}, "needs leverages"),
        ({"bootstrap": 99}, "no valid scheme"),
        ({"options": {"tau": 1}}, "between 0 and 1"),
        ({"options": {"taus": 0.3}}, "Did you mean tau"),
        ({"estimator": "least-squares", "cov": "truncated", "bootstrap": 99}, "no valid scheme"),
    ],
)
def test_what_they_do_not_declare_is_refused(recipes, options, cause):
    with pytest.raises(InputError, match=cause):
        bftest.test(STACKLOSS, STACK_FORMULA, STACK_NULL, **{"estimator": "expectile"} | options)


def test_a_covariance_with_only_a_name_cannot_be_used(monkeypatch):
    monkeypatch.setitem(COVARIANCES, "HC4", type("HC4", (Robust,), {"name": "HC4"}))
    with pytest.raises(TypeError, match="outer"):
        bftest.fit(STACKLOSS, STACK_FORMULA, cov="HC4")


def test_the_page_lists_every_package_and_the_tests_mirror_them():
    source, tests = ROOT / "bftest", ROOT / "tests"
    assert all(f"`{path.parent.name}`" in PAGE for path in source.glob("*/__init__.py"))
    for path in tests.rglob("test_*.py"):
        name = path.stem.removeprefix("test_")
        module = source / path.parent.relative_to(tests) / f"{name.replace('init', '__init__')}.py"
        assert module.exists() or (path.parent == tests and name in WHOLE_PACKAGE), path


def test_every_file_and_class_that_the_page_names_exists():
    paths = [path.as_posix() for path in ROOT.glob("[bt]*/**/*.py")]
    for name in re.findall(r"`([\w/]+\.py)`", PAGE):
        assert any(path.endswith(f"/{name}") for path in paths), name
    source = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("bftest/**/*.py"))
    for name in re.findall(r"`([A-Z][a-z]\w+)`", PAGE):
        assert f"class {name}" in source, name


def test_each_statistic_covariance_and_estimator_gives_its_equation_and_its_source():
    builders = (getattr(entry.build, "func", entry.build) for entry in ESTIMATORS.values())
    covariances = [
        kind for kind in (*COVARIANCES.values(), *TWO_WAY.values()) if kind not in ALIASES
    ]
    for each in (*STATISTICS.values(), *covariances, *map(inspect.getmodule, builders)):
        assert re.search(r" = .*(\b(19|20)\d\d\b|Theorem)", each.__doc__, re.DOTALL), each
