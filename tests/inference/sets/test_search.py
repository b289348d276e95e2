import numpy as np
import pytest
from numpy.testing import assert_allclose

from bftest.inference.sets import profile
from bftest.numerics.status import Status
from tests.cases.sets import INF, STACK, sets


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
