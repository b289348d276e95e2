"""The published solver's line search: the first acceptable length of 1, 0.2, 0.04, and so on."""

import numpy as np

from bftest.numerics import Array, Index
from bftest.studies.table1.lagrangian import Lagrangian, Position, dot_columns, take_last

_ARMIJO = 1e-4  # the share of the predicted fall that a step must achieve
_SHRINK = 0.2
_LENGTHS = np.cumprod([1.0] + [_SHRINK] * 500)  # it ends in zeros
_NO_MOVE = 1e-16  # a search gives up at a step this short
_AT_ONCE, _MOST_AT_ONCE = 20_000, 12  # lengths that are tried together: in all, and in one search
_ROUNDING = 1e-12  # far more than the share of L's terms that their rounding errors can reach
_MOST_SKIPPED = 100  # keeps the count of refused lengths finite where their bound is 0


def line_search(problem: Lagrangian, here: Position, direction: Array, descent: Array) -> Array:
    """Each search's length, or 0 if it gives up. `descent` is L's derivative in that direction.

    Along a line, f is a parabola. Several lengths are tried at once, more as fewer searches remain.
    """
    pushed, involved = problem.times_gram(direction), problem.null.involved
    derivative = 2 * dot_columns(pushed, here.point - problem.estimate)
    curvature = dot_columns(pushed, direction)
    wanted, downhill = _ARMIJO * descent, (descent < 0) & np.isfinite(descent)
    reach = np.where(downhill, np.abs(direction).max(axis=0), 0)  # any other search gives up
    passed = _count_refused(problem, here, derivative - wanted, curvature)
    state = [here.value, wanted, derivative, curvature, here.penalised]
    state += [problem.penalty / 2, problem.multiplier]
    state += [x[j] for j in involved for x in (here.point, direction)]
    found, active = np.zeros(len(descent)), np.arange(len(descent))
    while True:
        count = min(_MOST_AT_ONCE, max(1, _AT_ONCE // len(active)))
        lengths = _LENGTHS.take(passed + np.arange(count)[:, None], mode="clip")
        longest = _longest_acceptable(problem, lengths, *state)
        found[active] = longest
        going = np.flatnonzero((longest == 0) & (lengths[-1] * reach > _NO_MOVE))
        if not len(going):
            break
        active, reach, passed, *state = take_last(going, active, reach, passed + count, *state)
    # The published rule: a step is none if it changes no coordinate once 10 is added to it.
    moves = (10 + (here.point + found * direction) != 10 + here.point).any(axis=0)
    return found * (downhill & moves)


def _longest_acceptable(problem: Lagrangian, lengths: Array, *state: Array) -> Array:
    """Of lengths (k, R), or 0 where none is. Most of the solver's time goes here."""
    value, wanted, derivative, curvature, now, half_penalty, multiplier, *line = state
    pairs = zip(line[::2], line[1::2], strict=True)
    h = problem.violation_at([origin + lengths * move for origin, move in pairs])
    # In place: L + (h·(ρh/2 − λ) − now + t·(derivative + t·curvature))
    reached = half_penalty * h
    reached -= multiplier
    reached *= h
    reached -= now
    parabola = lengths * curvature
    parabola += derivative
    parabola *= lengths
    reached += parabola
    reached += value  # L stays on both sides, so that the test rounds as the published one does
    required = np.multiply(lengths, wanted, out=parabola)
    required += value
    return np.asarray(np.multiply(reached <= required, lengths, out=required).max(axis=0))


def _count_refused(problem: Lagrangian, here: Position, linear: Array, curvature: Array) -> Index:
    """How many lengths are sure to be refused, and so need not be tried.

    L − f is never below −λ²/(2ρ), which bounds how far it can fall from here. A length t is refused
    if linear·t + curvature·t² is more than that, as it is beyond the larger root of a quadratic.
    """
    depth = problem.multiplier**2 / (2 * problem.penalty)
    fall = here.penalised + depth
    fall += _ROUNDING * (here.squares + fall + depth)
    linear = np.minimum(linear, 0)  # a positive one would make the root lose its digits
    root = (np.sqrt(linear**2 + 4 * curvature * fall) - linear) / (2 * curvature)
    count = np.log(1.001 * root) / np.log(_SHRINK)  # the 0.1% allows for the root's own rounding
    return np.ceil(np.fmin(np.fmax(count, 0), _MOST_SKIPPED)).astype(np.intp)
