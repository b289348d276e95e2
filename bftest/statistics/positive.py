"""Mending a two-way cluster covariance, which is a difference and can have negative eigenvalues."""

import numpy as np

from bftest.hypotheses.space import Basis
from bftest.numerics.linalg import Array, Cholesky, Mask, choose, congruence, diagonal


def made_positive(variance: Array, information: Array, basis: Basis | None) -> tuple[Array, Mask]:
    """B with the negative eigenvalues of A⁻¹BA⁻¹ set to zero, and where there were any.

    This is the remedy of Cameron, Gelbach and Miller (2011), in the users' own coordinates.
    """
    identity = np.eye(variance.shape[1])
    natural, working = (basis.to_natural, basis.to_working) if basis else (identity, identity)
    covariance = np.nan_to_num(congruence(Cholesky(information).solve(natural.T[None]), variance))
    sizes = np.sqrt(np.abs(diagonal(covariance))) + 1e-150
    negative = np.linalg.eigvalsh(covariance / sizes[:, None] / sizes[:, :, None])[:, 0] < -1e-10
    values, vectors = np.linalg.eigh(covariance)
    surplus = (vectors * np.minimum(values, 0)[:, None]) @ vectors.mT
    return choose(
        ~negative, variance, variance - congruence(working.T @ information, surplus)
    ), negative
