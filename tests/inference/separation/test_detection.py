import numpy as np
import pytest
from scipy import optimize

from bftest.inference.separation import detection
from bftest.inference.separation.detection import find_separation, separated_with_effects
from bftest.numerics import Groups


def one_row_at_a_time(x, y, binary):
    """The definition: a programme for each row, which asks whether its margin can be positive."""
    signs = np.where(y == 0, -1, binary * 1)
    signed, pinned = (signs[:, None] * x)[signs != 0], x[signs == 0]
    limits = (-signed, np.zeros(len(signed)), pinned, np.zeros(len(pinned)))
    best = [optimize.linprog(-row, *limits, bounds=(-1, 1)).fun for row in signs[:, None] * x]
    return np.array(best) < -1e-7


@pytest.mark.parametrize("binary", [True, False])
def test_every_separated_row_is_found(binary, monkeypatch):
    monkeypatch.setattr(detection, "_AT_ONCE", 5)
    rng, counts = np.random.default_rng(0), []
    for _ in range(15):
        x = np.column_stack([np.ones(14), rng.normal(size=14), rng.random((14, 3)) < 0.25])
        x, y = x[:, x.any(axis=0)], 1.0 * (rng.random(14) < 0.4)
        found = find_separation(x * 10.0 ** rng.integers(-5, 6, x.shape[1]), y, binary).rows
        assert (found == one_row_at_a_time(x, y, binary)).all()
        counts.append(found.sum())
    assert min(counts) == 0 and len(set(counts)) > 3


def test_absorbed_effects_separate_the_same_rows_as_dummies():
    rng, counts = np.random.default_rng(1), []
    for _ in range(20):
        factors = [Groups(rng.permutation(np.arange(24) % 6)) for _ in range(2)]
        x, y = rng.normal(size=(24, 1)), rng.poisson(0.6, 24) * 1.0
        dummies = np.hstack([x, *(np.eye(6)[factor.codes] for factor in factors)])
        found = separated_with_effects(x, y, factors)
        assert (found == one_row_at_a_time(dummies, y, False)).all()
        counts.append(found.sum())
    assert min(counts) == 0 and len(set(counts)) > 3
