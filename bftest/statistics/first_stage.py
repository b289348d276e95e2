"""How strongly the instruments predict each endogenous regressor."""

from typing import NamedTuple

import numpy as np

from bftest.covariances import Covariance
from bftest.estimators.least_squares import LinearLeastSquares
from bftest.hypotheses import Space
from bftest.models import HasInstruments
from bftest.models.equations.predictors import LinearPredictor
from bftest.numerics import Array, Index, apply, congruence, diagonal, dot, mean_outer
from bftest.statistics.fits import Fits
from bftest.statistics.sandwich import Sandwich

_EXOGENOUS = 1e-8  # the instruments leave less than this share of such a regressor's length


class FirstStage(NamedTuple):
    """Statistics (R, endogenous regressors)."""

    endogenous: Index  # the regressors' positions among the parameters
    outside: int  # the number of instruments that are not regressors
    f: Array  # the Wald statistic of those instruments, over their number
    effective_f: Array  # their strength beyond what they predict of the other regressors
    explained: Array  # X'PX/n in the working coordinates, (R, p, p)
    unexplained: Array  # X'(I − P)X/n, of the endogenous regressors alone

    @property
    def spare(self) -> int:
        """The number of over-identifying restrictions."""
        return self.outside - len(self.endogenous)


def first_stage(fits: Fits, space: Space, covariance: Covariance) -> FirstStage | None:
    """The strength of the instruments; None if the model has none, or has other moments.

    The effective F is Montiel Olea and Pflueger's (2013), for Sanderson and Windmeijer's (2016)
    conditional first stage. With one endogenous regressor, it is F if there is one instrument or
    the errors are homoskedastic.
    """
    model = fits.model
    arrays = model.first_stage(fits.free.theta) if isinstance(model, HasInstruments) else None
    if arrays is None:
        return None
    x, z = arrays
    to_working = np.eye(x.shape[1]) if space.basis is None else space.basis.to_working
    x, z = to_working.T @ x, orthonormal(z)
    slopes = z @ x.mT / model.n  # (R, m, p)
    residuals = x - slopes.mT @ z
    left = np.linalg.norm(residuals, axis=2) / np.linalg.norm(x, axis=2)
    is_endogenous = (left > _EXOGENOUS).any(axis=0)
    endogenous, outside = np.flatnonzero(is_endogenous), _complement(slopes[:, :, ~is_endogenous])
    f, effective = np.empty((2, len(fits.free.theta), len(endogenous)))

    def regression(y: Array) -> Fits:
        own = LinearLeastSquares(y, LinearPredictor(z), None, model.effects)
        own.padding = model.padding
        return Fits(own, covariance)

    for column, j in enumerate(endogenous.tolist()):
        own = regression(x[:, j])
        sandwich = Sandwich(own.unrestricted, outside)
        f[:, column] = sandwich.form(apply(outside, own.free.theta)) / outside.shape[1]
        others = np.arange(x.shape[1]) != j
        if len(endogenous) > 1:
            own = regression(_conditional(x, slopes, j))
        effective[:, column] = _effective(own, _complement(slopes[:, :, others]))
    working = slopes @ space.chain_matrix
    noise = mean_outer(space.chain_matrix[endogenous].T @ residuals[:, endogenous])
    return FirstStage(endogenous, outside.shape[1], f, effective, working.mT @ working, noise)


def orthonormal(z: Array) -> Array:
    """Columns with the same span and Z'Z/n = I. QR keeps the digits that Z'Z would lose."""
    return np.ascontiguousarray(np.linalg.qr(np.nan_to_num(z).mT)[0].mT) * np.sqrt(z.shape[2])


def _complement(columns: Array) -> Array:
    """Orthonormal rows (R, m − k, m) that are orthogonal to the columns (R, m, k)."""
    return np.linalg.qr(np.nan_to_num(columns), mode="complete")[0][:, :, columns.shape[2] :].mT


def _conditional(x: Array, slopes: Array, j: int) -> Array:
    """The residuals of regressor j in its two-stage least squares regression on the others."""
    others = np.arange(x.shape[1]) != j
    axes, triangle = np.linalg.qr(np.nan_to_num(slopes[:, :, others]))
    coefficients = np.linalg.pinv(triangle, 0) @ (axes.mT @ slopes[:, :, j, None])
    return x[:, j] - (coefficients.mT @ x[:, others])[:, 0]


def _effective(regression: Fits, directions: Array) -> Array:
    """The squared length of the coefficients in those directions, over its mean if they were 0."""
    point, slopes = regression.unrestricted, apply(directions, regression.free.theta)
    variances = [point.variance, *(point.one_way_variances if point.covariance.two_way else ())]
    traces = [diagonal(congruence(directions.mT, b)).sum(axis=1) for b in variances]
    return regression.model.n * dot(slopes, slopes) / np.max(traces, axis=0)
