"""How far the instruments can be relied on for a question about some coefficients."""

import numpy as np

from bftest.advice import limits
from bftest.covariances.leverage import unit_normals
from bftest.models.facts import nowhere
from bftest.numerics import Array, Cholesky, Mask, congruence, diagonal
from bftest.statistics.first_stage import FirstStage

_ROUNDING = 1e-7  # an F that is needed only because of rounding


def weaker_than(stage: FirstStage, strength: limits.Strength) -> Mask:
    """Where some endogenous regressor's effective F is below that."""
    return ~(stage.effective_f.min(axis=1) >= strength.needed(stage.spare))


def lm_needs_no_strength(stage: FirstStage, named: list[int], axes: Array, q: int) -> Mask:
    """Where LM holds however weak the instruments are, as the Anderson–Rubin test does.

    No instrument may be spare, the null needs a restriction for each endogenous coefficient that
    it names, and the other coefficients must be well identified if the named ones are known.
    """
    if stage.spare or q < len(np.intersect1d(named, stage.endogenous)):
        return nowhere()
    return ~leaves_weak(stage, axes)


def leaves_weak(stage: FirstStage, jacobian: Array) -> Mask:
    """Where some coefficient is not well identified even if Gθ is known."""
    needed = _weakness_left(stage, jacobian) * limits.STRONG.needed(0)
    return stage.effective_f.min(axis=1) < needed - _ROUNDING


def _weakness_left(stage: FirstStage, jacobian: Array) -> Array:
    """The share of the first stage's weakness that is left if Gθ is known, (R,).

    It is 0 if that fixes the coefficient of every endogenous regressor.
    """
    explained = Cholesky(stage.explained)
    noise = explained.whiten(explained.whiten(stage.unexplained).mT)
    normals = unit_normals(explained, jacobian)
    fixed = diagonal(congruence(normals.mT, noise)).sum(axis=1)
    return 1 - fixed / diagonal(noise).sum(axis=1)
