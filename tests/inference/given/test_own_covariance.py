"""A library's fit gets no advice if its rows are more correlated than its covariance allows."""

import numpy as np
import pyfixest as pf
import pytest
import statsmodels.formula.api as smf
from linearmodels import IV2SLS, PanelOLS

import bftest
from bftest.inference.given.data import FitData
from tests.advice.cases import ar1, dynamic_panel, noise, panel_sharing
from tests.helpers import notes

pytestmark = pytest.mark.filterwarnings("ignore")

SERIES = {
    "statsmodels": lambda data, lags: smf.ols("y ~ x", data).fit(
        cov_type="HAC", cov_kwds={"maxlags": lags, "use_correction": True}
    ),
    "pyfixest": lambda data, lags: pf.feols(
        "y ~ x", data, vcov="NW", vcov_kwargs={"lag": lags, "time_id": "t"}
    ),
    "linearmodels": lambda data, lags: IV2SLS.from_formula("y ~ 1 + x", data).fit(
        cov_type="kernel", bandwidth=lags
    ),
}


def is_refused(fit):
    found = bftest.test_fitted(fit, "x = 0")
    assert (found.recommended is None) == ("more correlated than" in notes(found))
    return found.recommended is None


@pytest.mark.parametrize("library", SERIES)
@pytest.mark.parametrize(("lags", "refused"), [(5, True), (8, False)])
def test_newey_and_west_need_enough_lags(library, lags, refused):
    """At ρ = 0.72², the weights keep 77% of the variance with 5 lags, and 84% with 8."""
    data = noise(20_000).assign(x=lambda d: ar1(d.x, 0.72), y=lambda d: ar1(d.y, 0.72))
    assert is_refused(SERIES[library](data, lags)) == refused


def panel_ols(data, formula="y ~ 1 + x", **options):
    return PanelOLS.from_formula(formula, data.set_index(["unit", "period"])).fit(**options)


def within_units(data):
    options = {"lag": 2, "time_id": "period", "panel_id": "unit"}
    return pf.feols("y ~ x", data, vcov="NW", vcov_kwargs=options)


@pytest.mark.parametrize("fit", [panel_ols, within_units])
@pytest.mark.parametrize("shared", [None, "unit", "period"])
def test_a_panel_is_checked_for_shocks_that_its_rows_share(fit, shared):
    assert is_refused(fit(panel_sharing(shared))) == bool(shared)


def test_driscoll_and_kraay_allow_for_those_of_a_period():
    fits = (panel_ols(panel_sharing("period", seed), cov_type="kernel") for seed in range(1, 11))
    assert sum(map(is_refused, fits)) <= 1


def test_repeated_periods_give_no_order_and_leave_the_other_checks():
    """Earlier releases of linearmodels take them."""
    data = panel_sharing(None)
    repeated = FitData(data.y, data[["x"]], ["x"], panel=data.unit, time=data.period // 2)
    assert repeated.problem()[0].rows.time_index is None


def test_the_index_gives_the_order_of_a_dynamic_panel():
    data = dynamic_panel(100, 8).assign(past=lambda d: d.groupby("unit").y.shift()).dropna()
    shuffled = data.iloc[np.random.default_rng(0).permutation(len(data))]
    fit = panel_ols(shuffled, "y ~ past + EntityEffects", cov_type="clustered", cluster_entity=True)
    assert "Nickell" in notes(bftest.test_fitted(fit, "past = 0.5"))
