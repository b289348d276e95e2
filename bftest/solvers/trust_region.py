"""Maximising Q from a poor start, within a trust region.

A line search only shortens the Newton step, which is of no use where the metric is nearly singular
and the step points the wrong way. Here the step is the best one of limited length, which is
Levenberg and Marquardt's damped step. Each replication has its own limit.
"""

from typing import Literal

import numpy as np

from bftest.models import Local, Objective
from bftest.numerics import TINY, Array, apply, choose, diagonal, dot, finite, take_shared
from bftest.solvers.newton import Fit, maximise

# How the length of a step is measured. Each solves problems on which the others go astray.
Norm = Literal["curvature", "plain", "relative"]
NORMS: tuple[Norm, ...] = ("curvature", "plain", "relative")

_NEAR = 1e-4  # standard errors from a maximum, at which Newton's method takes over
_RADIUS_MET = 1e-3  # the share by which a step may exceed its limit
_LEAST_SIZE, _LEAST_ENTRY, _LEAST_EIGENVALUE = 1e-100, 1e-280, 1e-15  # keep divisions finite


def maximise_in_trust_region(
    objective: Objective, start: Array, norm: Norm, iterations: int
) -> Fit:
    """Maximise Q from `start`."""
    ends, active, part = start.copy(), np.arange(len(start)), objective
    theta, here = start, objective.local(start)
    scale = _scale(norm, theta, here, np.zeros_like(theta))
    radius = np.linalg.norm(scale * theta, axis=1)
    radius[radius == 0] = 1
    for _ in range(iterations):
        step, gain = _limited_step(here, scale, radius)
        trial = theta + step
        there = part.local(trial)
        rise = np.where(_usable(there), there.value - here.value, -np.inf)
        ratio, length = rise / gain, np.linalg.norm(scale * step, axis=1)
        limited = length > 0.95 * radius
        radius = np.where(ratio > 0.25, radius * (1 + (limited & (ratio > 0.75))), length / 4)
        arrived = ~limited & (2 * part.n * gain < _NEAR**2 * here.scale)
        going = np.flatnonzero(~arrived & (gain > 0) & (trial != theta).any(axis=1))
        ends[active] = theta = choose(rise > 0, trial, theta)
        here = Local(*(choose(rise > 0, new, old) for new, old in zip(there, here, strict=True)))
        scale = _scale(norm, theta, here, scale)
        if not len(going):
            break
        if len(going) < len(active):
            active, theta, scale, radius = (a[going] for a in (active, theta, scale, radius))
            here, part = Local(*(take_shared(a, going) for a in here)), part.take(going)
    return maximise(objective, ends)


def _usable(local: Local) -> Array:
    return np.isfinite(local.value) & finite(local.score) & finite(local.metric)


def _scale(norm: Norm, theta: Array, here: Local, before: Array) -> Array:
    """(R, p): what each parameter's move is multiplied by in the length of a step."""
    if norm == "plain":
        return np.ones_like(theta)
    if norm == "curvature":  # it never shrinks, so a parameter that loses its effect stays put
        scale = np.fmax(before, np.sqrt(diagonal(here.metric)))
        return np.where(scale > 0, scale, 1)
    sizes = np.where(before > 0, 1 / before, theta == 0)
    return 1 / np.maximum(np.abs(theta), 0.9 * sizes + _LEAST_SIZE)


def _limited_step(here: Local, scale: Array, radius: Array) -> tuple[Array, Array]:
    """The step that maximises Q's quadratic model within the radius, and the rise it predicts."""
    usable = _usable(here)
    metric = choose(usable, here.metric, np.eye(scale.shape[1])[None])
    # Going through a square root keeps the small eigenvalues when parameters differ in scale.
    sizes = np.sqrt(np.maximum(diagonal(metric), _LEAST_ENTRY))
    values, vectors = np.linalg.eigh(metric / sizes[:, None] / sizes[:, :, None])
    values = np.maximum(values, _LEAST_EIGENVALUE)
    root = np.sqrt(values)[:, :, None] * vectors.mT * (sizes / scale)[:, None]
    _, singular, axes = np.linalg.svd(np.nan_to_num(root))
    eigenvalues, gradient = singular**2 + TINY, apply(axes, here.score / scale)
    # This damping is too small or just right, and from below Newton's method rises to the root.
    damping = np.maximum(np.abs(gradient) / radius[:, None] - eigenvalues, 0).max(axis=1)
    for _ in range(30):
        moves = gradient / (eigenvalues + damping[:, None])
        length = np.linalg.norm(moves, axis=1)
        excess = np.maximum(length / radius - 1, 0)
        if not (excess > _RADIUS_MET).any():
            break
        shares = (moves / length[:, None]) ** 2
        damping += excess / (shares / (eigenvalues + damping[:, None])).sum(axis=1)
    gain = np.where(usable, dot(moves, gradient - eigenvalues * moves / 2), np.nan)
    return apply(axes.mT, moves) / scale, gain
