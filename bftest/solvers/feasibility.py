"""Finding out, before any fit, whether a set of restrictions makes sense."""

from dataclasses import replace

import numpy as np

from bftest.errors import InputError, shorten
from bftest.hypotheses import Bounds, Restriction, VectorFunction
from bftest.numerics import Array, Cholesky, finite
from bftest.solvers.projection import is_lost_in_rounding, is_regular, on_null, project
from bftest.solvers.starts import scattered_starts

_NUDGE = 0.01  # in standard errors; it moves a start off a point of symmetry


def null_points(null: Restriction, centre: Array, vcov: Array) -> Array:
    """Assorted regular points of the null within the bounds, those from near `centre` first."""
    rng = np.random.default_rng(0)
    jitter = rng.standard_normal((24, centre.shape[1])) @ Cholesky(vcov).lower[0].T
    wide = scattered_starts(null, centre, vcov)[:, 0]
    starts = np.concatenate([centre + jitter, wide + _NUDGE * np.resize(jitter, wide.shape)])
    for form in dict.fromkeys([null.cleared, null]):
        points = project(form, null.space.reflect(starts), vcov)
        good = is_regular(null, points, vcov) & finite(points)
        good &= ~null.space.beyond(points).any(axis=1)
        if good.any():
            break
    return points[good]


def check_restriction(null: Restriction, centre: Array, vcov: Array) -> None:
    """Refuse restrictions that are redundant, contradictory or impossible, and say which.

    `centre` (1, p) and `vcov` (1, p, p) say roughly where the parameters are.
    """
    if _has_a_point_near(null, centre, vcov) or len(null_points(null, centre, vcov)):
        return
    if len(null_points(_unbounded(null), centre, vcov)):
        _check_bounds(null, centre, vcov)
        return
    earlier = centre[:0]
    for count, written in enumerate(null.written, start=1):
        text = f"'{shorten(written)}'"
        alone = _unbounded(null, slice(count - 1, count))
        if not len(null_points(alone, centre, vcov)):
            check_rounding(alone, written, centre, vcov)
            raise InputError(
                f"{text} has no solution at which its derivative is finite and not zero. "
                "Check it, and write a repeated root such as (b - 1)^2 = 0 as b = 1."
            )
        points = null_points(_unbounded(null, slice(count)), centre, vcov)
        if not len(points):
            before = ", ".join(f"'{shorten(other)}'" for other in null.written[: count - 1])
            if on_null(alone, earlier, vcov).any():
                raise InputError(f"{text} is redundant given {before}. Remove one of them.")
            raise InputError(
                f"the restrictions are contradictory: {text} cannot hold together with {before}. "
                "Change or remove one."
            )
        earlier = points


def check_rounding(function: VectorFunction, written: str, centre: Array, vcov: Array) -> None:
    """Refuse a function whose changes near `centre` are too small for floating point."""
    if not function.linear and is_lost_in_rounding(function, centre, vcov)[0]:
        raise InputError(
            f"'{shorten(written)}' stays the same to the last digit when the estimates move, as "
            "where probabilities are all but 0 or 1. Check its units, or reword it."
        )


def _has_a_point_near(null: Restriction, centre: Array, vcov: Array) -> bool:
    """One start is usually enough, and the many of `null_points` are slow if it reads rows."""
    if not null.reads_rows:
        return False
    point = project(null.cleared, centre, vcov)
    return bool(is_regular(null, point, vcov)[0] and not null.space.beyond(point).any())


def _check_bounds(null: Restriction, centre: Array, vcov: Array) -> None:
    """The part of a null that is within the bounds may be small, but then it reaches one."""
    if not _reaches_a_bound(null, null.space.bounds, centre, vcov):
        raise InputError("no point within the bounds satisfies the restriction. Widen the bounds.")


def _reaches_a_bound(null: Restriction, bounds: Bounds, centre: Array, vcov: Array) -> bool:
    for i, (position, _, limit) in enumerate(bounds):
        face = null.on_bound(position, limit)
        if len(null_points(face, centre, vcov)):
            return True
        exists = len(null_points(_unbounded(face), centre, vcov))
        if exists and _reaches_a_bound(face, bounds[i + 1 :], centre, vcov):
            return True
    return False


def _unbounded(null: Restriction, rows: slice = slice(None)) -> Restriction:
    return Restriction(null.expressions[rows], replace(null.space, bounds=()))


def check_rewording(
    original: Restriction, reworded: Restriction, centre: Array, vcov: Array
) -> None:
    """Refuse a rewording that does not hold on the original null near `centre`."""
    if reworded.q != original.q:
        raise InputError(f"it has {reworded.q} restrictions, not {original.q}. Make them agree.")
    points = null_points(original, centre, vcov)[:24]
    if len(points) and not on_null(reworded, points, vcov).any():
        raise InputError(
            "it does not hold where its original does, so it is no rewording of it. Correct it, "
            "or test it as a hypothesis of its own."
        )
