"""The p-values of `expression = c`, for many values of c in one batch."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy

from bftest.advice.guards import guarded
from bftest.advice.methods import Method
from bftest.calibration import (
    Calibration,
    PValues,
    Test,
    bootstrapped,
    delta_interval,
    p_values,
    uses_one_way,
)
from bftest.covariances import Covariance, by_equation
from bftest.errors import ComputationError
from bftest.expressions import ALL, POSITIVE
from bftest.hypotheses import TARGET, Hypothesis, Restriction, VectorFunction
from bftest.inference.estimates import covariance_of
from bftest.inference.questions import Question
from bftest.inference.sets.monotone import MonotoneTransform
from bftest.numerics import Array, Mask, Status
from bftest.numerics.status import has_supremum
from bftest.progress import stage
from bftest.solvers.multistart import affordable_starts
from bftest.solvers.newton import Fit
from bftest.solvers.problem import Effort
from bftest.solvers.profiling import ProfileFits
from bftest.solvers.restricted import restricted_problem
from bftest.statistics import LABELS, Fits
from bftest.statistics.fits import Point

_MOST_STARTS, _MOST_DENSITY = 16, 8  # for each value of a first grid; the parts of each of its gaps
_EFFORT = Effort(limits=True, iterations=40)  # a search that needs more is very far from θ̂
_AS_HIGH = 1e-6  # a fall in Q, in squared standard errors
_FIRMLY_REJECTED = 1e-3  # a p-value
_BATCH = 4_000_000  # numbers in the scores of one batch of values


class LocalMaximum(ComputationError):
    """The restricted `fit` of `null` is higher than θ̂."""

    def __init__(self, null: Hypothesis, fit: Fit) -> None:
        super().__init__("a restricted fit exceeds the estimate. Try other starting values.")
        self.null, self.fit = null, fit


class Evaluated(NamedTuple):
    """Values (K,) of an expression's inner part, each with its p-values and its restricted fit."""

    values: Array
    p: Array  # (K, tests), NaN where there is none
    status: Array  # of the restricted fit
    at_bound: Mask
    fall: Array  # of Q from Q(θ̂), in squared standard errors, even if the fit is unfinished

    @property
    def plausible(self) -> Mask:
        """Which values some test does not firmly reject."""
        return np.asarray((self.p > _FIRMLY_REJECTED).any(axis=1))

    def updated(self, other: "Evaluated") -> "Evaluated":
        """Both, in order of their values. Of a value that they share, the other's row is kept."""
        parts = [np.concatenate(pair) for pair in zip(other, self, strict=True)]
        order = np.unique(parts[0], return_index=True)[1]
        return Evaluated(*(part[order] for part in parts))


class Column(NamedTuple):
    """A test to invert: a statistic by its label, with its options."""

    label: str
    covariance: Covariance
    calibration: Calibration
    method: Method | None = None  # if it is the recommended one, and has guards

    def tested(self, fits: Fits, test: Test) -> tuple[PValues, Array]:
        """The test and its p-values. A value that it cannot judge gets 1, and stays in the set."""
        if self.method is None:
            found = p_values(fits.under(self.covariance), test, self.calibration)
            return found, found.p_value
        found, p_value, *_ = guarded(self.method, fits, test, self.calibration.alternative)
        return found, np.where(found.status == Status.NO_ADVICE, 1, p_value)


class Profile:
    """Some tests of one expression, at values of its inner part (`monotone`).

    They share each restricted fit, and any bootstrap, so all or none of them must have that.
    """

    def __init__(
        self, question: Question, fits: Fits, expression: sympy.Expr, columns: list[Column]
    ) -> None:
        self._question, self._fits, self.columns = question, fits, columns
        self._calibration = columns[0].calibration
        self.one_way = False  # some value that is not firmly rejected had no two-way variance
        self.twins: list[float] = []  # the expression at other maxima of Q, as high as Q(θ̂)
        self._last: Evaluated | None = None
        self.transform = MonotoneTransform(expression)
        self._inner = VectorFunction([self.transform.inner], question.space)
        self._written = Restriction([self.transform.inner - TARGET], question.space)
        # Without its denominators, the null stays regular as c goes through infinity. But a bound
        # can push a fit to 0/0, which only the null as written shows.
        self._null = self._written if question.space.bounds else self._written.cleared
        self._worded = Restriction([expression - TARGET], question.space)

    @property
    def stepped(self) -> bool:
        """Whether the p-value is a bootstrap's: a step function, and costly to evaluate."""
        return bool(self._calibration.bootstrap)

    @property
    def domain(self) -> Array:
        """The values that the inner part can take. A product or a ratio of risks is positive."""
        inner, derived = self.transform.inner, self._inner.derived
        bases = [factor.as_base_exp()[0] for factor in sympy.Mul.make_args(inner)]
        if not all(base.is_Symbol and base.name in derived for base in bases):
            return self.transform.domain
        ranges = [derived[base.name].range for base in bases]
        of_a_product = POSITIVE if all(low >= 0 for low, _ in ranges) else ALL
        return np.clip(self.transform.domain, *(ranges[0] if inner.is_Symbol else of_a_product))

    @property
    def reads_rows(self) -> bool:
        """Whether the expression holds an average that takes a pass over the rows at each θ."""
        return self._inner.reads_rows

    @property
    def is_one_sided(self) -> bool:
        return bool(self._calibration.sign)

    @property
    def is_costly(self) -> bool:
        """Whether a restricted fit that goes astray takes seconds."""
        return self._fits.model.costly

    def typical_values(self) -> tuple[Array, Array]:
        """Two samples of 1,000 values of the inner part, which tell the search where to look.

        The first is at θ̂ and at draws from its normal approximation, and gives a centre and a
        scale. The second stretches those draws up to 10¹²-fold, and shows the attainable range.
        """
        fits, space, own = self._fits, self._question.space, self._inner.involved
        vcov = covariance_of(fits, space.chain_matrix[None, own])[0]
        if not (fits.free.is_finite and (np.diag(vcov) > 0).all()):
            vcov = np.diag(space.deviations(fits.free.vcov)[0, own] ** 2)
        sizes = np.sqrt(np.diag(vcov))
        values, vectors = np.linalg.eigh(vcov / sizes / sizes[:, None])
        moves = np.zeros((1000, len(space.names)))
        normals = np.random.default_rng(0).standard_normal((len(moves), len(own)))
        moves[1:, own] = ((normals * np.sqrt(np.abs(values))) @ vectors.T * sizes)[1:]
        centre = space.natural(fits.free.approximation.maximiser)
        reach = np.geomspace(1, 1e12, len(moves))[:, None]
        near, far = (space.working(centre + scale * moves) for scale in (1, reach))
        inner = self._inner.with_linear_derived(fits.free.approximation.maximiser)
        return inner.value(near)[:, 0], inner.value(space.reflect(far))[:, 0]

    def delta_reach(self, alpha: float) -> float:
        """How far the inner part's delta interval reaches from its estimate."""
        return float(delta_interval(self._fits, self._inner, self._calibration, alpha).reach[0])

    def at(self, values: Array) -> Evaluated:
        """Fit and test at each value."""
        size = max(1, _BATCH // self._numbers_per_value())
        resamples = len(values) * self._calibration.bootstrap
        stage("Inverting the bootstrap" if self.stepped else "Inverting the tests", resamples)
        parts = [self._batch(values[first : first + size]) for first in range(0, len(values), size)]
        return Evaluated(*map(np.concatenate, zip(*parts, strict=True)))

    def p_values(self, values: Array) -> Array:
        """(K, tests) at those values. What was last asked for is not fitted again."""
        if self._last is None or not np.isin(values, self._last.values).all():
            self._last = self.at(np.unique(values))
        return self._last.p[np.searchsorted(self._last.values, values)]

    def _restricted(self, fits: Fits, null: Hypothesis, values: Array) -> Point:
        return fits.restricted(null)

    def _numbers_per_value(self) -> int:
        """Roughly how many the arrays of one value hold."""
        model, covariances = self._fits.model, [column.covariance for column in self.columns]
        width = 0 if model.quadratic and not any(c.robust for c in covariances) else model.n
        each = (pair for covariance in covariances for pair in by_equation(covariance, model))
        dummies = max(own.dummies(equation.effects) for own, equation in each)
        return (width + 8 * model.start.size) * (model.start.size + dummies)

    def _batch(self, values: Array) -> Evaluated:
        question = self._question
        fits = self._fits.take(np.zeros(len(values), dtype=np.intp))
        null = Hypothesis(self._null.at(values))
        worded = Hypothesis(self._worded.at(self.transform.outward(values)), null)
        point = self._restricted(fits, null, values)
        if (exceeded := fits.exceeded(null)).any():
            highest = np.where(exceeded, point.local.value, -np.inf).argmax(axis=0, keepdims=True)
            fit = Fit(point.theta, point.local.value, point.status).take(highest)
            raise LocalMaximum(Hypothesis(self._null.at(values[highest])), fit)
        labels = [column.label for column in self.columns]
        tests = [Test(LABELS[label], worded if label == "W" else null, worded) for label in labels]
        pairs = zip(self.columns, tests, strict=True)
        results, p = zip(*(column.tested(fits, test) for column, test in pairs), strict=True)
        if self.stepped:  # one seed, so that every value has the same draws
            from bftest.resampling.inversion import InversionGenerator  # slow to import

            seeds = [question.seed] * len(values)
            found = bootstrapped(fits, tests, results, self._calibration, seeds, InversionGenerator)
            most = self._calibration.bootstrap / 2  # with more failures, p says little of the null
            p = tuple(np.where(each.failures > most, np.nan, each.p_value) for each in found)
        at_bound = np.asarray(question.space.at_bounds(point.theta, fits.free.vcov).any(axis=1))
        fitted = has_supremum(point.status)[:, None]
        drop = fits.free.local.value - point.local.value
        p_or_nan = np.where(fitted, np.column_stack(p), np.nan)
        fall = 2 * fits.model.n * drop / fits.free.local.scale
        tried = Evaluated(values, p_or_nan, point.status, at_bound, fall)
        self.one_way |= bool((tried.plausible & uses_one_way(fits, Test("lm", null))).any())
        return tried


class ProfileOfManyMaxima(Profile):
    """Where Q is not concave, so that each fit starts from its neighbours' (`ProfileFits`)."""

    def __init__(
        self, question: Question, fits: Fits, expression: sympy.Expr, columns: list[Column]
    ) -> None:
        super().__init__(question, fits, expression, columns)
        problem = restricted_problem(fits.free, self._written, _EFFORT)
        self._path, self._starts = ProfileFits(problem), affordable_starts(problem)
        self._tested = np.empty(0)
        self.density = int(np.clip(self._starts // 100, 1, _MOST_DENSITY))

    def fitting_well(self) -> Array:
        """Those of the values that have been fitted at which Q is not far below Q(θ̂)."""
        return self._path.good_values()

    def survey(self, values: Array) -> Array:
        """Fit these values from many starts. Returns the values at which Q has other maxima."""
        stage("Searching the profile")
        self._path.add(values, min(_MOST_STARTS, self._starts // len(values)))
        maxima, falls = self._path.other_maxima()
        if not len(maxima):
            return np.empty(0)
        found = np.resize(self._inner.value(maxima)[:, 0], len(maxima))  # equal ones come as one
        self.twins = self.transform.outward(found[np.abs(falls) < _AS_HIGH]).tolist()
        return found

    def at(self, values: Array) -> Evaluated:
        """Those values, and any earlier ones whose fits they have bettered."""
        bettered = np.intersect1d(self._path.add(values), self._tested)
        self._tested = np.union1d(self._tested, values)
        return super().at(np.union1d(values, bettered))

    def _restricted(self, fits: Fits, null: Hypothesis, values: Array) -> Point:
        fits.adopt(null, self._path.fit.take(np.searchsorted(self._path.values, values)))
        return fits.restricted(null)


class MinimumDistanceProfile(Profile):
    """MD alone, without a bootstrap. It fits nothing, and one covariance serves every value."""

    def _numbers_per_value(self) -> int:
        if self._calibration.reference == "satterthwaite":
            return super()._numbers_per_value()
        return 8 * self._fits.model.start.size**2

    @cached_property
    def _searching(self) -> Fits:
        """The fits, which then keep the variance of any second covariance for every value."""
        return self._fits.without_cache(_EFFORT)

    def _batch(self, values: Array) -> Evaluated:
        fits, null = self._searching, Hypothesis(self._null.at(values))
        worded = Hypothesis(self._worded.at(self.transform.outward(values)), null)
        _, p = self.columns[0].tested(fits, Test("minimum_distance", null, worded))
        nearest = fits.nearest(null)
        return Evaluated(values, p[:, None], nearest.status, nearest.at_bound, nearest.distance)
