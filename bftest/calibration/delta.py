"""A function of θ̂ in each replication, with the delta method's standard error and interval."""

from typing import NamedTuple

import numpy as np

from bftest.calibration.options import Calibration
from bftest.calibration.references import ReferenceDistribution
from bftest.hypotheses import VectorFunction
from bftest.numerics import Array, expand, first_failure
from bftest.statistics import Fits, Outcome, outcome, standard_errors


class DeltaInterval(NamedTuple):
    """`estimate` ± `reach`. The standard error, and so the reach, can fail on its own."""

    estimate: Outcome
    std_error: Outcome
    reach: Array
    reference: ReferenceDistribution

    def p_values(self, values: Array, sign: int) -> Array:
        """Those of the Wald tests that the function has these values. `sign` is their side."""
        z = (self.estimate.value - values) / self.std_error.value * np.sqrt(self.reference.scale)
        return self.reference.tail(z * sign if sign else z * z)


def standard_error(fits: Fits, jacobian: Array) -> Outcome:
    """That by which a Wald test divides, for a function whose derivatives are (R, 1, p)."""
    point = fits.unrestricted
    found = standard_errors(point, jacobian)
    error = np.where(found.positive, found.value, np.nan)[:, 0]
    return outcome(expand(error, len(point.theta)), point.status, jacobian)


def delta_interval(
    fits: Fits, function: VectorFunction, calibration: Calibration, alpha: float
) -> DeltaInterval:
    """The values of the function that a Wald test does not reject at level `alpha`.

    For a one-sided test, the interval has only one of its two ends.
    """
    point = fits.unrestricted
    value, jacobian = function.value(point.theta), function.jacobian(point.theta)
    estimate = outcome(expand(value, len(point.theta))[:, 0], point.status, value)
    error, status = standard_error(fits, jacobian)
    reference = ReferenceDistribution.of(fits, 1, calibration, jacobian)
    critical = reference.critical(alpha)
    reach = error / np.sqrt(reference.scale) * (critical if calibration.sign else np.sqrt(critical))
    reach, status = outcome(reach, first_failure(estimate.status, status))
    return DeltaInterval(estimate, outcome(error, status), reach, reference)
