"""Comparing a statistic with χ², F, or on one side with the normal or t."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from bftest.calibration.edgeworth import corrected_statistic
from bftest.calibration.options import Calibration
from bftest.covariances import Covariance, fewest_degrees
from bftest.hypotheses import Hypothesis
from bftest.models import HasDistance, Model
from bftest.numerics import Array, Codes, Mask
from bftest.statistics import FROM_ESTIMATE, STATISTICS, Fits, Outcome, Sandwich, outcome

_FROM_SUMS_OF_SQUARES = ("lm", "gradient", "distance")


@dataclass(frozen=True)
class ReferenceDistribution:
    """χ²(q), or F(q, df) if `df` is set. On one side, the distribution of their signed root.

    A statistic times `scale`, and for F over q, has that distribution. Satterthwaite's `df` and
    `scale` are arrays (R,).
    """

    q: int
    df: Any = None
    one_sided: bool = False
    scale: Any = 1

    @classmethod
    def of(
        cls, fits: Fits, q: int, calibration: Calibration, jacobian: Array | None = None
    ) -> "ReferenceDistribution":
        """The distribution that the options ask for. Satterthwaite's needs G."""
        if calibration.reference != "satterthwaite":
            return cls.under(fits.covariance, fits.model, q, calibration)
        assert jacobian is not None
        bias, df = fits.unrestricted.wishart(jacobian)
        return cls._hotelling(q, np.where(df > q - 1, df, np.nan), calibration.sign != 0, bias)

    @classmethod
    def under(
        cls, covariance: Covariance, model: Model, q: int, calibration: Calibration
    ) -> "ReferenceDistribution":
        """The same for any reference but Satterthwaite's, which needs no fit."""
        one_sided = calibration.sign != 0
        if calibration.reference != "F":
            return cls(q, None, one_sided)
        df = fewest_degrees(covariance, model)
        return (
            cls._hotelling(q, df, one_sided, 1) if covariance.wishart_df else cls(q, df, one_sided)
        )

    @classmethod
    def _hotelling(cls, q: int, df: Any, one_sided: bool, bias: Any) -> "ReferenceDistribution":
        """For a variance that is `bias` times a Wishart matrix on `df` degrees of freedom."""
        return cls(q, df - q + 1, one_sided, bias * (df - q + 1) / df)

    def tail(self, value: Array) -> Array:
        """The chance of more than this, accurate far out."""
        if self.one_sided:
            return special.ndtr(-value) if self.df is None else special.stdtr(self.df, -value)
        value = np.maximum(value, 0)
        if self.df is None:
            return special.chdtrc(self.q, value)
        return special.fdtrc(self.q, self.df, value)

    def critical(self, level: float) -> Any:
        """The value above which a test at this level rejects."""
        if self.one_sided:
            return -(special.ndtri(level) if self.df is None else special.stdtrit(self.df, level))
        if self.df is None:
            return _chi2_critical(self.q, level)
        return self.df / self.q * (1 / special.betaincinv(self.df / 2, self.q / 2, level) - 1)

    def critical_statistic(self, level: float) -> Any:
        """That value for the statistic of a two-sided test, before it is scaled to F."""
        critical = self.critical(level)
        return critical if self.df is None else critical * self.q / self.scale

    def __str__(self) -> str:
        """That of the first replication."""
        if self.df is None:
            return "N(0, 1)" if self.one_sided else f"χ²({self.q})"
        df = f"{self.df[0]:.2f}" if np.ndim(self.df) else f"{round(self.df, 2):.15g}"
        return f"t({df})" if self.one_sided else f"F({self.q}, {df})"


@lru_cache
def _chi2_critical(q: int, level: float) -> float:
    """SciPy iterates to find it, and a study asks for it again in every batch."""
    return special.chdtri(q, level)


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
    jacobian = _own_jacobian(fits, test) if calibration.reference == "satterthwaite" else None
    reference = ReferenceDistribution.of(fits, test.hypothesis.restriction.q, calibration, jacobian)
    transformed = value
    if reference.df is not None:
        transformed = _as_f(fits, test, value) * reference.scale / reference.q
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
    if test.statistic in FROM_ESTIMATE:
        return Sandwich(fits.unrestricted, _own_jacobian(fits, test)).one_way
    point = fits.restricted(test.hypothesis)
    return Sandwich(point, test.hypothesis.restriction.jacobian(point.theta)).one_way


def _own_jacobian(fits: Fits, test: Test) -> Array:
    """G at θ̂ for W, and for MD at its own point of the null."""
    if test.statistic == "wald":
        return test.hypothesis.restriction.jacobian(fits.unrestricted.theta)
    return fits.nearest(test.hypothesis).tangent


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
