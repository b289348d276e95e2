"""Bettering restricted fits from many starts, where Q can have several maxima on one null.

The starts race by damped steps, and the poorer ones drop out. Each fit's winner is then finished by
Newton's method. All the fits are to one data set.
"""

from dataclasses import replace
from itertools import compress

import numpy as np

from bftest.numerics import Array, Index, Mask, Status, diagonal, finite
from bftest.numerics.status import flag
from bftest.solvers.marquardt import ascend, is_flat, predicted_rise
from bftest.solvers.newton import Fit
from bftest.solvers.problem import RestrictedProblem

_SLICE = 2**18  # observations in the starts that run at once
_WORK = 400_000  # derivatives in one iteration of a race
_HEAT, _FINAL, _FINISH = 10, 25, 12  # iterations: of a heat, of the last few starts, of Newton's
_FINALISTS, _QUALIFYING = 4, 1 / 4  # for each fit; the share of its starts that outlasts a heat
_PURSUITS = 8  # further finals for a search that is still rising
# Differences in Q, as shares of 1 + the fall from Q(θ̂) in squared standard errors:
_TIE = 1e-6
_LEVEL = 1e-5  # with a smaller rise in a whole final, Q has levelled off
_NEARER = 0.9  # of two tied maxima, one is preferred if its distance from θ̂ is this share
_ON_BOUND = 1e-9  # in standard errors


def affordable_starts(problem: RestrictedProblem) -> int:
    """How many starts can race in a fraction of a second."""
    objective, p = problem.objective, problem.vcov.shape[1]
    return 0 if objective.costly else _WORK // (p * (objective.n + 2 * p * p))


def improve(problem: RestrictedProblem, best: Fit, owners: Index, starts: Array) -> None:
    """Try the starts (S, p), each for the fit of its owner, and keep in `best` what is better."""
    owners, starts = owners[finite(starts)], starts[finite(starts)]
    while len(owners) and np.bincount(owners).max() > _FINALISTS:
        starts, values = _ascend(problem, owners, starts, _HEAT)
        _note_reached(best, owners[finite(starts)])
        kept = _qualifiers(owners, problem.take(owners).drop(values))
        owners, starts = owners[kept], starts[kept]
    if not len(owners):
        return
    theta, values = _ascend(problem, owners, starts, _FINAL)
    _note_reached(best, owners[finite(theta)])
    chosen = _winners(problem.take(owners), owners, theta, values)
    owners, theta, values = owners[chosen], theta[chosen], values[chosen]
    promising = Fit(theta, values, np.zeros(len(owners), dtype=np.int8))
    if len(owners):
        chosen = np.flatnonzero(_is_better(problem.take(owners), promising, best.take(owners)))
        owners, theta, values = owners[chosen], theta[chosen], values[chosen]
    if len(owners):
        part = problem.take(owners)
        found = _finished(part, theta, values)
        better = np.flatnonzero(_is_better(part, found, best.take(owners)))
        best.store(owners[better], found.take(better))


def pursue(problem: RestrictedProblem, best: Fit, rows: Index) -> None:
    """Go on with the unfinished searches among these, until Q has a maximum or levels off.

    Q levels off where the best fit is only approached as some parameters grow without limit, as a
    logistic curve approaches an exponential one. Each round tries leaps along the way so far.
    """
    rows = rows[(best.status[rows] == Status.NO_CONVERGENCE) & np.isfinite(best.value[rows])]
    before = best.theta[rows]
    for _ in range(_PURSUITS):
        if not len(rows):
            return
        part, last = problem.take(rows), best.take(rows)
        leaps = [along_the_line(before, last.theta, share) for share in (1, 2, 4)]
        owners = np.tile(np.arange(len(rows)), len(leaps))
        theta, values = _ascend(part, owners, np.concatenate(leaps), _FINAL)
        highest = np.nan_to_num(values, nan=-np.inf).reshape(len(leaps), -1).argmax(axis=0)
        chosen = highest * len(rows) + np.arange(len(rows))
        found = _finished(part, theta[chosen], values[chosen])
        rise = (part.drop(last.value) - part.drop(found.value)) / _size(part, last.value)
        unfinished = found.status == Status.NO_CONVERGENCE
        level = unfinished & (rise < _LEVEL) & _is_stationary(part, found.theta)
        found.status[level] = Status.LEVELLED_OFF
        kept = np.flatnonzero(rise > -_TIE)
        best.store(rows[kept], found.take(kept))
        going = unfinished & (rise >= _LEVEL)
        rows, before = rows[going], last.theta[going]


def along_the_line(first: Array, second: Array, share: Array | float) -> Array:
    """The points at that share of the way from the first to the second, or beyond.

    A parameter that keeps its sign moves geometrically, which suits both a scale and a rate.
    """
    linear = first + share * (second - first)
    return np.where(first * second > 0, first * (second / first) ** share, linear)


def _ascend(
    problem: RestrictedProblem, owners: Index, starts: Array, iterations: int
) -> tuple[Array, Array]:
    size = max(1, _SLICE // (problem.objective.n + 2 * starts.shape[1] ** 2))
    slices = [slice(first, first + size) for first in range(0, len(owners), size)]
    parts = [ascend(problem.take(owners[some]), starts[some], iterations) for some in slices]
    return np.concatenate([theta for theta, _ in parts]), np.concatenate([q for _, q in parts])


def _note_reached(best: Fit, owners: Index) -> None:
    """These nulls have a point, even if Q is undefined there."""
    best.status[owners[best.status[owners] == Status.INFEASIBLE]] = Status.NON_FINITE


def _size(problem: RestrictedProblem, value: Array) -> Array:
    return 1 + np.abs(problem.drop(value))


def _qualifiers(owners: Index, falls: Array) -> Index:
    """Each owner's best starts. Those that have met at one height count once.

    Its best two stay even so, since they may be twin maxima.
    """
    order = np.lexsort((falls, owners))
    order = order[np.isfinite(falls[order])]
    repeats = np.diff(falls[order], prepend=-np.inf) < _TIE * (1 + np.abs(falls[order]))
    order = order[~repeats | (_ranks(owners[order]) < 2)]
    places = np.floor(np.maximum(_FINALISTS, _QUALIFYING * np.bincount(owners)))
    return order[_ranks(owners[order]) < places[owners[order]]]


def _ranks(owners: Index) -> Index:
    """Each entry's place, from 0, among those of its owner. The owners are in order."""
    return np.arange(len(owners)) - np.searchsorted(owners, owners)


def _distance(problem: RestrictedProblem, theta: Array) -> Array:
    gap = theta - problem.approximation.maximiser
    return np.asarray((gap * gap / diagonal(problem.vcov)).sum(axis=1))


def _winners(problem: RestrictedProblem, owners: Index, theta: Array, values: Array) -> Index:
    """Each owner's highest point. Of tied ones, as with labels swapped, the nearest to θ̂."""
    falls, least = problem.drop(values), np.full(owners.max() + 1, np.inf)
    np.fmin.at(least, owners, falls)
    tied = np.flatnonzero(falls <= least[owners] + _TIE * _size(problem, values))
    tied = tied[np.argsort(_distance(problem, theta)[tied], kind="stable")]
    return tied[np.unique(owners[tied], return_index=True)[1]]


def _is_better(problem: RestrictedProblem, new: Fit, old: Fit) -> Mask:
    """Where a fit is higher than the old one, or as high and nearer to θ̂."""
    gain, tie = problem.loss(old) - problem.loss(new), _TIE * _size(problem, new.value)
    nearer = _distance(problem, new.theta) < _NEARER * _distance(problem, old.theta)
    return (gain > tie) | ((gain > -tie) & nearer & (new.status == Status.OK))


def _finished(problem: RestrictedProblem, theta: Array, values: Array) -> Fit:
    """Newton's method from these points, along any bounds that they are on."""
    space, unfinished = problem.null.space, np.full(len(theta), Status.NO_CONVERGENCE, np.int8)
    on = space.at_bounds(theta, problem.vcov, _ON_BOUND)
    fit = Fit(space.moved_to_bounds(theta, on), values.copy(), unfinished)
    for pattern in np.unique(on, axis=0) if space.bounds else on[:1]:
        rows = np.flatnonzero((on == pattern).all(axis=1))
        part = problem.take(rows)
        face = replace(part, iterations=_FINISH)
        for position, _, limit in compress(space.bounds, pattern):
            face = replace(face, null=face.null.on_bound(position, limit))
        found = face.attempt(face.null.cleared, fit.theta[rows])
        ends = space.moved_to_bounds(found.theta, on[rows])
        status = flag(space.beyond(ends).any(axis=1), Status.INFEASIBLE, found.status)
        found = part.with_limits(Fit(ends, found.value, status))
        lost = part.loss(found) - part.loss(fit.take(rows))
        done = (lost < _TIE * _size(part, values[rows])) & (found.status != Status.NO_CONVERGENCE)
        fit.store(rows[done], found.take(np.flatnonzero(done)))
    fit.status[(fit.status == Status.OK) & is_flat(problem, fit.theta)] = Status.LEVELLED_OFF
    return fit


def _is_stationary(problem: RestrictedProblem, theta: Array) -> Mask:
    """Where a point borders the null, and no well determined direction leads higher."""
    return problem.borders(theta) & (predicted_rise(problem, theta) < _LEVEL)
