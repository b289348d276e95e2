"""Each rule for several equations, on data that call for it."""

import re

import numpy as np
import pytest

import bftest
from tests.advice.cases import (
    ORDER,
    binary_panel,
    dynamic_panel,
    method,
    noise,
    panel_sharing,
    rare_events,
    treated_clusters,
)
from tests.helpers import notes

TWO, NULL = {"a": "w ~ x", "b": "y ~ x"}, "a.x = b.x"
JACKKNIFE = ("MD", "HC3", "satterthwaite")


def with_w(data):
    return data.assign(w=noise(len(data), "w", seed=5).w.to_numpy())


def weakly_instrumented():
    return noise(300, "yzvw").eval("x = 0.1*z + v")


# The data, the second equation, the options, and the start of the reason for no advice
REFUSED = {
    "a bound": (noise(100), "y ~ x", {"bounds": "b.x > 1"}, "a bound decides"),
    "a series": (
        noise(200),
        "y ~ x",
        {"lags": 3},
        "the size of these tests is not known with a time",
    ),
    "two ways": (
        panel_sharing(None),
        "y ~ x",
        {"cluster": ["unit", "period"]},
        "the size .* two clusterings",
    ),
    "too few units in one": (
        panel_sharing(None),
        "y ~ x",
        ORDER | {"lags": 3, "where": {"b": "unit < 3"}},
        "the size .* a time series",
    ),
    "dependent rows": (
        panel_sharing("unit"),
        "y ~ x",
        ORDER,
        "in equation b, the rows are not independent",
    ),
    "weak instruments": (
        weakly_instrumented(),
        "y ~ x | z",
        {},
        "in equation b, the instruments are weak for b.x",
    ),
    "many dummies": (
        with_w(binary_panel(60)),
        "y ~ x + C(unit)",
        {"family": {"b": "logit"}},
        "in equation b, with 61 parameters",
    ),
    "a short dynamic panel": (
        with_w(dynamic_panel(100, 5)).assign(x=lambda d: d.groupby("unit").y.shift()),
        "y ~ x",
        ORDER | {"absorb": {"b": "unit"}, "cluster": "unit"},
        "in equation b, with effects for 100 units",
    ),
    "one treated cluster": (
        treated_clusters(1, 20),
        "y ~ x",
        {"cluster": "g"},
        "in equation a, the question rests on one",
    ),
}


@pytest.mark.parametrize("case", REFUSED)
def test_where_no_test_can_be_trusted_none_is_recommended(case):
    data, second, options, reason = REFUSED[case]
    result = bftest.test(data, TWO | {"b": second}, NULL, **options)
    assert result.recommended is None
    assert np.isfinite(result.tests.statistic).all()
    (refusal,) = (note for note in result.notes if note.startswith("No test"))
    assert re.match(f"No test is recommended: {reason}", refusal)


def test_an_equation_that_the_question_does_not_name_has_no_say():
    formulas = TWO | {"iv": "y ~ x | z"}
    assert method(bftest.test(weakly_instrumented(), formulas, NULL).recommended) == JACKKNIFE


def test_a_joint_null_needs_a_degree_of_freedom_for_each_restriction():
    formulas = TWO | {"c": "I(w*y) ~ x"}
    result = bftest.test(treated_clusters(2, 30), formulas, "a.x = b.x = c.x = 0", cluster="g")
    assert result.recommended is None and "too few for 3 restrictions" in notes(result)


@pytest.mark.parametrize("cov", ["model", "HC0", "HC1"])
def test_independent_rows_get_the_jackknife_whichever_covariance_is_named(cov):
    found = bftest.test(noise(100), TWO, NULL, cov=cov).recommended
    row = bftest.test(noise(100), TWO, NULL, cov="HC3", reference="satterthwaite").tests.loc["MD"]
    assert method(found) == JACKKNIFE and found["p_value"] == pytest.approx(row.p_value)


def test_hac_in_a_panel_is_taken_as_clusters_by_unit():
    found = bftest.test(panel_sharing("unit"), TWO, NULL, lags=3, **ORDER).recommended
    expected = bftest.test(panel_sharing("unit"), TWO, NULL, cluster="unit").recommended
    assert found["covariance"] == "CR3" and found["p_value"] == pytest.approx(expected["p_value"])


def test_many_rows_need_no_jackknife_unless_a_difference_rests_on_a_few():
    data = noise(40_000)
    assert method(bftest.test(data, TWO, NULL).recommended) == ("MD", "HC1", "F")
    found = bftest.test(data, {"a": "y ~ x", "b": "y ~ x"}, NULL, where={"b": "t >= 10"})
    assert method(found.recommended) == JACKKNIFE and found.recommended["df"] < 10


def test_few_events_get_the_pooled_variance_as_a_floor():
    found = bftest.test(with_w(rare_events(40, 200)), TWO, NULL, family={"b": "logit"}).recommended
    assert "pooled variance" in found["method"] and "skewness" not in found["method"]
    assert found["reason"].startswith("In equation b, the rarer outcome has under 30 events")


def test_what_the_checks_cannot_see_is_said_once():
    data = panel_sharing(None).assign(copies=2)
    found = bftest.test(data, TWO, NULL, freq_weights="copies", **ORDER).recommended
    assert found["reason"].count("frequency weights are not checked") == 1
