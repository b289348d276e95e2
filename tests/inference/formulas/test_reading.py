"""Frequency weights mean repeated rows, on the command line and in a statsmodels fit."""

import json

import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import bftest
from bftest import InputError
from tests.cases.frequencies import ROBUST_ERROR, ROWS, TABLE
from tests.helpers import FAULTS, notes


def test_the_command_line(cli):
    line = (FAULTS / "freq.csv", "--formula", "y ~ .", "--family", "poisson", "--cov", "HC0")
    found = json.loads(
        cli("test", *line, "--null", "trt = 0", "--freq-weights", "n", "--json").stdout
    )
    assert (found["n"], found["dropped"]) == (600, 0)
    assert found["estimates"]["trt"]["std_error"] == pytest.approx(ROBUST_ERROR, rel=1e-6)
    assert "--freq-weights" in cli("test", *line, "--null", "trt = 0", "--weights", "n").stdout


def test_as_many_repeated_rows_as_the_table_has():
    data = TABLE[:6].assign(n=[0, 2, 1, 0, 2, 1])
    found = bftest.fit(data, "y ~ trt", freq_weights="n")
    assert (found.n, "6 used, 2 dropped" in str(found)) == (6, True)
    assert_allclose(found.estimates, bftest.fit(data.loc[[1, 1, 2, 4, 4, 5]], "y ~ trt").estimates)


def test_lags_are_taken_before_rows_are_repeated():
    by_hand = TABLE.assign(before=TABLE.trt.shift()).loc[ROWS.index]
    found = bftest.fit(TABLE, "y ~ lag(trt)", freq_weights="n")
    assert_allclose(found.estimates.std_error, smf.ols("y ~ before", by_hand).fit().bse)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"freq_weights": "n/2"}, "row 2: the frequency weight n / 2 is not a whole number"),
        ({"freq_weights": "-n"}, "is negative"),
        ({"freq_weights": "m"}, "freq_weights: there is no column 'm'"),
        ({"freq_weights": "n", "lags": 1}, "repeated rows have no order in time"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        bftest.fit(TABLE, "y ~ trt", **options)


def test_other_weights_do_not_mention_them():
    assert "freq" not in notes(bftest.test(TABLE, "y ~ trt", "trt = 0", weights="n/7"))
    shares = TABLE.assign(y=TABLE.y / TABLE.n.clip(7), n=TABLE.n.clip(7))
    assert "freq" not in notes(
        bftest.test(shares, "y ~ trt", "trt = 0", weights="n", family="logit")
    )
