import pandas as pd
from numpy.testing import assert_allclose

from bftest.covariances import COVARIANCES
from bftest.statistics import fits
from tests.designs import design
from tests.helpers import Replications


def test_a_study_climbs_again_from_a_restricted_fit_that_beats_the_estimate():
    def found(start, statistics):
        config = {
            "sample_sizes": 40,
            "replications": 1,
            "data": {"parameters": {"a": 2, "b": 3}, "regressors": {"x": "uniform(0, 5)"}},
            "model": {"mean": "a + 2*sin(b*x)", "start": start},
            "hypotheses": {"h": "b = 3"},
            "statistics": statistics,
        }
        return Replications(config, 200).values

    both = {"W": "wald(h)", "D": "distance(h)"}
    right, astray = found({}, both), found({"b": 6}, both)
    assert_allclose(astray["D"], right["D"], atol=1e-7)
    assert_allclose(found({"b": 6}, {"W": "wald(h)"})["W"], right["W"], atol=1e-6)


def test_statistics_with_different_covariances_share_one_fit(monkeypatch):
    calls, solve = [], fits.fit_restricted
    monkeypatch.setattr(fits, "fit_restricted", lambda *a: calls.append(1) or solve(*a))
    config = design("logit", "b*c = 0.5", 100, data={"clusters": 20})
    config["statistics"] = {kind: f"lm(h, covariance={kind})" for kind in COVARIANCES}
    found = pd.DataFrame(Replications(config, 5).values).iloc[0]
    assert found["CR1"] == found["cluster"] and found.nunique() == len(COVARIANCES) - 1
    assert len(calls) == 1
