import json
import math

import numpy as np
import pytest

from bftest.studies.engine.middle import Middle

DRAWS = {
    "Cauchy": lambda rng, size: rng.standard_cauchy(size),
    "tied": lambda rng, size: rng.poisson(3, size) - 3.0,
    "rounded": lambda rng, size: rng.normal(size=size).round(2),
    "two modes": lambda rng, size: rng.normal(size=size) + 1e6 * (rng.random(size) < 0.5),
    "failing": lambda rng, size: np.where(rng.random(size) < 0.9, np.nan, rng.normal(size=size)),
}


@pytest.mark.parametrize("name", DRAWS)
def test_order_statistics_are_exact_in_any_order_and_little_is_kept(name):
    rng = np.random.default_rng(1)
    batches = [DRAWS[name](rng, size) for size in rng.choice([1, 2, 50, 3000], 120)]
    every = np.sort(np.concatenate(batches))
    count = np.count_nonzero(~np.isnan(every))
    ranks = [count // 2 + round(side * math.sqrt(count)) for side in (-1, 0, 1)]
    for _ in range(3):
        total = Middle.of(np.empty(0))
        for position in rng.permutation(120):
            total = Middle.restored(json.loads(json.dumps(total.stored())))
            total += Middle.of(batches[position])
        assert [total.at_rank(rank) for rank in ranks] == every[ranks].tolist()
        assert total.count == count and len(total.values) <= 8 * math.sqrt(count) + 3


def test_a_rank_that_was_dropped_is_unknown_and_not_wrong():
    total = Middle.of(np.arange(1000.0)) + Middle.of(np.arange(1000.0, 2000.0))
    assert math.isnan(total.at_rank(1000))
