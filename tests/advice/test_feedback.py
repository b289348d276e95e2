"""There is no advice where errors that feed into later regressors bias the estimate."""

import re

import numpy as np
import pytest

import bftest
from tests.advice.cases import ORDER, ar1, covariance, dynamic_panel, noise, real
from tests.helpers import notes


def stated_bias(found):
    return float(re.search(r"by about ([\d.]+) standard errors", notes(found))[1])


@pytest.mark.parametrize(("periods", "lag"), [(10, 1), (30, 1), (60, 4)])
def test_the_bias_that_it_states_is_near_nickells(periods, lag):
    """His is about (1 + ρ)/T. The estimated root is itself too small, by a share of order 1/T."""
    term = f"lag(y, {lag})"
    data = dynamic_panel(3000, periods, lag=lag)
    found = bftest.test(data, f"y ~ {term}", f"{term} = 0.5", absorb="unit", **ORDER)
    nickell = 1.5 / periods / found.estimates.std_error.iloc[0]
    assert found.recommended is None
    assert 1 - 4 * lag / periods < stated_bias(found) / nickell < 1


@pytest.mark.parametrize(("units", "expected"), [(4, "model"), (7, None)])
def test_a_bias_that_is_small_beside_the_standard_error_gets_an_answer(units, expected):
    """Nickell's is (1 + ρ)/T, which is 0.35 and 0.46 standard errors here."""
    data = dynamic_panel(units, 100)
    assert covariance(data, "y ~ lag(y)", "lag(y) = 0.5", absorb="unit", **ORDER) == expected


def test_an_unrelated_coefficient_gets_one_unless_the_panel_is_short():
    def answer(periods):
        return covariance(dynamic_panel(50, periods), "y ~ lag(y) + x", absorb="unit", **ORDER)

    assert answer(30) and not any(map(answer, (2, 3, 5)))


@pytest.mark.parametrize(
    ("formula", "null", "options"),
    [
        ("y ~ lag(y) + C(unit)", "lag(y) = 0.5", {"cluster": "unit"}),
        ("y ~ past", "past = 0.5", {"absorb": ["unit", "period"]}),
        ("diff(y) ~ lag(y)", "lag(y) = -0.5", {"absorb": "unit", "cov": "HAC"}),
        ("I(1e6*y) ~ lag(y/1e6)", "lag(y/1e6) = 0", {"absorb": "unit", "weights": "exp(x/4)"}),
    ],
)
def test_it_is_found_however_the_model_is_written(formula, null, options):
    data = dynamic_panel(50, 10).assign(past=lambda d: d.groupby("unit").y.shift())
    found = bftest.test(data.sample(frac=1, random_state=0), formula, null, **options, **ORDER)
    assert found.recommended is None and "Nickell" in notes(found)


@pytest.mark.parametrize("periods", [1, 3])
def test_a_lead_of_the_outcome_is_a_lag_with_time_run_backwards(periods):
    data = dynamic_panel(200, 12, lag=periods)
    lag, lead = (
        bftest.test(rows, f"y ~ {term}", f"{term} = 0.5", absorb="unit", **ORDER)
        for rows, term in (
            (data, f"lag(y, {periods})"),
            (data.assign(period=100 - data.period), f"lead(y, {periods})"),
        )
    )
    assert lead.recommended is None and stated_bias(lead) == stated_bias(lag)


def test_anderson_and_hsiaos_estimator_gets_an_answer():
    formula, options = "diff(y) ~ lag(diff(y)) | lag(y, 2)", {"cluster": "unit"} | ORDER
    assert covariance(dynamic_panel(2000, 10, 0.2), formula, "lag(diff(y)) = 0.2", **options)


def test_employment_gets_the_cause_and_a_remedy():
    formula = "log(emp) ~ lag(log(emp)) + log(wage)"
    options = {"absorb": ["firm", "year"], "panel": "firm", "time": "year", "cluster": "firm"}
    found = bftest.fit(real("employment"), formula, **options).interval("lag(log(emp))")
    assert found.recommended == {"lag(log(emp))": None}
    assert re.search(r"140 units.*biases `?lag\(log\(emp\)\).*Arellano", notes(found))


def test_a_static_panel_gets_an_answer():
    options = {"absorb": ["sid", "year"], "panel": "sid", "time": "year", "cluster": "sid"}
    assert covariance(real("castle"), "l_homicide ~ post", "post = 0", **options)


@pytest.mark.parametrize(
    ("rho", "correlation", "refused"),
    [(0.999, 0.27, False), (0.999, 0.34, True), (0.9, 0.9, False)],
)
def test_a_predictor_must_be_both_persistent_and_related_to_the_errors(rho, correlation, refused):
    data = noise(3000, "ve").assign(x=lambda d: ar1(d.v, rho))
    data["e"] -= data.v * data.e.cov(data.v) / data.v.var()
    data["y"] = correlation * data.v + np.sqrt(1 - correlation**2) * data.e
    found = bftest.test(data, "y ~ lag(x)", "lag(x) = 0")
    assert (found.recommended is None) == refused == ("Stambaugh" in notes(found))


def test_a_random_walk_gets_no_t_test_of_its_root():
    data = noise(200).assign(y=lambda d: d.y.cumsum())
    assert "unit-root test" in notes(bftest.test(data, "diff(y) ~ lag(y)", "lag(y) = 0"))
