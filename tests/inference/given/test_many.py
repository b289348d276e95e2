"""Among very many estimates, a question works only on those that it names."""

import json
import pickle
import tracemalloc

import linearmodels
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import bftest
from bftest import InputError
from bftest.inference.given import many


def test_the_answers_are_those_of_the_whole_matrix(monkeypatch):
    rng, names = np.random.default_rng(0), ["(Intercept)", *(f"g{j}:x" for j in range(119))]
    root = rng.normal(size=(120, 200)) * rng.lognormal(size=(120, 1))
    given = pd.Series(rng.normal(2, size=120), names), root @ root.T / 2000
    few = pickle.loads(pickle.dumps(bftest.from_estimates(*given)))
    monkeypatch.setattr(many, "_MANY", 1000)
    whole = bftest.from_estimates(*given)
    assert_frame_equal(few.estimates, whole.estimates)
    options = {"bounds": "g7:x > -50", "reworded": "[g11]x = 2*_cons"}
    found, expected = (model.test("G11 : x/Intercept = 2", **options) for model in (few, whole))
    assert_frame_equal(found.tests, expected.tests)
    assert_frame_equal(found.estimates, expected.estimates, rtol=1e-6)
    found, expected = (model.interval("g3:x * g100:x", 0.9).sets for model in (few, whole))
    np.testing.assert_allclose(*(sets["g3:x * g100:x"]["MD"] for sets in (found, expected)), 1e-6)


def test_no_matrix_is_built_for_independent_estimates():
    table = pd.DataFrame({"name": [f"gene{j}" for j in range(5000)], "estimate": 2, "std_error": 1})
    tracemalloc.start()
    try:
        model = bftest.from_estimates(table)
        result = model.test("gene17 * gene4321 = 0")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 50e6  # the matrix alone has 200 MB
    assert result.tests.statistic["MD"] == pytest.approx(4)
    assert len(result.estimates) == 5000
    with pytest.raises(InputError, match=r"unknown name 'gnee4321'.*gene4321"):
        model.test("gnee4321 = 0")


def test_the_options_of_a_question_reach_it_on_every_route(cli):
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"y": rng.normal(size=600), "x": rng.normal(size=600)})
    fit = linearmodels.IV2SLS.from_formula(
        "y ~ 1 + x + C(g)", data.assign(g=data.index % 110)
    ).fit()
    pd.concat([fit.params.rename("estimate"), fit.cov], axis=1).to_csv("e.csv")
    expected = stats.norm.cdf(fit.tstats["x"])
    found = bftest.test_fitted(fit, "x = 0", alternative="less")
    assert found.tests.p_value["MD"] == pytest.approx(expected)
    line = ["test", "e.csv", "--estimates", "--null", "x = 0", "--alternative", "less", "--json"]
    assert json.loads(cli(*line).stdout)["tests"]["MD"]["p_value"] == pytest.approx(expected)
