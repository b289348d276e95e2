import subprocess
import sys

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from helpers import STACK_FORMULA, STACK_NULL, STACKLOSS
from numpy.testing import assert_allclose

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
