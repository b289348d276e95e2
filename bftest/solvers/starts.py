"""Starting points for finding other maxima. Those for a null have the shape (starts, R, p)."""

import numpy as np

from bftest.hypotheses import Space, VectorFunction
from bftest.numerics import Array, multiply

_MOST_AXES = 12


def axis_points(null: VectorFunction, centre: Array, vcov: Array, radius: Array) -> Array:
    """Points `radius` standard errors from the centre, at the extremes of each parameter in g."""
    rows = null.space.chain_matrix[None, null.involved[:_MOST_AXES]]
    directions = multiply(rows, vcov)
    directions = directions / np.sqrt((directions * rows).sum(axis=2, keepdims=True))
    moves = np.moveaxis(directions * radius[:, None, None], 1, 0)
    return np.concatenate([centre + moves, centre - moves])


def sign_flips(null: VectorFunction, theta: Array) -> Array:
    """θ with the signs of one, two or all of the parameters in g reversed."""
    axes = null.involved[:_MOST_AXES]
    flips = {(i, j) for i in axes for j in axes if i == j or (i < j and len(axes) <= 4)}
    signs = np.ones((len(flips) + 1, 1, theta.shape[1]))
    for row, flip in zip(signs, [*sorted(flips), axes], strict=True):
        row[0, list(flip)] = -1
    return null.space.working(null.space.natural(theta) * np.unique(signs, axis=0))


def scattered_starts(null: VectorFunction, centre: Array, vcov: Array) -> Array:
    """Many points at many scales, for when the null cannot be reached from the centre."""
    natural = null.space.natural(centre)
    involved = np.isin(np.arange(centre.shape[1]), null.involved)
    uneven = 1 + 0.3 * np.cos(np.arange(centre.shape[1]))  # keeps differences away from zero
    guesses = [np.abs(natural), -np.abs(natural), *(c * uneven for c in (1, -1, 0.3, 0.01, 30))]
    plain = null.space.working(np.stack([np.where(involved, guess, natural) for guess in guesses]))
    rings = [axis_points(null, centre, vcov, np.array([radius])) for radius in (1.0, 5.0, 40.0)]
    return np.concatenate([plain, sign_flips(null, centre), *rings])


def random_starts(
    space: Space, estimate: Array, vcov: Array, count: int, rng: np.random.Generator
) -> Array:
    """(count, p): the estimate (1, p) with parameters rescaled, shifted or reversed at random."""
    natural, errors = space.natural(estimate), space.deviations(vcov)
    shape = (count, estimate.shape[1])
    scaled = natural * 10 ** rng.normal(0, 0.8, shape)
    shifted = natural + errors * 10 ** rng.uniform(0, 2, shape) * rng.normal(size=shape)
    moved = np.choose(rng.choice(3, shape, p=[0.25, 0.55, 0.2]), [natural, scaled, shifted])
    return space.working(moved * rng.choice([1, -1], shape, p=[0.75, 0.25]))


def rescaled(start: Array, count: int) -> Array:
    """(count, p): a start (p,) whose entries were guessed, at other orders of magnitude."""
    factors = 10 ** np.random.default_rng(0).uniform(-2, 2, (count, len(start)))
    return np.where(start == 0, 0.1, start) * factors
