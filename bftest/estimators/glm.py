"""Generalised linear models: Q = Σwᵢℓ(yᵢ, xᵢ'θ)/n (Nelder and Wedderburn, 1972).

ℓ is the family's log-likelihood, w the prior weight, and −A the expected information.
A dispersed family's Q leaves out the dispersion. Pearson's estimate of it at θ̂ serves every
statistic, as in R's anova.
"""

import copy
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from bftest.covariances import Covariance, Scheme
from bftest.errors import mention
from bftest.estimators.entry import Estimator, Inputs, Part
from bftest.estimators.families import Family, IndexDerivatives, of_shares
from bftest.estimators.least_squares import regress
from bftest.models.capabilities import HasDiagnostics, HasDistance, HasLeverage, HasNuisance
from bftest.models.effects.poisson import ProfiledIndex
from bftest.models.equations.predictors import LinearPredictor, NonlinearPredictor, Predictor
from bftest.models.facts import Counts, Facts, nowhere
from bftest.models.model import Model
from bftest.models.objective import Local, Objective
from bftest.numerics.batches import TINY, Array, Index, Mask, expand
from bftest.numerics.linalg import Cholesky, mean_outer, mean_product
from bftest.numerics.status import Codes, Status
from bftest.resampling.draws import Draws, HasBootstrap

_CACHED = 16_000  # observations whose intermediate arrays fit in the processor's cache
_LARGE_COUNT = 100  # above this mean, tolerances grow with the outcome
_LARGEST_DRAWN = 1e15  # floats hold every whole number up to about this
_EXACT = 1e-20  # a dispersion below this share of the mean working weight is rounding error
_NEARLY_IMPOSSIBLE = -5  # an index below which a success or a count is all but ruled out
_AT_REST = 1e-4  # a Newton step that moves no index by more than this shows a finite maximum
_HUGE_INDEX = 100  # beyond it, that limit grows with the index
_LEAST_ROOT = 1e-100  # of a mean. A level whose counts are all zero has less.
_WHOLE = 1e-3  # how far a rounded rate or share, times its weight, may be from a count


class Glm(HasDistance, HasLeverage, HasBootstrap, HasNuisance, HasDiagnostics):
    """A likelihood in which the parameters enter through one index per observation."""

    batched: tuple[str, ...] = ("y", "predictor", "start", "scale", "weights")

    def __init__(self, family: Family, inputs: Inputs) -> None:
        assert inputs.predictor is not None
        self.family, self.weights, self.effects = family, inputs.row_weights, inputs.effects
        self.has_prior_weights = inputs.weights is not None
        self._compiled: Any = inputs.loops.glm if family.compiled else None
        self.n = inputs.y.shape[1]
        linear = not isinstance(inputs.predictor, NonlinearPredictor)
        self.concave = self.metric_is_hessian = linear and family.concave
        start = _first_guess(family, inputs) if inputs.start is None else inputs.start
        self._hold(inputs.y, inputs.predictor, start)

    def _hold(self, y: Array, predictor: Predictor | ProfiledIndex, start: Array) -> None:
        self.y, self.start, self.predictor = y, expand(start, len(y)), predictor
        if self.effects:
            linear = predictor.linear if isinstance(predictor, ProfiledIndex) else predictor
            assert isinstance(linear, LinearPredictor)
            self.predictor = ProfiledIndex(linear, y, self.effects)
        shares = self.family.probability and ((y > 0) & (y < 1)).any()
        derivatives = self.family.derivatives
        self._family_derivatives = of_shares(derivatives) if shares else derivatives
        self.scale = self._scale(y.mean(axis=1)) if self.family.counts else np.ones(1)
        if self.weights is not None:
            self.scale = self.scale * self.weights.mean(axis=1)
        self.kernel: Objective | None = None
        plain = self._compiled and self.weights is None and not (shares or self.effects)
        if plain and isinstance(predictor, LinearPredictor) and predictor.offset is None:
            binary = self.family.probability is not None
            self.kernel = _Compiled(self, self._compiled.Kernel(binary, y, predictor.design))
            self.batched = (*Glm.batched, "kernel")

    def _scale(self, mean: Array) -> Array:
        """The scale of Q, given the mean count.

        Poisson pseudo-likelihood suits outcomes in any unit, and Q and its rounding error are
        proportional to them. So the scale is 1 for ordinary counts, and follows the mean where
        that is below 1 or large.
        """
        return np.where(mean < 1, mean, np.maximum(1, mean / _LARGE_COUNT))

    @property
    def objective(self) -> Objective:
        return self.kernel or self

    def _weighted(self, values: Array) -> Array:
        return values if self.weights is None else values * self.weights

    def derivatives(self, index: Array) -> IndexDerivatives:
        """The family's pieces, times the prior weights."""
        value, first, second = map(self._weighted, self._unweighted_derivatives(index))
        return value, first, second

    def _unweighted_derivatives(self, index: Array) -> Sequence[Array]:
        """Many rows are taken in blocks, since each large temporary array costs page faults."""
        if index.shape[1] <= 2 * _CACHED:
            return self._family_derivatives(self.y, index)
        blocks = [np.s_[:, first : first + _CACHED] for first in range(0, self.n, _CACHED)]
        parts = [self._family_derivatives(self.y[block], index[block]) for block in blocks]
        return [np.concatenate(part, axis=1) for part in zip(*parts, strict=True)]

    def working_weights(self, index: Array) -> Array:
        """Each observation's expected information about its index."""
        expected = self.family.expected_information
        return self._weighted(expected(index)) if expected else self.derivatives(index)[2]

    def local(self, theta: Array) -> Local:
        if self.kernel:
            return self.kernel.local(theta)._replace(scale=self.scale)
        size = len(theta) if self.effects else max(1, _CACHED // self.n)
        if size >= len(theta):
            value, score, metric = self._sums(theta)
        else:
            slices = [slice(first, first + size) for first in range(0, len(theta), size)]
            parts = [self.take(some)._sums(theta[some]) for some in slices]
            value, score, metric = (np.concatenate(part) for part in zip(*parts, strict=True))
        return Local(value, np.asfortranarray(score), np.asfortranarray(metric), self.scale)

    def _sums(self, theta: Array) -> tuple[Array, Array, Array]:
        index, jacobian = self.predictor.with_jacobian(theta)
        terms, first, second = self.derivatives(index)
        return terms.mean(axis=1), mean_product(jacobian, first), mean_outer(jacobian, second)

    def at_estimate(self, theta: Array) -> Model:
        if isinstance(self.predictor, ProfiledIndex):
            self.predictor.keep(theta)
        if not self.family.dispersed:
            return self
        model, index = copy.copy(self), self.predictor.value(theta)
        model.scale = self._deviance(index) if self.family.by_deviance else self._pearson(index)
        return model

    def _deviance(self, index: Array) -> Array:
        """The deviance over n. Only a binary family's terms are not measured from their best."""
        terms = self.derivatives(index)[0]
        if self.family.probability:
            terms = terms + self._weighted(special.entr(self.y) + special.entr(1 - self.y))
        return -2 * terms.mean(axis=1)

    def _pearson(self, index: Array) -> Array:
        """Pearson's χ² over n."""
        first, weights = self._first_and_weights(index)
        return (first * first / weights).mean(axis=1)

    def _first_and_weights(self, index: Array) -> tuple[Array, Array]:
        """Each row's first derivative and its working weight, which is kept above zero."""
        _, first, observed = self.derivatives(index)
        weights = self.working_weights(index) if self.family.expected_information else observed
        return first, np.maximum(weights, TINY)

    def _dispersion(self, maximum: Local) -> Array:
        if self.family.dispersed:
            return maximum.scale * (self.n / self.residual_df)
        return np.array([self.family.known_dispersion or 1.0])

    def terms(self, theta: Array, anchor: Array) -> Array:
        return self.derivatives(self.predictor.value(theta))[0]

    def scores(self, theta: Array) -> Array:
        index, jacobian = self.predictor.with_jacobian(theta)
        return jacobian * self.derivatives(index)[1][:, None]

    def information(self, theta: Array, local: Local, robust: bool) -> Array:
        if not self.family.expected_information:
            return local.metric
        index, jacobian = self.predictor.with_jacobian(theta)
        return mean_outer(jacobian, self.working_weights(index))

    def own_variance(
        self, theta: Array, information: Array, maximum: Local, restricted: bool
    ) -> Array:
        return (self._dispersion(maximum) * information.T).T

    def distance(self, unrestricted: Local, restricted: Local) -> Array:
        return super().distance(unrestricted, restricted) / self._dispersion(unrestricted)

    def hat_design(self, theta: Array) -> Array:
        index, design = self.predictor.with_jacobian(theta)
        return design * np.sqrt(self.working_weights(index))[:, None]

    def hat_residuals(self, theta: Array) -> Array:
        first, weights = self._first_and_weights(self.predictor.value(theta))
        return first / np.sqrt(weights)

    def demeaning_weights(self, theta: Array) -> Array:
        return self.working_weights(self.predictor.value(theta))

    def bias_per_leverage(self, theta: Array) -> Array | None:
        """−μ''/(2μ'√w) in a binary model (Cordeiro and McCullagh, 1991)."""
        if self.family.bend is None or not isinstance(self.predictor, LinearPredictor):
            return None
        index = self.predictor.value(theta)
        is_plain = whole(self.y) & (not self.has_prior_weights)
        dispersion = np.ones(1)
        if not is_plain.all():
            dispersion = np.where(is_plain, 1, np.nan_to_num(self.dispersion(theta), nan=1))
        weights = np.maximum(self.working_weights(index), TINY)
        return -self.family.bend(index) / 2 * np.sqrt(dispersion)[:, None] / np.sqrt(weights)

    def diagnose(self, theta: Array, local: Local, status: Codes) -> Codes:
        """Under separation Q levels off, yet each Newton step still moves some index by about 1.

        A regressor's extreme value gives its row a huge index, which rounding alone moves as much.
        """
        if not (self.family.probability or self.family.counts):
            return status
        jacobian = self.predictor.jacobian(theta)
        moves = LinearPredictor(jacobian).value(Cholesky(local.metric).solve(local.score))
        separated = np.zeros(len(theta), dtype=bool) | ~self.y.any(axis=1)
        if len(moving := np.flatnonzero(~(np.abs(moves, out=moves).max(axis=1) < _AT_REST))):
            index = self.predictor.take(moving).value(theta[moving])
            lowest, highest = index.min(axis=1), index.max(axis=1)
            limits = _AT_REST * np.maximum(1, np.abs(index) / _HUGE_INDEX)
            is_extreme = (lowest < _NEARLY_IMPOSSIBLE) | (highest > self.family.certain)
            separated[moving] |= is_extreme & ~(moves[moving] < limits).all(axis=1)
        return np.where(separated, np.int8(Status.SEPARATION), status)

    def fits_exactly(self, theta: Array) -> bool:
        typical = self.working_weights(self.predictor.value(theta)).mean()
        return self.family.dispersed and bool(self.scale[0] <= _EXACT * typical)

    def dispersion(self, theta: Array) -> Array:
        """Pearson's χ² over its degrees of freedom, (R,); NaN in a saturated model."""
        df = np.where(self.residual_df, self.residual_df, np.nan)
        return self.n * self._pearson(self.predictor.value(theta)) / df

    def has_counts(self) -> Mask:
        """Where the outcome times its weight is a count, out of whole trials if it is a share."""
        trials = whole(self._weighted(np.ones((1, 1)))) if self.family.probability else True
        return whole(self._weighted(self.y)) & trials

    def facts(self, theta: Array) -> Facts:
        family = self.family
        counts = None if family.dispersed or family.known_dispersion else self._counts(theta)
        of_counts = counts is not None and not counts.are_single_trials.any()
        share: Array | float = 0 if family.dispersed or of_counts else self.parameter_share
        if family.probability and self.weights is not None and not family.dispersed:
            trials = np.where(self.has_counts(), self.weights.sum(axis=1), self.rows)
            share = theta.shape[1] / trials
        return Facts(
            "the family's variance",
            "scaled deviance test" if family.dispersed else "likelihood-ratio test",
            has_free_scale=family.dispersed,
            is_known=of_counts or self.has_prior_weights or not np.any(self.residual_df),
            counts=counts,
            biasing_share=share,
            has_linear_index=isinstance(self.predictor, LinearPredictor),
            outgrows_the_mean=self._outgrows_the_mean(theta) if family.counts else nowhere(),
        )

    def _counts(self, theta: Array) -> Counts:
        y = self.y
        single = whole(y) & (y <= 1).all(axis=1) & (not self.family.counts)
        rarer = np.minimum(self._weighted(y).sum(axis=1), self._weighted(1 - y).sum(axis=1))
        events = np.where(single & (not self.has_prior_weights), rarer, np.inf)
        return Counts(self.has_counts(), single, self.dispersion(theta), events)

    def _outgrows_the_mean(self, theta: Array) -> Mask:
        """Where μ^1.5 fits the variance better than μ does, by a normal likelihood."""
        root, squares = np.sqrt(self.demeaning_weights(theta)), self.hat_residuals(theta) ** 2
        counted = root > _LEAST_ROOT
        geometric = np.exp(np.log(np.where(counted, root, 1)).sum(axis=1) / counted.sum(axis=1))
        return geometric * np.where(counted, squares / root, 0).mean(axis=1) < squares.mean(axis=1)

    def bootstrap_scheme(self, covariance: Covariance) -> Scheme | None:
        countable = not self.family.probability or self.has_counts().all()
        possible = self.family.draw and countable and not self.family.known_dispersion
        independent = covariance.bootstrap in (Scheme.PARAMETRIC, Scheme.WILD)
        return Scheme.PARAMETRIC if possible and independent else None

    def bootstrap_objection(self) -> str | None:
        counts = self._weighted(self.y)
        if self.family.counts and not self.has_counts().all():
            outcome = "the outcome" if self.weights is None else "the outcome times its weight"
            remedy = f"Use {mention('cov', 'HC0')} without it"
            return f"it draws counts, and {outcome} is not a count. {remedy}"
        drawn = counts if self.family.counts else self.weights if self.family.probability else None
        if drawn is not None and drawn.max() > _LARGEST_DRAWN:
            return f"it cannot draw counts above {_LARGEST_DRAWN:.0e}. Leave it out"
        return None

    def draw(self, index: Array, draws: Draws) -> Array:
        """Outcomes with these indices."""
        family, weights = self.family, self._weighted(np.ones((1, 1)))
        assert family.draw is not None
        if family.probability and self.weights is not None:
            trials = np.round(self.weights).astype(np.int64)
            p = family.probability(index)
            successes = draws.each(lambda rng, n, k, p: rng.binomial(k, p, n), self.n, trials, p)
            return successes / draws.repeated(trials)
        if family.dispersed:
            pearson = self._pearson(index)
            weights = weights / pearson[:, None]
        return draws.each(family.draw, self.n, index, weights)

    def with_outcome(self, y: Array, predictor: Predictor | ProfiledIndex, start: Array) -> "Glm":
        """The same model for other samples."""
        model = copy.copy(self)
        model._hold(y, predictor, start)
        return model

    def resample(self, theta: Array, covariance: Covariance, draws: Draws) -> Model:
        model, y = copy.copy(self), self.draw(self.predictor.value(theta), draws)
        model.weights = None if self.weights is None else draws.repeated(self.weights)
        model.effects = self.effects and self.effects.take(draws.owners)
        return model.with_outcome(y, self.predictor.take(draws.owners), draws.repeated(theta))


def whole(values: Array) -> Mask:
    """Which replications hold counts, but for the rounding of a rate or a share."""
    counts = np.round(values)
    return np.asarray((np.abs(values - counts) <= _WHOLE * np.minimum(counts, 1)).all(axis=1))


def _first_guess(family: Family, inputs: Inputs) -> Array:
    assert isinstance(inputs.predictor, LinearPredictor)
    return regress(inputs.predictor, family.working_response(inputs.y))[1]


class _Compiled(Objective):
    """The objective of a Glm, by its kernel. Taking some replications copies no data."""

    batched = ("rows", "scale")
    concave = metric_is_hessian = True

    def __init__(
        self, model: Glm, kernel: Callable[[Array, Index], tuple[Array, Array, Array]]
    ) -> None:
        self.n, self.scale, self.rows = model.n, model.scale, np.arange(len(model.y))
        self._kernel = kernel

    def local(self, theta: Array) -> Local:
        rows = self.rows if len(self.rows) == len(theta) else np.resize(self.rows, len(theta))
        return Local(*self._kernel(theta, rows), self.scale)


def estimator(family: Family) -> Estimator:
    """The entry for a family in the table of estimators."""
    takes: tuple[Part, ...] = ("nonlinear", "weights", "padding", "equations")
    return Estimator(
        family.name,
        family.name,
        partial(Glm, family),
        expression="index",
        outcome=family.outcome,
        support=family.support,
        takes=(*takes, "absorb") if family.counts else takes,
        is_family=True,
        estimates_variance=family.dispersed,
        compiled="glm" if family.compiled else None,
    )
