"""The p-values of a recommended method, at one null or at many values of a set.

The method is the same at every value. But there are two kinds of null that a score test cannot
judge, and a test and a set meet them here in the same way.
"""

from typing import NamedTuple

import numpy as np

from bftest.advice import instruments, limits
from bftest.advice.methods import Method
from bftest.calibration import Calibration, PValues, Test, p_values
from bftest.models.facts import nowhere
from bftest.numerics import Mask, Status, flag
from bftest.statistics import Fits, Outcome

LEFT_WEAK = (
    "the instruments are weak, and this null leaves an endogenous coefficient to them. It would "
    "hold for a null that fixes that coefficient"
)


class Guarded(NamedTuple):
    """The p-values, and where the distance has taken the place of a score test."""

    found: PValues
    faded: Mask


def guarded(method: Method, fits: Fits, test: Test, alternative: str) -> Guarded:
    """A null that leaves a coefficient to weak instruments gets the status NO_ADVICE."""
    fits, calibration, faded = (
        fits.under(method.covariance),
        method.calibration(alternative),
        nowhere(),
    )
    found = p_values(fits, test, calibration)
    value, status = found.value, found.status
    if method.mean_fall is None and method.first_stage is None:
        return Guarded(found, faded)
    point = fits.restricted(test.hypothesis)
    if method.mean_fall is not None:  # scaled to have the mean of χ²(q) (Rao and Scott, 1981)
        fall = (fits.free.local.value - point.local.value) / method.mean_fall
        both_sides = p_values(fits, test, Calibration(method.reference), Outcome(value, status))
        unclear = (both_sides.p_value > limits.CLEAR) | (status == Status.LEVELLED_OFF)
        faded = unclear & (fall > limits.FAR)
        value = np.where(faded, test.hypothesis.restriction.q * fall, value)
        status = np.where(faded, np.int8(Status.OK), status)
    if (stage := method.first_stage) is not None:
        assert point.tangent is not None
        weak = instruments.weaker_than(stage, limits.F_FOR_LM)
        status = flag(
            weak & instruments.leaves_weak(stage, point.tangent), Status.NO_ADVICE, status
        )
        value = np.where(status == Status.OK, value, np.nan)
    return Guarded(p_values(fits, test, calibration, Outcome(value, status)), faded)
