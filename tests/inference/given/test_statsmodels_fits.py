from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from statsmodels.base._penalties import L2
from statsmodels.discrete.conditional_models import ConditionalLogit
from statsmodels.regression.rolling import RollingOLS
from statsmodels.tsa.api import ARIMA, VAR, AutoReg, ETSModel, ExponentialSmoothing

import bftest
from bftest import InputError
from tests.cases.given import ESTIMATES, MATRIX, assert_same_tests
from tests.helpers import PANEL, notes

pytestmark = pytest.mark.filterwarnings("ignore")
FORMULA, X = "y ~ x + z", sm.add_constant(PANEL[["x", "z"]])
BINOMIAL, TWO_WAY = sm.families.Binomial(), {"groups": PANEL[["firm", "year"]].to_numpy()}


def mixed():
    return sm.MixedLM(PANEL.y.to_numpy(), X.to_numpy(), PANEL.firm.to_numpy())


FITS = {
    "mixed": lambda: mixed().fit(),
    "GEE": lambda: smf.gee("b ~ x + z", "firm", PANEL, family=BINOMIAL).fit(),
    "corrected GEE": lambda: smf.gee(FORMULA, "firm", PANEL).fit(cov_type="bias_reduced"),
    "Cox": lambda: smf.phreg("cost ~ x + z", PANEL, status=PANEL.b.to_numpy()).fit(),
    "quantile": lambda: smf.quantreg(FORMULA, PANEL).fit(0.3),
    "robust": lambda: smf.rlm(FORMULA, PANEL).fit(),
    "GLS": lambda: sm.GLS(PANEL.y, X, sigma=PANEL.expo).fit(),
    "conditional": lambda: ConditionalLogit(PANEL.b, X.iloc[:, 1:], groups=PANEL.firm).fit(),
    "ARIMA": lambda: ARIMA(PANEL.y, order=(1, 0, 0)).fit(),
    "AutoReg": lambda: AutoReg(PANEL.y.to_numpy(), 2).fit(use_t=True),
    "ETS": lambda: ETSModel(PANEL.y).fit(disp=0),
    "two-way": lambda: smf.ols(FORMULA, PANEL).fit("pinv", "cluster", TWO_WAY, use_t=True),
    "kernel": lambda: smf.ols(FORMULA, PANEL).fit(
        "pinv", "HAC", {"maxlags": 2, "kernel": "uniform"}
    ),
    "constrained": lambda: smf.glm(FORMULA, PANEL).fit_constrained("x = 2*z"),
}


@pytest.mark.parametrize("name", FITS)
def test_w_is_the_librarys_own(name):
    fit = FITS[name]()
    model = assert_same_tests(fit, fit.bse, fit.params, fit.pvalues)
    if name == "ETS":  # it has no Wald test that runs
        return
    first, second = model.estimates.index[:2]
    matrix = np.eye(len(fit.params))[:2]
    theirs = fit.wald_test((matrix, [0.1, 1]), use_f=fit.use_t, scalar=True)
    found = bftest.test_fitted(fit, [f"{first} = 0.1", f"{second} = 1"]).tests
    assert found["F" if fit.use_t else "statistic"]["W"] == pytest.approx(theirs.statistic)
    assert found.p_value["W"] == pytest.approx(theirs.pvalue)


def test_several_outcomes_keep_their_order():
    var = VAR(PANEL[["y", "x"]]).fit(1)
    names = ["const:y", "const:x", "L1.y:y", "L1.y:x", "L1.x:y", "L1.x:x"]
    assert_same_tests(var, np.ravel(var.bse), np.ravel(var.params), var.pvalues, names)
    choice = sm.MNLogit(np.digitize(PANEL.y, [0, 2]), X.iloc[:, :2]).fit(disp=0, cov_type="HC1")
    columns = (np.ravel(part, "F") for part in (choice.bse, choice.params, choice.pvalues))
    assert_same_tests(choice, *columns, ["const:1", "x:1", "const:2", "x:2"])


def test_the_variances_of_a_mixed_model_are_relative_and_a_note_says_so():
    fit = mixed().fit()
    found = bftest.fit(fit).interval("Group Var/(1 + Group Var)")
    share = fit.cov_re.item() / (fit.cov_re.item() + fit.scale)
    assert found.estimates.estimate.item() == pytest.approx(share)
    assert "divided by the residual variance" in notes(found)


def test_a_fit_without_its_data_and_any_object_with_the_same_members():
    fit = smf.ols(FORMULA, PANEL).fit()
    printed = fit.bse, fit.params, fit.pvalues
    fit.remove_data()
    assert_same_tests(fit, *printed)
    own = SimpleNamespace(params=pd.Series(ESTIMATES), cov_params=lambda: MATRIX)
    assert bftest.fit(own).estimates.equals(bftest.from_estimates(ESTIMATES, MATRIX).estimates)


def test_a_fit_that_did_not_converge_gets_no_advice():
    for fit in (
        ARIMA(PANEL.y, order=(1, 0, 1)).fit(method_kwargs={"maxiter": 1}),
        smf.gee("b ~ x", "firm", PANEL, family=BINOMIAL).fit(1, start_params=np.ones(2)),
    ):
        found = bftest.fit(fit).test("Intercept = 0")
        assert found.recommended is None and "did not converge" in notes(found)


@pytest.mark.parametrize(
    "fit, cause",
    [
        (lambda: mixed().fit_regularized(alpha=1.0), "penalised"),
        (lambda: mixed().fit(fe_pen=L2(np.ones(3))), "penalised"),
        (lambda: smf.gee(FORMULA, "firm", PANEL).fit_regularized(0.01), "penalised"),
        (lambda: smf.phreg("cost ~ x", PANEL).fit_regularized(alpha=0.01), "penalised"),
        (lambda: smf.phreg("cost ~ x", PANEL).fit_regularized(alpha=0.01, refit=True), "penalised"),
        (
            lambda: sm.BinomialBayesMixedGLM.from_formula(
                "b ~ x", {"shift": "0 + C(shift)"}, PANEL
            ).fit_map(),
            "penalised",
        ),
        (lambda: smf.quantreg("y ~ x + I(2*x)", PANEL).fit(), "collinear"),
        (lambda: RollingOLS(PANEL.y, X, 50).fit(), "one set of estimates"),
        (lambda: ExponentialSmoothing(PANEL.y).fit(), "one set of estimates"),
        (mixed, "one set of estimates"),
    ],
)
def test_what_has_no_valid_test_is_refused(fit, cause):
    with pytest.raises(InputError, match=cause):
        bftest.fit(fit())


def test_another_covariance_is_refused_where_the_model_is_not_refitted():
    with pytest.raises(InputError, match="cluster: another covariance"):
        bftest.fit(FITS["quantile"](), cluster=PANEL.firm)
