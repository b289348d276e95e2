"""Clusters, time series, fixed designs and size-adjusted power in studies."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from designs import design
from helpers import FAULTS, STACKLOSS, Replications, bundled, within_binomial
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, special, stats

import bftest
from bftest import InputError
from bftest.simulation import critical, jobs
from bftest.study import cells, compiling
from bftest.study.loading import load_study
from bftest.study.plan import Plan


def study(regressors, mean="a + b*x", n=40, **data):
    return {
        "sample_sizes": n,
        "replications": 200,
        "data": {"regressors": regressors, "parameters": {"a": 1, "b": 0.5}, **data},
        "model": {"mean": mean},
        "hypotheses": {"h": "b = 0.5"},
    }


def drawn(config, count=200):
    design = Plan(*load_study(config)).cells[0].sample.design
    return next(design.samples(0, count, count, errors=True))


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


def test_recursions_are_linear_filters():
    regressors = {"e": "normal()", "x": "0.8*lag(x) - 0.3*lag(x, 2) + e + 0.5*lag(e)"}
    config = study(regressors, "a + b*lag(y) + diff(x)", errors="0.4*lag(errors) + e^2 - 1")
    data = drawn(config)
    assert_allclose(data["x"], signal.lfilter([1, 0.5], [1, -0.8, 0.3], data["e"]))
    assert_allclose(data["errors"], signal.lfilter([1], [1, -0.4], data["e"] ** 2 - 1))
    shocks = 1 + np.diff(data["x"], prepend=0) + data["errors"]
    assert_allclose(data["y"], signal.lfilter([1], [1, -0.5], shocks))


def test_feedback_and_a_variance_that_depends_on_the_past():
    regressors = {"e": "normal()", "x": "0.3*lag(y) + e"}
    data = drawn(study(regressors, errors="normal(0, sqrt(1 + 0.5*lag(errors)^2))"), 2000)
    assert_allclose(data["x"][:, 1:], 0.3 * data["y"][:, :-1] + data["e"][:, 1:])
    scaled = data["errors"][:, 1:] / np.sqrt(1 + 0.5 * data["errors"][:, :-1] ** 2)
    assert stats.kstest(scaled.ravel(), "norm").pvalue > 0.01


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
    assert within_binomial(bftest.simulate(config).rejections[0], 20_000, 0.05)


def test_hac_keeps_its_size_where_the_model_does_not():
    config = study({"x": "0.5*lag(x) + normal()"}, n=2000, errors="0.5*lag(errors) + normal()")
    config |= {"replications": 3000, "statistics": {"plain": "lm(h)", "HAC": "lm(h, lags=25)"}}
    plain, robust = bftest.simulate(config).rejections
    assert plain > 300
    assert within_binomial(robust, 3000, 0.05)


@pytest.mark.parametrize("rho", [1.5, 1e6])
def test_an_explosive_series_is_a_counted_failure(rho):
    config = study({}, "a + b*lag(y)", 100, parameters={"a": 0, "b": rho})
    with pytest.warns(UserWarning) as caught:
        assert (bftest.simulate(config).failures == 200).all()
    assert "failed in 200 samples" in str(caught[0].message)


def test_rows_and_comparisons():
    regressors = {"x": "(row() > n/2) + 2*(row() == 1) - (row() <= 2)*(row() != 1) + (n >= 4)"}
    assert drawn(study(regressors, n=4))["x"].tolist() == [[3, 0, 2, 2]]
    data = drawn(study({"x": "normal()"}, outcome="a + b*x + errors > 0"))
    assert (data["y"] == (1 + 0.5 * data["x"] + data["errors"] > 0)).all()


def test_a_data_file_gives_the_exact_power_at_its_design(cli):
    Path("plant").mkdir()
    STACKLOSS.rename(columns={"AIRFLOW": "air flow"}).assign(y="text", b=0).to_csv("plant/d.csv")
    config = study({"x": "log(`air flow`)"}, "a + b*x + WATERTEMP", [10, 21], file="d.csv")
    config |= {"replications": 40_000, "hypotheses": {"h": "b = 3"}}
    config["statistics"] = {"F": "wald(h, reference=F)"}
    Path("plant/s.yaml").write_text(json.dumps(config))
    cli("simulate", "--config", "plant/s.yaml")
    for n, count in pd.read_csv("results.csv")[["n", "rejections"]].to_numpy():
        shift = 2.5**2 * n * np.log(STACKLOSS.AIRFLOW[:n]).var(ddof=0)
        assert within_binomial(
            count, 40_000, stats.ncf.sf(stats.f.isf(0.05, 1, n - 2), 1, n - 2, shift)
        )


X = {"x": "normal()"}


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        (study({"x": "by_cluster(normal())"}), "data.clusters"),
        (study(X, clusters=7), "do not make 7 equal clusters"),
        (study({"u": "normal()", "x": "by_cluster(u)"}, clusters=4), "varies within"),
        (study({"x": "x + normal()"}), r"use its past: lag\(x\)"),
        (study({"x": "lag(normal())"}), "only a named variable"),
        (study({"x": "lag(x, -1) + normal()"}), "whole k"),
        (study(X, "a + b*y"), r"write lag\(y\)"),
        (study(X, "a + (x > b)"), "not smooth in b"),
        (study({"x": "1 < row() < 5"}), "cannot be chained"),
        (study({"x": "AIRFLOW"}, file="stackloss.csv"), "it has 21 rows"),
        (study(X, n=10, file="stackloss.csv"), "uses none of its columns"),
        (
            study({"x": "lwage"}, n=500, file="mroz.csv"),
            "row 430, column 'lwage': the value is missing",
        ),
        (study(X, clusters=4) | {"model": {"mean": "a + b*x", "absorb": "cluster"}}, "absorb a"),
        (study(X) | {"null_at": {"b": 1}}, "not in the grid"),
    ],
)
def test_refusals(config, cause):
    with pytest.raises(InputError, match=cause):
        bftest.simulate(config)


def power_study(**changes):
    calls = {
        "W": "wald(power, reference=simulated)",
        "LM": "lm(linear, reference=simulated, alternative=less)",
    }
    fixed = {
        "sample_sizes": [25],
        "grid": {"b": [0.5, 1]},
        "null_at": {"b": 1},
        "alpha": [0.05, 0.1],
    }
    return bundled("goh-king-power", **{**fixed, "statistics": calls, **changes})


@pytest.mark.parametrize("room", [400_000, 1])
def test_size_adjusted_power_uses_the_null_cells_order_statistic(cli, monkeypatch, room):
    monkeypatch.setattr(critical, "_ENTRIES", room)  # with little room it takes several passes
    Path("s.yaml").write_text(json.dumps(power_study(replications=25_010)))
    cli("simulate", "--config", "s.yaml", "--replicates", "all.csv", "--workers", 1)
    values = pd.read_csv("all.csv", float_precision="round_trip").set_index("b").W
    for row in pd.read_csv("results.csv").query("statistic == 'W'").itertuples():
        bar = np.sort(values[1])[-1 - int(row.alpha * 25_010)]
        assert row.rejections == (values[row.b] > bar).sum()
    assert pd.read_csv("results.csv").query("b == 1").rejections.tolist() == [1250, 2501] * 2


def test_null_at_must_be_where_the_null_is_true():
    with pytest.raises(InputError, match=r"is false at b = 0\.5"):
        bftest.simulate(power_study(null_at={"b": 0.5}))


@given(
    st.lists(st.floats() | st.sampled_from([0.0, 1.0, -2.5]), min_size=1, max_size=60),
    st.floats(0.01, 0.99),
)
def test_the_search_for_an_order_statistic(values, level):
    scores, brackets = np.array(values * 20), (critical.Bracket(10**6),)
    while brackets[0].shift:
        parts = [critical.count_bits(part, brackets, 0) for part in np.array_split(scores, 3)]
        brackets = critical.narrow(brackets, [level], critical.Histogram.of(parts))
    good = np.sort(scores[~np.isnan(scores)])
    expected = good[-1 - int(level * len(good) + 1e-9)] if len(good) else np.nan
    np.testing.assert_equal(brackets[0].value + 0.0, expected + 0.0)


def test_batches_and_blocks_change_no_count(monkeypatch):
    regressors = {"x": "0.5*lag(x) + by_cluster(t(5)) + poisson(1 + abs(lag(x))/9)"}
    config = study(regressors, clusters=8) | {"alpha": [0.1, 0.3, 0.5, 0.7]}
    config["statistics"] = {
        kind: f"lm(h, covariance={kind}, bootstrap=39)" for kind in ("model", "HC1", "cluster")
    }
    whole = bftest.simulate(config)
    monkeypatch.setattr(jobs, "_RESAMPLED", 100_000)
    monkeypatch.setattr(cells, "_CHUNK", 3000)
    monkeypatch.setattr("bftest.calibration.bootstrap._BATCH", 3000)
    assert bftest.simulate(config, workers=2).equals(whole)


@pytest.mark.parametrize("fixed", [True, False])
@pytest.mark.parametrize(
    ("name", "n"), [("logit", 12), ("logit", 700), ("poisson", 12), ("poisson", 700)]
)
def test_the_compiled_kernel_gives_what_numpy_gives(monkeypatch, name, n, fixed):
    config = design(name, "b*c = 0.5", n, data={"fixed": fixed})
    plain = Replications(config, 60)
    monkeypatch.setattr(compiling, "_MANY_ROWS", 0)
    compiled = Replications(config, 60)
    assert compiled.fits.model.kernel and not plain.fits.model.kernel
    for label, values in plain.values.items():
        assert (compiled.status[label] == plain.status[label]).all()
        assert_allclose(compiled.values[label], values, 1e-7, 1e-9)


def exact_wald_rates(level):
    """The size and power of ties.yaml's W, from every pair of success counts in its two groups."""
    low, high = np.meshgrid(np.arange(1, 10), np.arange(1, 10))  # 0 or 10 is separation
    log_odds = np.log(high / (10 - high) * (10 - low) / low)
    wald = (log_odds**2 / (1 / low + 1 / (10 - low) + 1 / high + 1 / (10 - high))).round(9)
    null, other = (
        stats.binom.pmf(low, 10, 0.5) * stats.binom.pmf(high, 10, p)
        for p in (0.5, special.expit(1))
    )
    critical = min(c for c in wald.flat if null[wald > c].sum() <= level * null.sum())
    return [chances[wald > critical].sum() / chances.sum() for chances in (null, other)]


@pytest.mark.filterwarnings("ignore:Some statistic failed", "ignore:Size-adjusted")
def test_rounding_does_not_decide_a_tie_with_a_simulated_critical_value(monkeypatch):
    options = {"config": FAULTS / "ties.yaml", "replications": 20_000, "workers": 1}
    plain = bftest.simulate(**options)
    monkeypatch.setattr(compiling, "_MANY_ROWS", 0)  # the compiled kernel rounds differently
    assert bftest.simulate(**options).equals(plain)
    rows = plain.query("statistic == 'W' and alpha == 0.1").itertuples()
    for row, rate in zip(rows, exact_wald_rates(0.1), strict=True):
        assert within_binomial(row.rejections, row.replications - row.failures, rate)


def test_a_data_file_is_refused_unread_if_it_is_huge_or_no_file(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**9 + 1)  # sparse, so it takes no room
    for path, cause in (
        (tmp_path / "huge.csv", "has over 1,000,000,000 bytes"),
        (tmp_path, "folder"),
    ):
        with pytest.raises(bftest.InputError, match=f"key 'data.file': .*{cause}"):
            bftest.simulate(study({"x": "normal()"}, file=str(path)))
