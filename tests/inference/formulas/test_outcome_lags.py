"""A lagged outcome that the user has computed gets the advice that lag() would."""

import numpy as np
import pyfixest as pf
import pytest
import statsmodels.formula.api as smf

import bftest
from tests.advice.cases import ORDER, ar1, dynamic_panel, noise
from tests.helpers import notes


def with_past(units, periods, lag=1):
    data = dynamic_panel(units, periods, lag=lag)
    return data.assign(past=data.groupby("unit").y.shift(lag).astype(np.float32))


@pytest.mark.parametrize(("periods", "lag"), [(2, 1), (8, 1), (8, 4)])
@pytest.mark.parametrize("order", ["given", "by unit", "by period"])
def test_it_is_found_in_a_panel(periods, lag, order):
    data = with_past(2000, periods, lag)
    arranged = {
        "given": data.sample(frac=1, random_state=0),
        "by period": data.sort_values("period"),
    }
    options = {"absorb": ["period", "unit"], "cluster": "unit"} | (
        ORDER if order == "given" else {}
    )
    found = bftest.test(arranged.get(order, data), "y ~ past + x", "past = 0.5", **options)
    assert found.recommended is None and "Nickell" in notes(found)


@pytest.mark.filterwarnings("ignore")
def test_it_is_found_in_a_fit_of_pyfixest():
    fit = pf.feols("y ~ past | unit", with_past(100, 8).dropna(), vcov={"CRV1": "unit"})
    assert "Nickell" in notes(bftest.test_fitted(fit, "past = 0.5"))


def test_in_a_series_the_answer_is_that_of_lag():
    data = noise(300).assign(y=lambda d: ar1(d.y, 0.5), past=lambda d: d.y.shift())
    by_hand, built_in = (
        bftest.test(data, f"y ~ {term}", f"{term} = 0.5").recommended for term in ("past", "lag(y)")
    )
    assert by_hand == built_in


SPELLINGS = {
    "dummies": ("y ~ past + factor(unit) + factor(period)", None),
    "a growth rate in percent": ("I(100*(y - past)) ~ past", "unit"),
    "rounded": ("y ~ rounded", "unit"),
    "standardised": ("y ~ standardised", "unit"),
    "winsorised": ("y ~ winsorised", "unit"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_it_is_found_however_the_regression_is_written(name):
    (formula, absorb), data = SPELLINGS[name], with_past(100, 8)
    data["rounded"], data["standardised"] = data.past.round(1), (data.past - 3) / data.past.std()
    data["winsorised"] = data.past.clip(*data.past.quantile([0.01, 0.99]))
    null = f"{formula.split('~ ')[1].split()[0]} = 0"
    assert "Nickell" in notes(bftest.test(data, formula, null, absorb=absorb, cluster="unit"))


def test_it_is_found_in_a_fit_of_statsmodels():
    data = with_past(100, 8).dropna()
    fit = smf.ols("y ~ past + C(unit)", data).fit(
        cov_type="cluster", cov_kwds={"groups": data.unit}
    )
    assert "Nickell" in notes(bftest.test_fitted(fit, "past = 0.5"))


def test_a_regressor_that_only_resembles_it_is_no_lag():
    data = with_past(100, 8).eval("past = past + 0.5*x")
    assert bftest.test(data, "y ~ past", "past = 0", absorb="unit").recommended


@pytest.mark.parametrize("n", [8, 25, 400])
@pytest.mark.parametrize("seed", range(5))
def test_rows_that_are_sorted_by_the_outcome_get_the_same_answer(n, seed):
    data = noise(n, seed=seed).eval("y = x + 0.01*y")
    as_drawn, in_order = (
        bftest.test(rows, "y ~ x + w", "w = 0").recommended
        for rows in (data, data.sort_values("y"))
    )
    assert in_order == pytest.approx(as_drawn)
