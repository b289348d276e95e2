import numpy as np
import pytest

import bftest
from bftest import ComputationError, InputError
from tests.cases.given import ESTIMATES, MATRIX
from tests.helpers import notes

EXPECTED = bftest.from_estimates(ESTIMATES, MATRIX).test("a/b = -1").tests.statistic


def changed(value, *cells):
    matrix = MATRIX.copy()
    for cell in cells:
        matrix.loc[cell] = value
    return matrix


EVERY = slice(None)


@pytest.mark.parametrize(
    "estimate, matrix, cause",
    [
        (np.nan, changed(np.nan, ("c", EVERY), (EVERY, "c")), "its estimate is missing"),
        (np.inf, MATRIX, "its estimate is missing"),
        (1, changed(np.nan, ("c", "c")), "its variance is missing"),
        (0, changed(0, ("c", EVERY), (EVERY, "c")), "its variance is 0"),
    ],
)
def test_a_coefficient_with_a_missing_value_does_harm_only_if_it_is_used(estimate, matrix, cause):
    model = bftest.from_estimates(ESTIMATES | {"c": estimate}, matrix)
    found = model.test("a/b = -1")
    assert list(found.tests.statistic) == pytest.approx(list(EXPECTED))
    assert "Left out, for lack of an estimate or a variance: c." in notes(found)
    for ask in (
        lambda: model.test("a = c"),
        lambda: model.interval("a/c"),
        lambda: model.test("a = 1", bounds="c > 0"),
    ):
        with pytest.raises(InputError, match=f"c cannot be used: {cause}"):
            ask()


def test_a_missing_name_is_not_taken_for_one_in_another_case():
    model = bftest.from_estimates({"x": np.nan, "X": 1}, np.eye(2))
    with pytest.raises(InputError, match="x cannot be used"):
        model.test("x = 0")


def test_a_missing_covariance_does_harm_only_to_its_pair():
    model = bftest.from_estimates(ESTIMATES, changed(np.nan, ("a", "c")))
    found = model.test("a/b = -1")
    assert list(found.tests.statistic) == pytest.approx(list(EXPECTED))
    assert list(found.estimates.restricted.isna()) == [False, False, True]
    for ask in (
        lambda: model.test("a = c"),
        lambda: model.interval("a/c"),
        lambda: model.test("a = 1", bounds="c > 0"),
    ):
        with pytest.raises(InputError, match="the covariance of a and c is missing"):
            ask()


@pytest.mark.parametrize("kept", [np.tri(3, dtype=bool), np.tri(3, dtype=bool).T])
def test_one_triangle_is_enough(kept):
    found = bftest.from_estimates(ESTIMATES, MATRIX.where(kept)).test("a/b = -1")
    assert list(found.tests.statistic) == pytest.approx(list(EXPECTED))
    assert "mirrored" in notes(found)


def test_a_restriction_with_no_variance_has_no_statistic():
    model = bftest.from_estimates({"a": 1, "b": 2}, np.outer([0.1, 0.3], [0.1, 0.3]))
    with pytest.raises(ComputationError, match="singular"):
        model.test("3*a - b = 0")
    assert model.interval("3*a - b").recommended["3*a - b"] is None


@pytest.mark.parametrize(
    "options",
    [
        {"bootstrap": 99},
        {"multipliers": "webb"},
        {"reference": "satterthwaite"},
        {"cov": "HC1"},
        {"covariance": "model"},
        {"cluster": np.arange(3)},
        {"lags": 0},
        {"inverse_map": {"a": "a^3"}},
    ],
)
def test_what_needs_the_data_is_refused_with_the_reason(options):
    model, cause = bftest.from_estimates(ESTIMATES, MATRIX, 20), "only the estimates and their"
    with pytest.raises(InputError, match=f"^{next(iter(options))}: .*{cause}"):
        model.test("a = 1", **options)
    if "inverse_map" not in options:
        with pytest.raises(InputError, match=cause):
            model.interval("a", **options)


def test_f_needs_degrees_of_freedom():
    with pytest.raises(InputError, match="F needs degrees of freedom"):
        bftest.from_estimates(ESTIMATES, MATRIX).test("a = 1", reference="F")
