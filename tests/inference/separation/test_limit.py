"""The size and power of the advice in sparse 2 × 2 tables, summed over every possible table."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bftest
from tests.advice.manual import PAGE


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
    "row", re.findall(r"^\| (\d+)% \| (\S+) \| (\S+) \| (\S+) \| (\S+) \|$", PAGE, re.M)
)
def test_the_figures_of_the_manual(row):
    percent, odds_ratio, null, empty, rejected = row
    null = odds_ratio if null == "True" else null
    found = rejection_rate(200, int(percent) / 100, float(odds_ratio), null)
    assert found == pytest.approx((float(rejected), float(empty)), abs=0.06)
