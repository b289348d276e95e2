import gc
import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from helpers import STACK_FORMULA, STACK_NULL, STACKLOSS, notes
from numpy.testing import assert_allclose
from scipy import signal
from statsmodels.base._penalized import PenalizedMixin
from statsmodels.gam.api import BSplines, GLMGam
from statsmodels.tsa.arima.model import ARIMA

import bftest
from bftest import InputError
from bftest.cli import main

SPECTOR = sm.datasets.spector.load_pandas().data
GRADES, RATIO = "GRADE ~ GPA + TUCE + PSI", "GPA / PSI = 2"
PROBIT = sm.families.Binomial(sm.families.links.Probit())


@pytest.mark.parametrize(
    ("fit", "options"),
    [
        (lambda: smf.ols(GRADES, SPECTOR).fit(), {}),
        (lambda: smf.ols(GRADES, SPECTOR).fit(cov_type="HC3"), {"cov": "HC3"}),
        (lambda: smf.ols(GRADES, SPECTOR).fit().get_robustcov_results("HC1"), {"cov": "HC1"}),
        (lambda: smf.glm(GRADES, SPECTOR).fit(), {}),
        (lambda: smf.glm(GRADES, SPECTOR, family=PROBIT).fit(), {"family": "probit"}),
        (lambda: smf.logit(GRADES, SPECTOR).fit(cov_type="HC0"), {"family": "logit", "cov": "HC0"}),
        (lambda: smf.probit(GRADES, SPECTOR).fit(), {"family": "probit"}),
        (lambda: smf.poisson(GRADES, SPECTOR).fit(), {"family": "poisson"}),
        (
            lambda: sm.Logit(SPECTOR.GRADE, sm.add_constant(SPECTOR.iloc[:, :3])).fit(),
            {"family": "logit"},
        ),
    ],
)
def test_fitted_results_give_the_same_tests(fit, options):
    expected = bftest.test(SPECTOR, GRADES, RATIO, **options).tests.statistic
    assert_allclose(bftest.test_fitted(fit(), RATIO).tests.statistic, expected)


@pytest.mark.parametrize(
    "fit",
    [
        lambda: smf.logit(GRADES, SPECTOR).fit_regularized(alpha=0.1),
        lambda: smf.ols(GRADES, SPECTOR).fit_regularized(alpha=0.1),
        lambda: smf.glm(GRADES, SPECTOR).fit_constrained("TUCE = 0"),
        lambda: smf.ols(GRADES, SPECTOR).fit(
            cov_type="HAC", cov_kwds={"maxlags": 2, "kernel": "uniform"}
        ),
        lambda: smf.probit(GRADES, SPECTOR).fit(cov_type="HC3"),
        lambda: smf.rlm(GRADES, SPECTOR).fit(),
        lambda: smf.ols(GRADES, SPECTOR),
        lambda: SPECTOR,
    ],
)
def test_what_cannot_be_honoured_is_refused(fit):
    with pytest.raises(InputError):
        bftest.test_fitted(fit(), RATIO)


@pytest.mark.parametrize("cov", ["model", "HC0"])
@pytest.mark.parametrize("scale", [1, 1e5])
def test_own_objective(cov, scale):
    data = SPECTOR.assign(TUCE=SPECTOR.TUCE * scale)
    x, y = sm.add_constant(data.iloc[:, :3]).to_numpy(), data.GRADE.to_numpy()
    start = dict.fromkeys(["const", "GPA", "TUCE", "PSI"], 0)
    found = bftest.test_objective(
        lambda t: y * (x @ t) - np.logaddexp(0, x @ t), start, RATIO, cov=cov
    )
    expected = bftest.test(data, GRADES, RATIO, family="logit", cov=cov)
    assert_allclose(found.tests.statistic, expected.tests.statistic, 1e-6)


def test_own_objective_with_a_domain():
    y = np.random.default_rng(0).normal(2, 1.1, 200)
    found = bftest.test_objective(
        lambda t: -np.log(t[1]) - (y - t[0]) ** 2 / (2 * t[1] ** 2),
        {"mu": 0, "sd": 5},
        "mu/sd = 2",
        cov="model",
    )
    assert_allclose(found.estimates.estimate, [y.mean(), y.std()], 1e-7)
    assert found.estimates.restricted["sd"] == pytest.approx(
        np.sqrt(y.mean() ** 2 + (y**2).mean()) - y.mean()
    )
    with pytest.raises(InputError, match="one term per observation"):
        bftest.test_objective(lambda t: -((y - t[0]) ** 2).sum(), {"mu": 0}, "mu = 1")


def test_names_stay_text_in_a_notebook():
    data = STACKLOSS.rename(columns={"ACIDCONC": "<i>acid</i>"})
    page = bftest.test(data, "STACKLOSS ~ .", "`<i>acid</i>` = 0")._repr_html_()
    assert "<i>" not in page
    assert page.count("&lt;i&gt;acid") == 2


def test_the_public_surface():
    assert all(hasattr(bftest, name) for name in bftest.__all__)
    assert isinstance(bftest.test(STACKLOSS, STACK_FORMULA, STACK_NULL), bftest.TestResult)


@pytest.mark.parametrize("command", [[], *([name] for name in main.commands)])
def test_every_help_page_has_an_example(cli, command):
    example = cli(*command, "--help").stdout.partition("Example:")[2]
    assert " ".join(["bftest", *command]) in example


def test_the_command_line_starts_without_numpy():
    code = "import sys, bftest.cli; sys.exit(bool({'numpy', 'pydantic'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


class PenalisedPoisson(PenalizedMixin, sm.Poisson):
    pass


@pytest.mark.filterwarnings("ignore")
def test_a_penalty_inside_the_likelihood_is_refused():
    x = sm.add_constant(SPECTOR[["GPA"]])
    smoother = BSplines(SPECTOR[["GPA"]], df=[5], degree=[3])
    for model in (PenalisedPoisson(SPECTOR.TUCE, x), GLMGam(SPECTOR.TUCE, x.const, smoother, 1.0)):
        with pytest.raises(InputError, match="penalised"):
            bftest.fit(model.fit())


@pytest.mark.filterwarnings("ignore")
def test_arima_near_a_unit_root_and_with_arrays():
    y = signal.lfilter([1], [1, -0.93], np.random.default_rng(0).normal(size=60))
    fit = ARIMA(y, order=(1, 0, 0), trend="n").fit()
    model = bftest.fit(fit, cov="model")
    assert list(model.estimates.index) == ["ar.L1", "sigma2"]

    def log_likelihood(rho):  # of a stationary AR(1), at its best variance
        squares = (1 - rho**2) * y[0] ** 2 + ((y[1:] - rho * y[:-1]) ** 2).sum()
        return np.log(1 - rho**2) / 2 - len(y) / 2 * np.log(squares)

    ((low, high),) = model.interval("ar.L1").sets["ar.L1"]["D"]
    best = log_likelihood(model.estimates.estimate["ar.L1"])
    assert_allclose([2 * (best - log_likelihood(end)) for end in (low, high)], 3.841459, 1e-4)


def test_a_question_leaves_no_arrays_behind():
    rng, n = np.random.default_rng(0), 50_000
    data = pd.DataFrame({"y": rng.normal(size=n), "x": rng.normal(size=n), "g": np.arange(n) % 50})
    model = bftest.fit(data, "y ~ x")

    def memory_after(questions):
        for value in range(questions):
            model.test(f"x = {value}/1000", cluster="g")
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    model.test("x = 0", cluster="g")
    tracemalloc.start()
    try:
        after_one = memory_after(1)
        assert memory_after(10) - after_one < 8 * n  # less than one array of labels
    finally:
        tracemalloc.stop()


def test_a_questions_notes_are_its_own():
    data = SPECTOR.assign(room=["a", "A", "b", "c"] * 8, seat=1e18 + 1e3 * (SPECTOR.index % 8))
    model = bftest.fit(data, GRADES)
    before = model.test(RATIO).notes, str(model)
    for _ in range(2):
        assert "'ROOM' was taken to mean room" in notes(model.test(RATIO, cluster="ROOM"))
        assert "differ only in case" in notes(model.test(RATIO, cluster="room"))
        assert "Store them as text" in notes(model.test(RATIO, cluster="seat"))
    assert (model.test(RATIO).notes, str(model)) == before


def test_python_users_are_told_keywords_and_others_flags(cli):
    counts = SPECTOR.assign(TUCE=SPECTOR.TUCE + 0.5)
    counts.to_csv("data.csv")
    model = bftest.fit(counts, "TUCE ~ GPA", family="poisson")
    for shown in (model, model.test("GPA = 0"), model.interval("GPA")):
        assert 'cov="HC0"' in str(shown) and "--cov" not in str(shown)
    with pytest.raises(InputError, match='Use cov="HC0" without'):
        model.test("GPA = 0", bootstrap=99)
    with pytest.raises(InputError, match='Use estimator="gmm"'):
        bftest.fit(counts, "TUCE ~ a*GPA | PSI", start={"a": 1})
    with pytest.raises(InputError, match=r"^replications: "):
        bftest.simulate("logit", replications=0)
    line = ("data.csv", "--formula", "TUCE ~ GPA", "--family", "poisson", "--json")
    assert "Use --cov HC0" in cli("interval", *line, "--of", "GPA").stdout
    assert "Use --cov HC0" in cli("test", *line, "--null", "GPA", "--bootstrap", 9, status=2).stderr
