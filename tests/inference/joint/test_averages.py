import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import bftest
from bftest import InputError
from tests.helpers import PANEL, notes

DATA = PANEL.assign(arm=(PANEL.v > 0) * 1)
TRIAL, LOGIT = {"cost": "cost ~ arm", "gain": "b ~ arm"}, {"gain": "logit"}
GAIN = "gain.avg_prediction(arm=1) - gain.avg_prediction(arm=0)"


def test_a_cost_for_each_success_is_that_of_the_arms_means():
    """With the arm alone, the logit's risks are the arms' shares, as least squares has them."""
    found = bftest.test(DATA, TRIAL, f"cost.arm / ({GAIN}) = 2", family=LOGIT, cluster="firm")
    expected = bftest.test(DATA, TRIAL, "cost.arm / gain.arm = 2", cluster="firm")
    assert_allclose(found.quantities, expected.quantities, rtol=1e-7)
    assert found.recommended["p_value"] == pytest.approx(expected.recommended["p_value"], rel=0.2)


def test_the_delta_error_of_averages_in_two_equations():
    formulas = {"visits": "count ~ x + z", "gain": "b ~ x * z"}
    model = bftest.fit(DATA, formulas, family=LOGIT | {"visits": "poisson"})
    fits = (
        smf.poisson(formulas["visits"], DATA).fit(disp=0),
        smf.logit(formulas["gain"], DATA).fit(disp=0),
    )

    def ratio(theta):
        visits = fits[0].model.predict(theta[:3], fits[0].model.exog).mean() * theta[1]
        at_one = np.column_stack([np.ones(len(DATA)), np.ones(len(DATA)), DATA.z, DATA.z])
        return visits / fits[1].model.predict(theta[3:], at_one).mean()

    theta, steps = np.concatenate([fit.params for fit in fits]), 1e-6 * np.eye(7)
    gradient = np.array([ratio(theta + step) - ratio(theta - step) for step in steps]) / 2e-6
    found = model.test("visits.avg_slope(x) / gain.avg_prediction(x=1) = 1").quantities.iloc[0]
    error = np.sqrt(gradient @ model.covariance.to_numpy() @ gradient)
    assert_allclose(found, [ratio(theta), error], rtol=1e-6)


def test_an_average_of_one_equation_has_that_equations_set():
    where, text = "region != 2", "avg_prediction(x=1) / avg_prediction(x=0)"
    formulas = {"cost": "cost ~ z", "gain": "b ~ x + z"}
    model = bftest.fit(DATA, formulas, family=LOGIT, where={"gain": where}, cluster="firm")
    alone = bftest.fit(DATA, formulas["gain"], family="logit", where=where, cluster="firm")
    found, expected = model.interval(text.replace("avg", "gain.avg")), alone.interval(text)
    columns = ["estimate", "std_error", "df", "low", "high"]
    assert_allclose(found.to_frame()[columns], expected.to_frame()[columns], rtol=1e-6)


def test_a_mean_is_over_its_equations_rows_and_its_note_names_that():
    model = bftest.fit(DATA, TRIAL, where={"cost": "firm > 10"})
    found, mean = (
        model.test("cost.arm / cost.mean(cost) = gain.arm"),
        DATA.cost[DATA.firm > 10].mean(),
    )
    assert found.quantities.estimate.iloc[0] == pytest.approx(
        model.estimates.estimate["cost.arm"] / mean
    )
    assert f"In equation cost: mean(cost) is {mean:.6g}" in notes(found)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("avg_prediction(arm=1)", r"whose rows avg_prediction\(\) is for, as in cost\.avg_pred"),
        ("cost.arm / mean(cost)", r"whose rows mean\(\) is for"),
        ("gian.avg_prediction(arm=1)", "no equation 'gian'. Did you mean gain"),
        ("gain.avg_slope(z)", "equation gain: z is in no term"),
        ("cost.avg_prediction(arm=1)", "equation cost: .* depends on the absorbed effects"),
    ],
)
def test_a_call_that_cannot_be_answered_names_its_equation(text, message):
    with pytest.raises(InputError, match=message):
        bftest.fit(DATA, TRIAL, family=LOGIT, absorb={"cost": "year"}).interval(text)
