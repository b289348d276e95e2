"""Demeaning by elimination, against least squares on the dummies."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bftest.models.effects.absorbed import Effects
from bftest.models.effects.elimination import Elimination
from bftest.numerics import Groups


def by_dummies(factors, columns, weights):
    dummies = np.hstack([np.eye(factor.count)[factor.codes] for factor in factors])
    root = np.ones(len(dummies)) if weights is None else np.sqrt(weights)
    effects = np.linalg.lstsq(dummies * root[:, None], (columns * root).T)[0]
    return columns - (dummies @ effects).T


def at_random(rng, n, *counts):
    return [Groups.of(rng.integers(count, size=n)) for count in counts]


def chain(links):
    """Each worker is seen twice in one firm and once in the next."""
    workers = np.arange(links).repeat(3)
    return [Groups(workers + np.tile([0, 0, 1], links)), Groups(workers)]


@pytest.mark.parametrize("counts", [(40, 5), (150, 30), (60, 8, 4), (150, 30, 25)])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
def test_well_connected_factors_need_no_other_solver(counts, weighted, unit):
    rng, n = np.random.default_rng(len(counts)), 1500
    factors, weights = at_random(rng, n, *counts), rng.lognormal(size=n) if weighted else None
    columns = rng.normal(size=(3, n)) + [[0], [5], [1000]] * np.sin(factors[1].codes)
    found = Elimination(factors, weights).residuals(unit * columns)
    assert_allclose(found / unit, by_dummies(factors, columns, weights), atol=1e-8)


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize(("unit", "weight"), [(1e-170, 1), (1e170, 1), (1, 1e-200), (1, 1e200)])
def test_in_extreme_units_it_is_right_or_gives_up(unit, weight):
    rng = np.random.default_rng(4)
    factors, columns = at_random(rng, 500, 40, 5), rng.normal(size=(1, 500))
    found = Elimination(factors, np.full(500, weight)).residuals(unit * columns) / unit
    expected = by_dummies(factors, columns, None) if unit == 1 else np.nan
    assert_allclose(found, expected, atol=1e-9)


def test_two_panels_that_share_no_level_and_a_level_of_no_weight():
    rng = np.random.default_rng(1)
    half = np.arange(800) // 400
    factors = [Groups(f.codes + f.count * half) for f in at_random(rng, 800, 20, 6)]
    columns, weights = rng.normal(size=(2, 800)), 1.0 * (factors[0].codes != 3)
    found = Elimination(factors, weights).residuals(columns)
    assert_allclose(found * weights, by_dummies(factors, columns, weights) * weights, atol=1e-10)
    assert Effects(factors).rank == 40 + 12 - 2


def test_it_gives_up_on_a_chain_and_the_other_solver_takes_over():
    factors, rng = chain(200), np.random.default_rng(2)
    columns = np.array([rng.normal(size=600), np.zeros(600), np.full(600, np.nan)])
    given_up = np.isnan(Elimination(factors, None).residuals(columns)).all(axis=1)
    assert given_up.tolist() == [True, False, True]
    found = Effects(factors).demean(columns[None])[0]
    assert_allclose(found[:2], by_dummies(factors, columns[:2], None), atol=1e-8)
    assert np.isnan(found[2]).all()


def test_one_row_that_links_two_large_panels():
    """The link is the slowest part of the solution, and must not be stopped short of."""
    rng = np.random.default_rng(3)
    half = np.arange(4000) // 2000
    first, second = (f.codes + f.count * half for f in at_random(rng, 4000, 50, 10))
    second[0] = 15
    factors, columns = [Groups(first), Groups(second)], rng.normal(size=(1, 4000))
    found = Effects(factors).demean(columns[None])[0]
    assert_allclose(found, by_dummies(factors, columns, None), atol=1e-9)
    assert Effects(factors).rank == 100 + 20 - 1


@pytest.mark.parametrize("seed", range(20))
def test_the_rank_of_two_sparse_factors_is_that_of_their_dummies(seed):
    rng = np.random.default_rng(seed)
    factors = at_random(rng, int(rng.integers(20, 120)), 60, int(rng.integers(2, 60)))
    dummies = np.hstack([np.eye(factor.count)[factor.codes] for factor in factors])
    assert Effects(factors).rank == np.linalg.matrix_rank(dummies)
