"""EWC3: the cosine covariance of a time series, with the corrections of the jackknife."""

import numpy as np

from bftest.covariances import persistence
from bftest.covariances.base import Estimate
from bftest.covariances.hac import EqualWeightedCosine
from bftest.covariances.jackknife import Adjusted
from bftest.covariances.leverage import Rows, independent_rows
from bftest.covariances.satterthwaite import Wishart
from bftest.numerics import Array, Cholesky, diagonal


class EWC3(Adjusted, EqualWeightedCosine):
    """B = EWC of the scores sᵢ/(1 − hᵢ), as in HC3 (Davidson and MacKinnon, 1993).

    A row with leverage 1 is passed over.
    """

    name, power, instead = "EWC3", 1.0, "EWC"
    joins = False

    def _build_rows(self, at: Estimate) -> Rows:
        return independent_rows(at, not self.holds_effects)

    def _sum_of_squares(self, at: Estimate) -> Array:
        adjustments = self.rows(at).adjustments(self.power)
        return at.model.n * self.outer(at.model.scores(at.theta) * adjustments[:, None])

    def _moments(self, at: Estimate, jacobian: Array) -> Wishart:
        """Those for independent errors. The bias then allows for the scores' persistence too."""
        rows = self.rows(at)
        contrasts = rows.contrasts(jacobian)
        weights = contrasts * rows.adjustments(self.power)[:, None]
        bias, df = _wishart(self._covariances(rows, weights))
        rho = persistence.of_a_regression(self, contrasts, rows.residuals[:, None])
        seen = persistence.spectrum_over_cosines(self, at.model.n, rho).mean(axis=1)
        return Wishart(bias * seen, df)

    def _covariances(self, rows: Rows, weights: Array) -> Array:
        """Γ, (R, q, q, ν, ν): those of the ν terms of the variance, for each pair of contrasts."""
        n, fitted = weights.shape[2], self._fitted(rows, weights)
        gamma = self._unfitted(weights) - fitted[:, :, None].mT @ fitted[:, None]
        return gamma * (self.periods(n) / self.cosines(n))

    def _unfitted(self, weights: Array) -> Array:
        """Γ if the errors themselves were seen. Two cosines' product is a sum of two others."""
        n = weights.shape[2]
        sums = self.transform(weights[:, :, None] * weights[:, None])
        j = np.arange(1, self.cosines(n) + 1)
        pairs = sums[..., np.abs(j - j[:, None])] + sums[..., j + j[:, None]]
        return pairs / np.sqrt(2 * self.periods(n))

    def _fitted(self, rows: Rows, weights: Array) -> Array:
        """What each orthonormal column of the model takes out of each term, (R, q, columns, ν)."""
        fitted = self.components(weights[:, :, None] * rows.basis[:, None])
        if rows.levels is None or rows.level_basis is None:
            return fitted
        n, by_level = weights.shape[2], weights * rows.level_basis[:, None]
        times = self.time_index.periods if self.time_index else np.arange(n)
        angles = np.pi * (times + 0.5) / self.periods(n)
        cosines = (np.cos(j * angles) for j in range(1, self.cosines(n) + 1))
        absorbed = np.stack([rows.levels.totals(by_level * each) for each in cosines], axis=3)
        return np.concatenate([fitted, absorbed * np.sqrt(2 / self.periods(n))], axis=2)


def _wishart(gamma: Array) -> Wishart:
    """The mean and the total variance of a sum of ν outer products, matched as in HTZ."""
    q, expected = gamma.shape[1], Cholesky(np.einsum("rstjj->rst", gamma))
    whitener = expected.whiten(np.eye(q)[None])
    gamma = np.einsum("ras,rstjk->ratjk", whitener, gamma)
    gamma = np.einsum("rbt,ratjk->rabjk", whitener, gamma)
    traces = np.einsum("rssjk->rjk", gamma)
    total = (traces**2).sum(axis=(1, 2)) + np.einsum("rstjk,rtsjk->r", gamma, gamma)
    return Wishart(q / diagonal(expected.inverse()).sum(axis=1), np.maximum(q * (q + 1) / total, 1))
