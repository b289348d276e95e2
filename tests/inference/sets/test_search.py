import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bftest
from bftest.inference.sets import profile
from bftest.inference.sets.profile import Profile
from bftest.numerics.status import Status
from tests.cases.sets import INF, STACK, sets
from tests.helpers import FAULTS, PANEL


@pytest.mark.slow
def test_ends_at_an_edge_or_a_bound_are_marked():
    low, high = sets(STACK, "ACIDCONC")["D"][0]
    for of, options, piece, kinds in [
        ("ACIDCONC^2", {}, [0, low**2], ["edge", "test"]),
        ("abs(ACIDCONC)", {}, [0, -low], ["edge", "test"]),
        ("cos(ACIDCONC)", {}, [np.cos(low), 1], ["test", "edge"]),
        ("sqrt(-ACIDCONC)", {}, [0, np.sqrt(-low)], ["edge", "test"]),
        ("ACIDCONC", {"bounds": "ACIDCONC > -0.25"}, [-0.25, high], ["bound", "test"]),
    ]:
        result = STACK.interval(of, **options)
        found = result.to_dict()["quantities"][0]
        assert found["ends"]["D"] == [kinds], of
        assert_allclose(found["sets"]["D"], [piece], 1e-7, err_msg=of)
        assert "This end is" in str(result)
    undefined = STACK.interval("log(ACIDCONC)")
    assert_allclose(undefined.sets["log(ACIDCONC)"]["D"], [(-INF, np.log(high))])
    assert "undefined at the estimate" in str(undefined)


def test_a_range_with_a_gap():
    _, high = sets(STACK, "ACIDCONC")["D"][0]
    found = sets(STACK, "ACIDCONC + 0.01/ACIDCONC")["D"]
    assert high > 0.1
    assert_allclose(found, [(-INF, -0.2), (0.2, INF)], 1e-7)


def test_a_failed_fit_is_neither_accepted_nor_rejected(monkeypatch):
    batch = profile.Profile._batch

    def failing(self, values):
        tried = batch(self, values)
        tried.p[values > 0.8], tried.status[values > 0.8] = np.nan, Status.NO_CONVERGENCE
        return tried

    monkeypatch.setattr(profile.Profile, "_batch", failing)
    result = STACK.interval("AIRFLOW")
    found = result.to_dict()["quantities"][0]
    assert found["sets"]["D"][0][1] == "unknown"
    assert np.isnan(result.sets["AIRFLOW"]["D"][0][1])
    assert found["unjudged"]["D"] == [[pytest.approx(0.8, abs=0.01), None]]
    assert "is unknown" in str(result)


def test_a_bound_on_a_denominator_leaves_a_bounded_set_as_it_is():
    result = STACK.interval("AIRFLOW/WATERTEMP", bounds="WATERTEMP > 0")
    assert_allclose(result.sets["AIRFLOW/WATERTEMP"]["D"], [(0.250189, 1.47991)], 1e-5)
    assert "neither" not in str(result) and "at a bound" not in str(result)


def test_a_bound_can_push_a_ratio_to_zero_over_zero():
    """Every value of a/b has points near (0, 0), which is 1.25 squared standard errors away."""
    model = bftest.from_estimates({"a": 1, "b": 0.5}, std_error={"a": 1, "b": 1})
    assert sets(model, "a/b", bounds="b > 0")["MD"] == [(-INF, INF)]
    assert sets(model, "a/b", bounds=["a > 0", "b > 0"])["MD"] == [(0, INF)]
    assert model.test("a/b = -3", bounds="b > 0").tests.statistic["MD"] == pytest.approx(1.25)


def test_the_nearest_of_endless_pieces_are_resolved_and_the_rest_are_not_called_failures():
    x = np.arange(12.0)
    data = pd.DataFrame({"x": x, "y": np.sin(x) + np.random.default_rng(0).normal(0, 0.3, 12)})
    model = bftest.fit(data, "y ~ a + sin(b*x)", start={"a": 0, "b": 1})
    result, estimate = model.interval("b"), model.estimates.estimate["b"]
    found = result.to_dict()["quantities"][0]
    ((low, high),) = (p for p in result.sets["b"]["D"] if p[0] < estimate < p[1])
    for end in (low, high):
        assert model.test(f"b = {end!r}").tests.p_value["D"] == pytest.approx(0.05, 1e-5)
    assert found["unjudged"]["LM"] == found["unsearched"]["LM"] != []
    assert "fail" not in str(result) and max(map(len, str(result).splitlines())) <= 100


@pytest.mark.parametrize("correlation", [-0.95, 0, 0.95])
def test_nothing_is_said_of_absurd_values(correlation):
    covariance = 0.04 * np.array([[1, correlation], [correlation, 1]])
    paths = bftest.from_estimates({"a": 0.6, "b": 0.5}, covariance)
    odds = bftest.fit(PANEL, "b ~ x + z", family="logit").interval("exp(x)")
    assert paths.interval("a*b").to_dict()["notes"] == list(paths.interval("a").notes)
    assert "e+" not in str(odds)


def test_costly_fits_are_not_pursued_far_out_for_a_test_that_is_not_recommended(monkeypatch):
    tried, at = [], Profile.at
    monkeypatch.setattr(Profile, "at", lambda self, x: tried.append((self, x)) or at(self, x))
    model = bftest.fit(FAULTS / "negbin.csv", "y ~ x + w + v + arm", family="negbin", cov="HC1")
    found = model.interval("exp(x)")
    fitted = np.concatenate([values for profile, values in tried if type(profile) is Profile])
    assert (np.abs(fitted) > 4).sum() <= 4  # those of the first grid
    ((low, high),) = found.sets["exp(x)"]["LM"]
    for end in (low, high):
        assert model.test(f"exp(x) = {end}").tests.p_value["LM"] == pytest.approx(0.05, rel=1e-4)
    assert found.to_dict()["quantities"][0]["unsearched"]["LM"]
