"""How far the instruments can be relied on for one null."""

from bftest.covariances.leverage import unit_normals
from bftest.numerics import Array, Cholesky, congruence, diagonal
from bftest.statistics.first_stage import FirstStage

# The effective F that a test needs: a constant, and a step for each over-identifying restriction.
# With such a true F and errors that have a correlation of 0.9, a 5% test has a size of about 7%.
# A Wald-type test is preferred only well above its limit, since switching adds to the size.
FOR_LM, FOR_MD, AMPLE = (10, 3), (15, 4), (100, 5)


def needed(limit: tuple[int, int], spare: int) -> int:
    """One of those limits, for that many over-identifying restrictions."""
    return limit[0] + limit[1] * spare


def weakness_left(stage: FirstStage, jacobian: Array) -> Array:
    """The share of the first stage's weakness that the parameters still have under the null, (R,).

    It is 0 if the null fixes the coefficient of every endogenous regressor.
    """
    explained = Cholesky(stage.explained)
    noise = explained.whiten(explained.whiten(stage.unexplained).mT)
    normals = unit_normals(explained, jacobian)
    fixed = diagonal(congruence(normals.mT, noise)).sum(axis=1)
    return 1 - fixed / diagonal(noise).sum(axis=1)
