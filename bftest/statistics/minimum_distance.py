"""The minimum-distance statistic, from θ̂ and its covariance V alone."""

import numpy as np

from bftest.hypotheses import Hypothesis
from bftest.numerics import Status, apply
from bftest.statistics.fits import Fits
from bftest.statistics.sandwich import Outcome, Sandwich, outcome


def minimum_distance(fits: Fits, hypothesis: Hypothesis) -> Outcome:
    """MD = the least (θ̂ − θ)'V⁻¹(θ̂ − θ) on the null (Newey and West, 1987).

    It is χ²(q), however g is written. It is computed as W for the null's tangent plane at the
    nearest point, which needs no inverse of V. Only where a bound keeps the point from being the
    nearest is the distance itself taken.
    """
    nearest = fits.nearest(hypothesis)
    gap = apply(nearest.tangent, fits.unrestricted.theta - nearest.theta)
    value = Sandwich(fits.unrestricted, nearest.tangent).form(gap)
    value = np.where(nearest.at_bound, np.maximum(value, nearest.distance), value)
    value = np.where(nearest.distance == 0, 0, value)  # there the null may have no tangent
    status = fits.status_at(nearest, hypothesis)
    at_pole = status == Status.LEVELLED_OFF  # nor has it one there
    return outcome(np.where(at_pole, nearest.distance, value), status * ~at_pole)
