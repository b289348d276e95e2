"""The p-values of a recommended method, at one null or at many values of a set.

The method is the same at every value. But it may need a second covariance, and there are two kinds
of null that a score test cannot judge. A test and a set meet those here in the same way.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bftest.advice import instruments, limits
from bftest.advice.methods import Method
from bftest.calibration import Calibration, PValues, Test, p_values
from bftest.covariances import Covariance
from bftest.models.facts import nowhere
from bftest.numerics import Array, Mask, Status, flag
from bftest.statistics import Fits, Outcome

LEFT_WEAK = (
    "the instruments are weak, and this null leaves an endogenous coefficient to them. It would "
    "hold for a null that fixes that coefficient"
)


class Guarded(NamedTuple):
    """`found` has the statistic and its status. For one null, it is the test that decided."""

    found: PValues
    p_value: Array
    faded: Mask  # where the distance has taken the place of a score test
    covariance: Covariance  # that of `found`


def guarded(method: Method, fits: Fits, test: Test, alternative: str) -> Guarded:
    """A null that leaves a coefficient to weak instruments gets the status NO_ADVICE."""
    fits, calibration = fits.under(method.covariance), method.calibration(alternative)
    found, faded = p_values(fits, test, calibration), nowhere()
    if method.mean_fall is not None or method.first_stage is not None:
        outcome, faded = _of_a_score_test(method, fits, test, Outcome(found.value, found.status))
        found = p_values(fits, test, calibration, outcome)
    if method.correction:
        found = method.correction(fits, test, found)
    p_value, deciding = found.p_value, method.covariance
    if calibration.sign and method.first_stage:
        # With a weak instrument, the estimate can be on the same side in both tails of the test.
        weak = instruments.weaker_than(method.first_stage, limits.F_FOR_LM)
        p_value = np.where(weak, np.minimum(2 * p_value, 1), p_value)
    for covariance, reference in method.floors:
        floor = p_values(fits.under(covariance), test, Calibration(reference, alternative))
        binds = (floor.p_value > p_value) & ~faded
        p_value = np.where(binds, floor.p_value, p_value)
        value = np.where(binds, floor.value, found.value)
        found = floor if binds.all() else replace(found, value=value)
        deciding = covariance if binds.all() else deciding
    return Guarded(found, p_value, faded, deciding)


def _of_a_score_test(method: Method, fits: Fits, test: Test, lm: Outcome) -> tuple[Outcome, Mask]:
    """The statistic that takes the place of LM, and where LM has faded."""
    (value, status), point, faded = lm, fits.restricted(test.hypothesis), nowhere()
    if method.mean_fall is not None:  # scaled to have the mean of χ²(q) (Rao and Scott, 1981)
        fall = (fits.free.local.value - point.local.value) / method.mean_fall
        both_sides = p_values(fits, test, Calibration(method.reference), lm)
        faded = (both_sides.p_value > limits.CLEAR) & (fall > limits.FAR)
        faded |= status == Status.LEVELLED_OFF  # the best fit is a limit, where only D has a value
        value = np.where(faded, test.hypothesis.restriction.q * fall, value)
        status = np.where(faded, np.int8(Status.OK), status)
    if (stage := method.first_stage) is not None:
        assert point.tangent is not None
        weak = instruments.weaker_than(stage, limits.F_FOR_LM)
        left_weak = weak & instruments.leaves_weak(stage, point.tangent)
        status = flag(left_weak, Status.NO_ADVICE, status)
        value = np.where(status == Status.OK, value, np.nan)
    return Outcome(value, status), faded
