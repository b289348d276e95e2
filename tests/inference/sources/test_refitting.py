import pickle

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import signal
from statsmodels.base._penalized import PenalizedMixin
from statsmodels.gam.api import BSplines, GLMGam
from statsmodels.othermod.betareg import BetaModel
from statsmodels.tsa.arima.model import ARIMA

import bftest
from bftest import InputError
from tests.cases.frequencies import ROBUST_ERROR, ROWS, TABLE
from tests.cases.spector import GRADES, RATIO, SPECTOR
from tests.helpers import PANEL, notes


def glm(data, family=sm.families.Poisson, **options):
    return smf.glm("y ~ trt", data, family=family(), **options)


def test_a_statsmodels_fit_under_another_covariance():
    fit = glm(TABLE, freq_weights=TABLE.n).fit()
    assert "overdispersed" not in str(bftest.fit(fit))
    for found in (bftest.fit(fit, cov="HC0"), bftest.fit(fit).test("trt = 0", cov="HC0")):
        assert found.n == 600
        assert found.estimates.std_error["trt"] == pytest.approx(ROBUST_ERROR, rel=1e-6)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("family", [sm.families.Poisson, sm.families.Gaussian])
def test_clusters_label_the_rows_of_the_table(family):
    def clustered(data, **options):
        return glm(data, family, **options).fit(cov_type="cluster", cov_kwds={"groups": data.g})

    for model in (
        bftest.fit(clustered(TABLE, freq_weights=TABLE.n)),
        bftest.fit(glm(TABLE, family, freq_weights=TABLE.n).fit(), cluster=TABLE.g),
    ):
        assert_allclose(model.estimates.std_error, clustered(ROWS).bse, 1e-6)


def test_counts_too_large_to_repeat_serve_only_the_models_own_covariance():
    fit = glm(TABLE, freq_weights=TABLE.n * 1e6).fit()
    for model in (bftest.fit(fit), bftest.fit(fit, cov="model")):
        assert_allclose(model.estimates.std_error, fit.bse, 1e-6)
    with pytest.raises(InputError, match="needs the rows repeated"):
        model.test("trt = 0", cov="HC0")
    with pytest.raises(InputError, match="stand for 600,000,000 rows"):
        bftest.fit(fit, cov="HC0")


FAMILIES = sm.families
POSITIVE = PANEL[PANEL.wt > 0].reset_index(drop=True)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "fit",
    [
        lambda d: smf.wls("y ~ x + z", d, weights=d.wt).fit(cov_type="HC3"),
        lambda d: smf.wls("y ~ x + z", d, weights=d.wt).fit(
            cov_type="cluster", cov_kwds={"groups": d.firm}
        ),
        lambda d: smf.ols("y ~ x + z", d).fit(cov_type="fixed scale", cov_kwds={"scale": 2}),
        lambda d: smf.glm("y ~ x + z", d, freq_weights=d.wt).fit(),
        lambda d: smf.glm("y ~ x + z", d, var_weights=d.wt).fit(scale=2.0),
        lambda d: smf.poisson("count ~ x + z", d, exposure=d.expo, offset=d.u / 9).fit(),
        lambda d: smf.glm(
            "count ~ x + z", d, family=FAMILIES.Poisson(), exposure=d.expo, freq_weights=d.wt
        ).fit(),
        lambda d: smf.glm("count ~ x + z", d, family=FAMILIES.Poisson()).fit(scale="X2"),
        lambda d: smf.glm("count ~ x + z", d, family=FAMILIES.Poisson()).fit(scale="dev"),
        lambda d: smf.glm("count ~ x + z", d, family=FAMILIES.NegativeBinomial(alpha=0.5)).fit(
            tol=1e-13
        ),
        lambda d: smf.glm(
            "dead + I(trials - dead) ~ x + z", d, family=FAMILIES.Binomial(FAMILIES.links.CLogLog())
        ).fit(tol=1e-13),
        lambda d: smf.glm(
            "cost ~ x + z", d, family=FAMILIES.Gamma(FAMILIES.links.Log()), var_weights=d.wt
        ).fit(tol=1e-13),
        lambda d: smf.glm("I(cost + 2) ~ x + z", d, family=FAMILIES.Gamma()).fit(tol=1e-13),
        lambda d: smf.glm("cost ~ x + z", d, family=FAMILIES.Tweedie(var_power=1.5)).fit(tol=1e-13),
    ],
)
def test_fitted_regressions_and_glms(fit):
    result = fit(POSITIVE)
    found = bftest.test_fitted(result, "x = 0.1").tests.statistic
    assert found["W"] == pytest.approx(result.t_test("x = 0.1").tvalue.item() ** 2, rel=1e-5)
    if isinstance(result.model, sm.GLM) and result.model.family.link.__class__.__name__ == "Log":
        model, x = result.model, result.model.exog
        offset = 0.1 * x[:, 1] + (0 if model.exposure is None else model.exposure)
        weights = {name: getattr(model, name) for name in ("var_weights", "freq_weights")}
        small = sm.GLM(model.endog, x[:, [0, 2]], model.family, offset=offset, **weights).fit(
            tol=1e-13
        )
        assert found["D"] == pytest.approx(
            (small.deviance - result.deviance) / result.scale, rel=1e-6
        )


def likelihoods():
    from statsmodels.miscmodels.ordinal_model import OrderedModel

    data = PANEL.assign(level=np.digitize(PANEL.y, [0, 2]), share=PANEL.cost / (1 + PANEL.cost))
    zeros = data["count"] * (data.u < 0.7)
    return {
        "negbin": (lambda x: sm.NegativeBinomial(data["count"], sm.add_constant(x)), "z = 0"),
        "ordered": (lambda x: OrderedModel(data.level, x, distr="logit"), "z = 0"),
        "multinomial": (lambda x: sm.MNLogit(data.level, sm.add_constant(x)), "z:1 = z:2 = 0"),
        "zero-inflated": (lambda x: sm.ZeroInflatedPoisson(zeros, sm.add_constant(x)), "z = 0"),
        "beta": (lambda x: BetaModel(data.share, sm.add_constant(x)), "z = 0"),
    }


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", likelihoods())
def test_fitted_likelihoods(name):
    make, null = likelihoods()[name]
    full, small = (
        make(PANEL[c]).fit(method="bfgs", gtol=1e-9, maxiter=999, disp=0)
        for c in (["x", "z"], ["x"])
    )
    found = bftest.fit(full).test(null)
    assert found.tests.statistic["D"] == pytest.approx(2 * (full.llf - small.llf), rel=1e-6)
    information = -full.model.hessian(np.ravel(full.params, order="F"))
    if name != "zero-inflated":  # its analytic Hessian leaves out the cross terms
        assert_allclose(
            found.estimates.std_error, np.sqrt(np.diag(np.linalg.inv(information))), 1e-4
        )


def test_a_covariance_that_cannot_be_copied_can_be_replaced():
    groups = PANEL[["firm", "year"]].to_numpy()
    fit = smf.ols("y ~ x + z", PANEL).fit(cov_type="cluster", cov_kwds={"groups": groups})
    assert "The estimates stay the same" in notes(bftest.test_fitted(fit, "x = 1"))
    ours = bftest.fit(PANEL, "y ~ x + z", cluster=["firm", "year"]).estimates
    assert_allclose(bftest.fit(fit, cluster=groups).estimates, ours)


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
        lambda: smf.logit(GRADES, SPECTOR).fit(maxiter=1),
        lambda: smf.ols(GRADES, SPECTOR),
        lambda: SPECTOR,
    ],
)
def test_what_cannot_be_honoured_is_refused(fit):
    with pytest.raises(InputError):
        bftest.test_fitted(fit(), RATIO)


def test_a_covariance_that_is_not_what_its_name_says_is_used_with_a_note():
    found = bftest.test_fitted(smf.probit(GRADES, SPECTOR).fit(cov_type="HC3"), RATIO)
    assert list(found.tests.index) == ["W", "MD"] and "lacks the usual correction" in notes(found)


class PenalisedPoisson(PenalizedMixin, sm.Poisson):
    pass


@pytest.mark.filterwarnings("ignore")
def test_a_penalty_inside_the_likelihood_is_refused():
    x = sm.add_constant(SPECTOR[["GPA"]])
    smoother = BSplines(SPECTOR[["GPA"]], df=[5], degree=[3])
    for model in (PenalisedPoisson(SPECTOR.TUCE, x), GLMGam(SPECTOR.TUCE, x.const, smoother, 1.0)):
        with pytest.raises(InputError, match="penalised"):
            bftest.fit(model.fit())


@pytest.mark.slow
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


@pytest.mark.filterwarnings("ignore")
def test_a_state_space_model_answers_the_same_after_it_has_been_pickled():
    theirs = ARIMA(PANEL.y.to_numpy(), order=(1, 0, 0)).fit()
    model = bftest.fit(theirs, cov="model")
    expected = model.test("ar.L1 = 0.1").tests.statistic
    loaded = bftest.fit(pickle.loads(pickle.dumps(theirs)), cov="model")
    for again in (pickle.loads(pickle.dumps(model)), loaded):
        assert_allclose(again.test("ar.L1 = 0.1").tests.statistic, expected, 1e-6)
