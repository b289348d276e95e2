"""Clusters, time series, fixed designs and size-adjusted power in studies."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bftest
from tests.cases.series import drawn, study
from tests.helpers import within_binomial


def test_draws_by_cluster():
    regressors = {
        "s": "by_cluster(uniform(1, 2))",
        "u": "by_cluster(s*normal(s, 1))",
        "x": "u + normal()",
    }
    data = drawn(study(regressors, clusters="n/5"), 4000)
    s, u, x = (data[name].reshape(-1, 5) for name in "sux")
    assert not np.ptp(u, axis=1).any()
    assert stats.kstest((u / s - s)[:, 0], "norm").pvalue > 0.01
    assert stats.kstest((x - u).ravel(), "norm").pvalue > 0.01


def test_a_burn_in_starts_the_series_and_its_lags_in_their_steady_state():
    config = study({"x": "0.8*lag(x) + normal()", "t": "row()"}, "a + b*lag(x)", 10, burn_in=60)
    data = drawn(config, 10_000)
    assert data["t"].tolist() == [list(range(1, 11))]
    assert_allclose(data["lag(x)"][:, 1:], data["x"][:, :-1])
    assert within_binomial((data["lag(x)"][:, 0] > 1 / 0.6).sum(), 10_000, stats.norm.sf(1))


def test_a_replayed_series_gives_the_same_statistics_as_data(cli):
    line = ("--config", "common-factor", "--at", "r=0.8,n=50", "--replication", 5, "--json")
    theirs = json.loads(cli("replay", *line, "--data", "d.csv").stdout)["tests"]
    model = bftest.fit("d.csv", "y ~ `lag(y)` + x + `lag(x)`")
    found = model.test("lag(y)*x + lag(x) = 0", cov="HAC").tests.statistic["LM"]
    assert found == pytest.approx(theirs["LM HAC"]["statistic"])


def test_the_dickey_fuller_distribution():
    """Fuller (1976) gives −1.95 as the 5% point of t for a random walk with no constant."""
    config = study({}, "b*lag(y)", 100, parameters={"b": 1}) | {"replications": 20_000}
    config |= {"hypotheses": {"h": "b = 1"}, "alpha": stats.norm.cdf(-1.95)}
    config["statistics"] = {"t": "wald(h, alternative=less)"}
    with pytest.warns(UserWarning, match="unless the series is meant to start from 0"):
        assert within_binomial(bftest.simulate(config).rejections[0], 20_000, 0.05)


def test_rows_and_comparisons():
    regressors = {"x": "(row() > n/2) + 2*(row() == 1) - (row() <= 2)*(row() != 1) + (n >= 4)"}
    assert drawn(study(regressors, n=4))["x"].tolist() == [[3, 0, 2, 2]]
    data = drawn(study({"x": "normal()"}, outcome="a + b*x + errors > 0"))
    assert (data["y"] == (1 + 0.5 * data["x"] + data["errors"] > 0)).all()
