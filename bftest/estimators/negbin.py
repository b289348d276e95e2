"""Negative binomial (NB2): Var(y) = μ + αμ², with log μ = x'θ (Cameron and Trivedi, 1986).

Q is the log-likelihood at the best α ≥ 0 for each θ, so both fits estimate α. The expected
information has no term between θ and α, and so −A is that of a GLM with α known, as in MASS.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from bftest.covariances import Covariance, Scheme
from bftest.estimators.entry import Inputs
from bftest.estimators.families import POISSON, IndexDerivatives
from bftest.estimators.glm import Glm, estimator
from bftest.models.facts import Facts, nowhere
from bftest.numerics import Array, Index, Mask, take_shared
from bftest.resampling.draws import Draws

_FAMILY = replace(
    POISSON,
    name="negbin",
    outcome="negbin(exp({}), 1)",
    compiled=False,
    expected_information=np.exp,
    concave=False,
)
_SERIES = 200  # above this 1/α, differences of lgamma lose digits and Stirling's series has enough
_LOG_SIZE = 1e-11  # the accuracy to which log(1/α) is found
_LEAST = 1e-10  # an α this small, times the mean, is Poisson's zero


def _rising(y: Array, size: Array) -> Array:
    """log(Γ(y + k)/Γ(k)/kʸ)."""
    tail = (1 / (y + size) - 1 / size) / 12 - ((y + size) ** -3 - size**-3) / 360
    series = (y + size - 0.5) * np.log1p(y / size) - y + tail
    exact = special.gammaln(y + size) - special.gammaln(size) - y * np.log(size)
    return np.where(size > _SERIES, series, exact)


def _size_score(y: Array, mean: Array, size: Array) -> Array:
    """The derivative of the log-likelihood in k = 1/α."""
    total, move = y + size, (y - mean) / (size + mean)
    rest = special.digamma(total) - special.digamma(size) - np.log1p(y / size)
    if (size > _SERIES).any():
        series = y / (2 * size * total) * (1 + (1 / size + 1 / total) / 6)
        rest = np.where(size > _SERIES, series + (total**-4 - size**-4) / 120, rest)
    return rest + (np.log1p(move) - move)


class NegativeBinomial(Glm):
    """A GLM whose variance function is fitted along with it."""

    costly = True

    def __init__(self, inputs: Inputs) -> None:
        super().__init__(_FAMILY, inputs)

    def _scale(self, mean: Array) -> Array:
        return np.minimum(mean, 1)  # α takes up the unit of a large outcome

    def size(self, mean: Array) -> Array:
        """The best k = 1/α for these means, (R, 1)."""
        from scipy.optimize.elementwise import bracket_root, find_root  # slow to import

        y, mean = np.broadcast_arrays(self.y, mean)

        def score(log_size: Array, rows: Index) -> Array:
            size = np.exp(log_size)[:, None]
            weights = 1 if self.weights is None else take_shared(self.weights, rows)
            return (_size_score(y[rows], mean[rows], size) * size * weights).mean(axis=1)

        sizes = np.where(np.isfinite(mean).all(axis=1), (1 + y.mean(axis=1)) / _LEAST, np.nan)
        excess = self._weighted((y - mean) ** 2 - y).mean(axis=1)
        rows = np.flatnonzero(excess > 0)  # elsewhere Poisson is better than any small α
        if len(rows):
            guess = np.log(self._weighted(mean * mean).mean(axis=1)[rows] / excess[rows])
            found = bracket_root(score, guess - 0.5, guess + 0.5, args=(rows,), maxiter=8)
            root = find_root(score, found.bracket, args=(rows,), tolerances={"xatol": _LOG_SIZE})
            sizes[rows] = np.where(root.success | (guess < 12), np.exp(root.x), sizes[rows])
        return sizes[:, None]

    def derivatives(self, index: Array) -> IndexDerivatives:
        return self._derivatives(index, self.size(np.exp(index)))

    def terms(self, theta: Array, anchor: Array) -> Array:
        size = self.size(np.exp(self.predictor.value(anchor)))
        return self._derivatives(self.predictor.value(theta), size)[0]

    def _derivatives(self, index: Array, size: Array) -> IndexDerivatives:
        y, mean = self.y, np.exp(index)
        shrink = 1 / (1 + mean / size)
        value = _rising(y, size) + y * index - (y + size) * np.log1p(mean / size)
        value -= special.gammaln(y + 1)
        first, second = (y - mean) * shrink, mean * (1 + y / size) * shrink**2
        return self._weighted(value), self._weighted(first), self._weighted(second)

    def working_weights(self, index: Array) -> Array:
        mean = np.exp(index)
        return self._weighted(mean / (1 + mean / self.size(mean)))

    def facts(self, theta: Array) -> Facts:
        facts = super().facts(theta)
        assert facts.counts is not None
        counts, is_known = replace(facts.counts, fits_dispersion=True), self.has_prior_weights
        return replace(facts, counts=counts, is_known=is_known, biasing_share=self.parameter_share)

    def _outgrows_the_mean(self, theta: Array) -> Mask:
        return nowhere()  # α allows for that

    def remarks(self, theta: Array) -> list[str]:
        size = float(self.size(np.exp(self.predictor.value(theta)))[0, 0])
        found = f"The variance is μ + αμ² with α = {1 / size:.6g} (MASS's theta is {size:.6g})."
        none = "The counts are not overdispersed, so α is 0 and the fit is Poisson's."
        return [found if size < 1 / _LEAST else none]

    def bootstrap_scheme(self, covariance: Covariance) -> Scheme | None:
        return super().bootstrap_scheme(covariance) if self.weights is None else None

    def draw(self, index: Array, draws: Draws) -> Array:
        mean = np.exp(index)
        size = self.size(mean)
        parameters = (size, size / (size + mean))
        return draws.each(lambda rng, n, k, p: rng.negative_binomial(k, p, n), self.n, *parameters)


ESTIMATOR = replace(
    estimator(_FAMILY),
    title="negative binomial",
    build=NegativeBinomial,
    takes=("nonlinear", "weights", "padding", "equations"),
    estimates_variance=True,
)
