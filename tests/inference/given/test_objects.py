import numpy as np
import pandas as pd
import polars as pl
import pytest

import bftest
from bftest import InputError
from tests.cases.given import ESTIMATES, MATRIX

SHUFFLED = MATRIX.loc[["c", "a", "b"], ["b", "c", "a"]]
W = (1.2345 - 2.4681) ** 2 / (0.0412 + 0.2536 + 2 * 0.0051)


@pytest.mark.parametrize(
    "arguments",
    [
        (ESTIMATES, MATRIX.to_numpy()),
        (ESTIMATES, MATRIX.to_numpy().tolist()),
        (pd.Series(ESTIMATES), SHUFFLED),
        (ESTIMATES, SHUFFLED.to_dict()),
        (ESTIMATES, pd.DataFrame(MATRIX.to_numpy())),
        (pd.Series(ESTIMATES, dtype="Float64"), MATRIX.astype("Float64")),
        (ESTIMATES, pl.from_pandas(MATRIX.iloc[::-1, ::-1])),
        (ESTIMATES | {"dropped": None}, MATRIX),
        (MATRIX.assign(estimate=ESTIMATES)[["estimate", *"cba"]].reset_index(),),
        (MATRIX.assign(estimate=ESTIMATES)[["estimate", *"cba"]],),
    ],
)
def test_every_form_gives_the_same_test(arguments):
    found = bftest.from_estimates(*arguments).test("a = c").tests.statistic
    assert list(found) == pytest.approx([W, W])


def test_a_name_cannot_steer_the_terminal():
    assert "\x1b" not in str(bftest.from_estimates({"\x1b[31mb": 3}, 4))


def test_one_estimate_and_names_of_several_parts():
    assert bftest.from_estimates({"b": 3}, 4).test("b = 1").tests.statistic["MD"] == 1
    estimates = pd.Series([3.0, 1.0], pd.MultiIndex.from_tuples([("mu", "x"), ("sigma", "x")]))
    model = bftest.from_estimates(estimates, std_error=[3, 4])
    assert model.test("mu:x - sigma:x = 1").tests.statistic["MD"] == pytest.approx(1 / 25)


@pytest.mark.parametrize(
    "arguments, options, cause",
    [
        ((ESTIMATES,), {}, "covariance: it is missing"),
        ((ESTIMATES, [0.1, 0.2, 0.3]), {}, "must be a matrix.*std_error="),
        ((ESTIMATES, np.eye(2)), {}, "2 × 2, for 3 estimates"),
        ((ESTIMATES, np.ones((3, 2))), {}, "3 × 2, for 3 estimates"),
        ((ESTIMATES, [[1, 0], [0]]), {}, "covariance: it must hold only numbers"),
        ((ESTIMATES, np.eye(3) * 1j), {}, "covariance: it must hold only numbers"),
        ((ESTIMATES, MATRIX.rename(columns={"b": "B"})), {}, "no column for b.*no estimate for B"),
        ((ESTIMATES, MATRIX.rename({"b": "a"})), {}, "two rows are called 'a'"),
        ((ESTIMATES, MATRIX.iloc[:2, :2]), {}, "no column for c"),
        (([1, 2, 3], MATRIX), {}, "estimates: give one number for each name"),
        (({"": 1}, 1), {}, "estimates: give one number for each name"),
        (({}, MATRIX), {}, "estimates: give one number for each name"),
        (({"a": "x"}, [[1]]), {}, "estimates: it must hold only numbers"),
        ((pd.Series([1, 2], ["a", "a"]), np.eye(2)), {}, "two coefficients are called 'a'"),
        ((ESTIMATES,), {"std_error": [1, 2]}, "each of the 3 estimates"),
        ((ESTIMATES,), {"std_error": [1, -2, 3]}, "standard error of b is negative"),
        ((ESTIMATES,), {"std_error": {"a": 1, "b": 1}}, "no standard error for c"),
        ((ESTIMATES, MATRIX), {"std_error": [1, 2, 3]}, "Give one of the two"),
        ((ESTIMATES, MATRIX), {"sheet": "m"}, "files only"),
        ((3,), {}, "estimates: give a mapping"),
        *(((ESTIMATES, MATRIX, df), {}, "df: ") for df in (0, -3, np.nan, "9", True)),
    ],
)
def test_what_is_wrong_is_named(arguments, options, cause):
    with pytest.raises(InputError, match=cause):
        bftest.from_estimates(*arguments, **options)
