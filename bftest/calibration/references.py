"""Comparing a statistic with χ², F, or on one side with the normal or t."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from bftest.calibration.edgeworth import corrected_statistic
from bftest.calibration.options import Calibration
from bftest.hypotheses import Hypothesis
from bftest.models import HasDistance
from bftest.numerics import Array, Codes, Mask
from bftest.statistics import STATISTICS, Fits, Outcome, Sandwich, outcome

_FROM_SUMS_OF_SQUARES = ("lm", "gradient", "distance")


@dataclass(frozen=True)
class ReferenceDistribution:
    """χ²(q), or F(q, df) if `df` is set. On one side, the distribution of their signed root."""

    q: int
    df: int | None = None
    one_sided: bool = False

    @classmethod
    def of(cls, fits: Fits, q: int, calibration: Calibration) -> "ReferenceDistribution":
        """The distribution that the options ask for."""
        df = fits.covariance.degrees_of_freedom(fits.model)
        return cls(q, df if calibration.reference == "F" else None, calibration.sign != 0)

    def tail(self, value: Array) -> Array:
        """The chance of more than this, accurate far out."""
        if self.one_sided:
            return special.stdtr(self.df, -value) if self.df else special.ndtr(-value)
        value = np.maximum(value, 0)
        return special.fdtrc(self.q, self.df, value) if self.df else special.chdtrc(self.q, value)

    def critical(self, level: float) -> float:
        """The value above which a test at this level rejects."""
        if self.one_sided:
            return float(-(special.stdtrit(self.df, level) if self.df else special.ndtri(level)))
        if self.df:
            quantile = special.betaincinv(self.df / 2, self.q / 2, level)
            return float(self.df / self.q * (1 / quantile - 1))
        return float(special.chdtri(self.q, level))

    def __str__(self) -> str:
        if self.one_sided:
            return f"t({self.df})" if self.df else "N(0, 1)"
        return f"F({self.q}, {self.df})" if self.df else f"χ²({self.q})"


@dataclass(frozen=True)
class Test:
    """A statistic, by its name in STATISTICS, of a hypothesis."""

    __test__ = False  # tells pytest that this is not a test class

    statistic: str
    hypothesis: Hypothesis
    wording: Hypothesis | None = None  # whose g gives the sign, if not that of the original


@dataclass(frozen=True)
class PValues:
    """A statistic (R,) with its status and its p-values.

    `transformed` is the form of it that is compared with `reference`. Large values reject.
    """

    value: Array
    status: Codes
    transformed: Array
    reference: ReferenceDistribution

    @property
    def p_value(self) -> Array:
        return self.reference.tail(self.transformed)

    def rejects(self, level: float) -> Mask:
        """Where it rejects. A failure does not."""
        return self.transformed > self.reference.critical(level)


def p_values(
    fits: Fits, test: Test, calibration: Calibration, found: Outcome | None = None
) -> PValues:
    """A test's p-values, without any bootstrap. `found` is its statistic, if that is known."""
    value, status = found or STATISTICS[test.statistic](fits, test.hypothesis)
    reference = ReferenceDistribution.of(fits, test.hypothesis.restriction.q, calibration)
    transformed = value
    if calibration.reference == "F":
        transformed = _as_f(fits, test, value) / reference.q
    if calibration.reference == "edgeworth":
        transformed = corrected_statistic(fits, test.statistic, test.hypothesis, value)
    if calibration.sign:
        transformed = signed_root(fits, test, transformed) * calibration.sign
    if transformed is not value:
        transformed, status = outcome(transformed, status)
    return PValues(value, status, transformed, reference)


def uses_one_way(fits: Fits, test: Test) -> Mask:
    """Where the test's two-way cluster variance is not positive, so that a one-way one serves."""
    if not fits.covariance.two_way or test.statistic == "distance":
        return np.zeros(1, dtype=bool)
    point = fits.unrestricted if test.statistic == "wald" else fits.restricted(test.hypothesis)
    return Sandwich(point, test.hypothesis.restriction.jacobian(point.theta)).one_way


def signed_root(fits: Fits, test: Test, value: Array) -> Array:
    """The root of a statistic, with the sign of g(θ̂).

    A rewording takes that of its original, since z/x − 0.5 falls where x/z − 2 rises.
    """
    wording = test.wording or test.hypothesis.original
    gap = wording.restriction.value(fits.unrestricted.theta)[:, 0]
    return np.sign(gap) * np.sqrt(np.maximum(value, 0))


def _as_f(fits: Fits, test: Test, value: Array) -> Array:
    model, own = fits.model, not fits.covariance.robust
    if not (own and isinstance(model, HasDistance) and test.statistic in _FROM_SUMS_OF_SQUARES):
        return value
    exact = model.exact_f(fits.unrestricted.local, fits.restricted(test.hypothesis).local)
    return value if exact is None else exact
