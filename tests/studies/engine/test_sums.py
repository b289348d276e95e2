from fractions import Fraction

import numpy as np
import pytest

from bftest.studies.engine.sums import PowerSums


@pytest.mark.parametrize(("centre", "unit"), [(0, 1), (1e9, 1), (0, 1e-200), (-3e250, 1e250)])
def test_central_moments_are_right_in_any_order_and_any_units(centre, unit):
    rng = np.random.default_rng(0)
    batches = [centre + unit * rng.standard_t(5, size) for size in (1, 40, 7, 100)]
    parts = [PowerSums.of(np.append(batch, np.nan), 4) for batch in batches]
    total = sum(parts, PowerSums.of(np.empty(0), 4))
    assert total == parts[3] + (parts[1] + parts[0]) + parts[2]
    assert total == PowerSums.restored(total.stored())
    values = list(map(Fraction, np.concatenate(batches)))
    mean = sum(values) / 148
    for power in (2, 3, 4):
        exact = sum((x - mean) ** power for x in values)
        assert abs(total.about(total.moment(1)).sums[power] / exact - 1) < 1e-13
