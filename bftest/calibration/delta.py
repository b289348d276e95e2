"""A function of θ̂ in each replication, with the delta method's standard error and interval."""

from typing import NamedTuple

import numpy as np

from bftest.calibration.options import Calibration
from bftest.calibration.references import ReferenceDistribution
from bftest.hypotheses import VectorFunction
from bftest.numerics import Array, expand, first_failure
from bftest.statistics import Fits, Outcome, Sandwich, outcome


class DeltaInterval(NamedTuple):
    """`estimate` ± `reach`. The standard error, and so the reach, can fail on its own."""

    estimate: Outcome
    std_error: Outcome
    reach: Array


def standard_error(fits: Fits, jacobian: Array) -> Outcome:
    """That by which a Wald test divides, for a function whose derivatives are (R, 1, p)."""
    point = fits.unrestricted
    precision = Sandwich(point, jacobian).form(np.ones((1, 1)))
    return outcome(expand(1 / np.sqrt(precision), len(point.theta)), point.status, jacobian)


def delta_interval(
    fits: Fits, function: VectorFunction, calibration: Calibration, alpha: float
) -> DeltaInterval:
    """The values of the function that a Wald test does not reject at level `alpha`."""
    point = fits.unrestricted
    value, jacobian = function.value(point.theta), function.jacobian(point.theta)
    estimate = outcome(expand(value, len(point.theta))[:, 0], point.status, value)
    error, status = standard_error(fits, jacobian)
    reference = ReferenceDistribution.of(fits, 1, calibration, jacobian)
    reach = error * np.sqrt(reference.critical_statistic(alpha))
    reach, status = outcome(reach, first_failure(estimate.status, status))
    return DeltaInterval(estimate, outcome(error, status), reach)
