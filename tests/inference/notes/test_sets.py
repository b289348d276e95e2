"""An answer says so where its test has far fewer degrees of freedom than at the estimate."""

import numpy as np
import pandas as pd
import pytest

import bftest

MEAN = "avg_prediction()"


@pytest.fixture(scope="module")
def counts():
    """One row has a far larger mean than the others."""
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"t": np.arange(60) % 2, "x": np.r_[rng.normal(size=59), 3.2]})
    data["y"] = rng.poisson(np.exp(2 + 0.8 * data.x) * rng.gamma(4, 0.25, 60))
    return bftest.fit(data, "y ~ t*x", family="poisson")


def test_a_far_end_gets_a_caution_with_the_degrees_of_freedom_of_the_test_there(counts):
    result = counts.interval([MEAN, "t"])
    (caution,) = result.to_dict()["cautions"]
    there = counts.test(f"{MEAN} = {result.to_frame().high[0]}").recommended
    assert there["p_value"] == pytest.approx(0.05, rel=1e-3)
    assert f"upper end of the set for {MEAN}" in caution
    assert f"has {there['df']:.1f} degrees of freedom" in caution


def test_the_reason_has_the_degrees_of_freedom_of_the_test(counts):
    best = counts.test(f"{MEAN} = 40").recommended
    assert f" {best['df']:.1f} effective degrees" in best["reason"]
