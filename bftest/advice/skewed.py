"""The allowance for skewed errors, in a test on several equations.

A sample that misses the rare large errors has too low an estimate and too small a standard error.
In a difference between two arms, the skewness cancels only if the arms are alike. Costs seldom are,
and the samples that reject do not show it. So the allowance assumes that none of it cancels.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bftest.advice.situation import Situation
from bftest.calibration import PValues, Test
from bftest.numerics import TINY, Array, Cholesky, apply, congruence, dot, multiply
from bftest.statistics import Fits


def raising_skewness(part: Situation, weights: Array) -> Array:
    """That (R,) of an estimate, from one equation's errors whose long tail would raise it.

    `weights` (R, n) are those of its errors, and their squares sum to its share of the variance.
    A binary model has none, since its link allows for it.
    """
    if (counts := part.facts.counts) and counts.are_single_trials.all():
        return np.zeros(1)
    found = _of_one_side(part.regression.clear_skewness(None), weights)
    for clusters in part.dependence.clusters:
        totals = clusters.totals(weights) / np.sqrt(part.model.sizes(clusters))
        found = np.fmax(found, _of_one_side(part.regression.clear_skewness(clusters), totals))
    return found


def _of_one_side(of_errors: Array, weights: Array) -> Array:
    """κ·v^1.5/√m, for the side's share v of the variance and Kish's count m of its weights."""
    raising = np.maximum(weights * np.sign(of_errors)[:, None], 0)
    return np.abs(of_errors) * dot(raising, raising) ** 2 / np.maximum(raising.sum(axis=1), TINY)


def allowing_for(
    skewness_of: Callable[[Array], Array], fits: Fits, test: Test, md: PValues
) -> PValues:
    """MD with its root t replaced by the u that solves t = u + γu².

    γ is the skewness from the estimate towards the null. A Cornish–Fisher expansion has about
    γ/3 there (Johnson, 1978), but the skewness of the samples that reject is far too small. With q
    restrictions, t is the root of MD/q.
    """
    nearest = fits.nearest(test.hypothesis)
    tangent = nearest.tangent
    variance = Cholesky(congruence(tangent.mT, fits.unrestricted.vcov))
    multipliers = variance.solve(apply(tangent, nearest.theta - fits.free.theta))
    skewness = np.nan_to_num(skewness_of(multiply(multipliers[:, None], tangent)))
    t = np.sqrt(md.value * np.nan_to_num(md.reference.scale) / md.reference.q)
    share = 2 / (1 + np.sqrt(1 + 4 * skewness * t))  # u/t
    transformed = md.transformed * (share if md.reference.one_sided else share**2)
    return replace(md, value=md.value * share**2, transformed=transformed)
