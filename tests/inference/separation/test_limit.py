"""The size and power of the advice in sparse 2 × 2 tables, summed over every possible table."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bftest


def rejection_rate(n, risk, odds_ratio, null):
    """The percentage of tables that reject, and that of those with an empty cell."""
    risks = special.expit(special.logit(risk) + np.log([1, odds_ratio]))
    chances = np.outer(*(stats.binom.pmf(range(n + 1), n, p) for p in risks))
    rejected = empty = 0
    for events, chance in np.ndenumerate(chances):
        if chance > 1e-5 and 0 < sum(events) < 2 * n:
            table = pd.DataFrame({"x": [0, 1], "ev": events, "no": n - np.array(events)})
            result = bftest.test(table, "cbind(ev, no) ~ x", f"exp(x) = {null}", family="logit")
            rejected += chance * (result.recommended["p_value"] <= 0.05)
            empty += chance * np.isnan(result.tests.statistic["W"])
    return 100 * rejected, 100 * empty


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "risk", "odds_ratio", "null", "expected"),
    [
        (200, 0.04, 0.1, 0.1, (2.3, 43.5)),
        (200, 0.04, 0.23, 0.23, (8.8, 14.9)),
        (200, 0.04, 0.5, 0.5, (5.9, 1.6)),
        (200, 0.2, 0.049, 0.049, (9.8, 8.8)),
        (200, 0.04, 0.1, 1, (82.1, 43.5)),
    ],
)
def test_the_figures_of_the_manual(n, risk, odds_ratio, null, expected):
    assert rejection_rate(n, risk, odds_ratio, null) == pytest.approx(expected, abs=0.06)
