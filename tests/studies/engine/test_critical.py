import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import bftest
from bftest import InputError
from bftest.studies.engine import critical
from bftest.studies.planning import compiling
from tests.helpers import FAULTS, bundled, within_binomial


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
