"""Frequency weights mean repeated rows, on the command line and in a statsmodels fit."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from helpers import FAULTS, notes
from numpy.testing import assert_allclose

import bftest
from bftest import InputError

TABLE = pd.read_csv(FAULTS / "freq.csv").assign(g=np.arange(13) % 6)
ROWS = TABLE.loc[TABLE.index.repeat(TABLE.n)]
ROBUST_ERROR = 0.0700597  # of trt in statsmodels' Poisson fit to the 600 rows, with HC0


def glm(data, family=sm.families.Poisson, **options):
    return smf.glm("y ~ trt", data, family=family(), **options)


def test_the_command_line(cli):
    line = (FAULTS / "freq.csv", "--formula", "y ~ .", "--family", "poisson", "--cov", "HC0")
    found = json.loads(
        cli("test", *line, "--null", "trt = 0", "--freq-weights", "n", "--json").stdout
    )
    assert (found["n"], found["dropped"]) == (600, 0)
    assert found["estimates"]["trt"]["std_error"] == pytest.approx(ROBUST_ERROR, rel=1e-6)
    assert "--freq-weights" in cli("test", *line, "--null", "trt = 0", "--weights", "n").stdout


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
