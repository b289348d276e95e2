"""Panels, periods and random assignment."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bftest
from bftest import InputError
from tests.cases.measured import run
from tests.cases.series import drawn, study
from tests.helpers import within_binomial

UNBALANCED = {"cluster_sizes": [3, 1, 6, 2], "n": 12, "panel": True}
POSITIONS = {"g": "cluster()", "t": "period()", "i": "row()"}


def frame(data, row=0):
    return pd.DataFrame({name: x[row % len(x)] for name, x in data.items()})


def test_lags_stay_within_a_unit():
    regressors = POSITIONS | {"e": "normal()", "x": "0.5*lag(x, 2) + e", "w": "diff(e)"}
    data = frame(drawn(study(regressors, "a + b*lag(y)", **UNBALANCED)), 7)
    units = data.groupby("g")
    assert_allclose(data.x, 0.5 * units.x.shift(2, fill_value=0) + data.e)
    assert_allclose(data.w, data.e - units.e.shift(fill_value=0))
    assert_allclose(data.y, 1 + 0.5 * units.y.shift(fill_value=0) + data.errors)


def test_a_units_own_draws_hold_through_its_burn_in():
    regressors = POSITIONS | {"u": "by_cluster(normal())", "x": "0.5*lag(x) + u", "p": "lag(t, 3)"}
    data = frame(drawn(study(regressors, "a + b*lag(x)", burn_in=60, **UNBALANCED)), 3)
    assert data.u.nunique() == 4 and data.i.tolist() == list(range(1, 13))
    assert_allclose(data["lag(x)"], 2 * data.u)
    assert_allclose(data.p, data.t - 3)


@pytest.mark.parametrize("factor", ["0.8*lag(f) + normal(0, 0.6)", "normal(0.8*lag(f), 0.6)"])
def test_a_common_factor_is_one_series_for_all_units(factor):
    regressors = {"f": f"by_period({factor})", "x": "f + normal()"}
    f = drawn(study(regressors, burn_in=40, **UNBALANCED), 3000)["f"]
    assert (f[:, :3] == f[:, 4:7]).all() and (f[:, 3] == f[:, 10]).all()
    assert stats.kstest(f[:, 0], "norm").pvalue > 0.01
    assert stats.kstest((f[:, 9] - 0.8 * f[:, 8]) / 0.6, "norm").pvalue > 0.01


def test_exactly_k_are_treated_and_every_choice_is_as_likely():
    regressors = {"x": "treated(n/4)", "g": "by_cluster(treated(2))", "t": "by_period(treated(1))"}
    data = drawn(study(regressors, burn_in=3, **UNBALANCED), 3000)
    clusters, periods = data["g"][:, [0, 3, 4, 10]], data["t"][:, 4:10]
    assert (data["g"] == clusters.repeat([3, 1, 6, 2], axis=1)).all()
    for treated, k in ((data["x"], 3), (clusters, 2), (periods, 1)):
        assert (treated.sum(axis=1) == k).all()
        assert within_binomial(treated[:, 0].sum(), 3000, k / treated.shape[1])
    assert stats.chisquare(np.unique(clusters, axis=0, return_counts=True)[1]).pvalue > 0.01
    assert len(np.unique(clusters, axis=0)) == 6


def test_a_users_own_names_win():
    regressors = {"treated": "treated(period)", "cluster": "cluster()", "x": "treated + cluster"}
    data = drawn(study(regressors, clusters=4) | {"constants": {"period": 5}})
    assert ((data["x"] - data["cluster"]).sum(axis=1) == 5).all()


@pytest.mark.parametrize(
    ("x", "cause"),
    [
        ("treated(13)", "13 of 12 rows cannot be treated"),
        ("by_cluster(treated(1.5))", "1.5 of 4 clusters"),
        ("treated(row())", "expression in constants"),
        ("by_cluster(by_period(normal()))", "cannot be nested"),
        ("by_period(normal(cluster(), 1))", r"cluster\(\) varies within a period"),
        ("by_cluster(lag(x) + normal())", r"lag\(x\) varies within a cluster"),
        ("by_period(lag(x)) + normal()", r"lag\(x\) varies within a period"),
    ],
)
def test_refusals(x, cause):
    with pytest.raises(InputError, match=cause):
        drawn(study({"x": x}, **UNBALANCED))


@pytest.mark.slow
@pytest.mark.parametrize("absorb", ["period", "both", "cluster + period", ["periods", "cluster"]])
@pytest.mark.parametrize("estimator", ["least-squares", "poisson"])
def test_absorbed_effects_give_the_estimates_of_dummies(cli, absorb, estimator):
    regressors = {"x": "by_period(normal()) + by_cluster(normal()) + normal()"}
    config = study(regressors, n=60, cluster_sizes=[4, 5, 6, 5, 4, 6], parameters={"b": 0.5})
    config["data"]["outcome"] = "poisson(exp(2 + b*x))"
    key = "index" if estimator == "poisson" else "mean"
    config["model"] = {"estimator": estimator, key: "b*x", "absorb": absorb}
    config |= {"estimates": {"b": "estimate(b)"}, "sample_sizes": [60, 90], "replications": 5}
    config["statistics"] = {"CR3": "wald(h, covariance=CR3)"}
    run(cli, config, "--replicates", "each.csv")
    cli("replay", "--config", "s.yaml", "--replication", 3, "--at", "n=90", "--data", "d.csv")
    formula = "y ~ x + C(period)" + ("" if absorb == "period" else " + C(cluster)")
    expected = bftest.fit("d.csv", formula, estimator=estimator).estimates.loc["x"]
    assert_allclose(
        pd.read_csv("each.csv").loc[7, ["value:b", "value_se:b"]].tolist(), expected, 1e-6
    )
