"""Estimates that were made elsewhere, as a model of which nothing else is known."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bftest.hypotheses import Basis, Hypothesis, Restriction
from bftest.models.capabilities import HasOwnVariance
from bftest.models.objective import Local, Quadratic
from bftest.numerics import Array

# The least eigenvalue of the correlations: below the first, so many digits cancel in a variance
# that p-values would jitter from one null to the next. Below the second, it may well be zero.
_COLLINEAR, _SINGULAR = 1e-4, 1e-14


class Findings(NamedTuple):
    """What the data behind a fitted model show of one null."""

    infinite: tuple[str, ...] = ()  # its coefficients that have no finite estimate
    at_maximum: bool = True
    first_stage_f: float | None = None  # the effective F of the weakest endogenous regressor
    spare_instruments: int = 0
    objection: str | None = None  # any other reason to recommend nothing


class Origin(NamedTuple):
    """What is known of how the estimates were made, as far as it bears on the advice.

    `check` takes a null to the fit's own data. It gives None if it cannot judge.
    """

    check: Callable[[Hypothesis | Restriction], Findings | None] | None = None
    run_off: tuple[str, ...] = ()  # coefficients that look as if they were on their way to infinity
    unit: str = "cluster"  # what the covariance takes to be independent, in a word
    independent: bool = False  # they came with standard errors, in place of a matrix
    converged: bool = True
    clusters: int | None = None  # of a cluster sandwich that is not corrected as CRV3 is
    first_stage_f: float | None = None  # that of the weakest endogenous regressor
    spare_instruments: int = 0  # the number of over-identifying restrictions


class GivenEstimates(HasOwnVariance):
    """One observation, θ̂, that is normal around θ with a known covariance V.

    V may be singular, so Q weights each coordinate by its own variance alone. Q only tells the
    solvers the scale of each. No statistic uses it, and θ̃ is the nearest point under V.

    `vcov` (p, p) is NaN where a covariance is unknown, and `rounding` bounds each entry's error.
    Both are for the users' parameters, and `working_vcov` is for the coordinates of any `basis`.
    """

    n = 1
    batched = ("start",)
    quadratic = concave = metric_is_hessian = True

    def __init__(self, estimates: Array, vcov: Array, rounding: Array, origin: Origin) -> None:
        self.vcov, self.rounding, self.origin = vcov, rounding, origin
        self.basis = basis = _whitening(vcov)
        self.start = (basis.to_working @ estimates if basis else estimates)[None]
        self.working_vcov = np.eye(len(vcov)) if basis else np.nan_to_num(vcov)
        self._metric = np.diag(1 / np.diag(self.working_vcov))[None]

    def local(self, theta: Array) -> Local:
        return Quadratic(self.n, self.start, self._metric, np.ones(1)).local(theta)

    def scores(self, theta: Array) -> Array:
        return self.local(theta).score[:, :, None]

    def terms(self, theta: Array, anchor: Array) -> Array:
        return self.value(theta)[:, None]

    def own_variance(
        self, theta: Array, information: Array, maximum: Local, restricted: bool
    ) -> Array:
        """B = AVA. An unknown entry of V is 0 here, and is never needed."""
        return self._metric @ self.working_vcov @ self._metric


def _whitening(vcov: Array) -> Basis | None:
    """Coordinates in which V is the identity, if it needs them, as for a polynomial in the year."""
    if np.isnan(vcov).any():
        return None
    errors = np.sqrt(np.diag(vcov))
    variances, vectors = np.linalg.eigh(vcov / errors / errors[:, None])
    if not _SINGULAR < variances[0] < _COLLINEAR:
        return None
    roots = np.sqrt(variances)
    return Basis((vectors / roots).T / errors, errors[:, None] * vectors * roots)
