"""The measures of an estimate, with their Monte Carlo standard errors.

Those follow Morris, White and Crowther (2019), Statistics in Medicine 38, 2074–2102. They have no
median, whose error is the length of its distribution-free 95% interval over 2·1.96.
"""

import math
from fractions import Fraction

from bftest.studies.engine.middle import Middle
from bftest.studies.engine.sums import PowerSums
from bftest.studies.engine.totals import Totals
from bftest.studies.results import STORED_DIGITS, Measured

Pair = tuple[float, float]  # a measure and its Monte Carlo standard error
_UNKNOWN = (math.nan, math.nan)
_Z = 1.96


def measures_of(totals: Totals, truth: float) -> dict[str, Measured]:
    """Every measure, in the order of MEASURES. `truth` is 0 for the totals of errors."""
    errors = totals.estimates.about(Fraction(truth))
    values, intervals = totals.own or (totals.estimates, totals.std_errors.count)
    median, median_error = _median(totals.middle)
    reach, reach_error = _mean(totals.reaches)
    found = {
        "mean": (_mean(values), errors.count),
        "bias": (_mean(errors), errors.count),
        "median_bias": ((median - truth, median_error), errors.count),
        "empirical_se": (_standard_deviation(errors), errors.count),
        "rmse": (_root_mean_square(errors), errors.count),
        "mean_se": (_mean(totals.std_errors), totals.std_errors.count),
        "coverage": (_share(totals.covered, intervals), intervals),
        "mean_length": ((2 * reach, 2 * reach_error), totals.reaches.count),
    }
    total = int(totals.statuses.sum())
    return {
        name: Measured(_rounded(value), _rounded(error), total, total - successes)
        for name, ((value, error), successes) in found.items()
    }


def kurtosis(sums: PowerSums) -> float:
    """The fourth central moment over the squared variance: 3 for normal values."""
    if sums.count < 2:
        return math.nan
    central = sums.about(sums.moment(1))
    return float(central.moment(4) / central.moment(2) ** 2) if central.moment(2) else math.nan


def _mean(sums: PowerSums) -> Pair:
    if not sums.count:
        return _UNKNOWN
    return float(sums.moment(1)), _standard_deviation(sums)[0] / math.sqrt(sums.count)


def _standard_deviation(sums: PowerSums) -> Pair:
    """Its error is that for normal values."""
    if (m := sums.count) < 2:
        return _UNKNOWN
    deviation = _root((sums.moment(2) - sums.moment(1) ** 2) * m / (m - 1))
    return deviation, deviation / math.sqrt(2 * (m - 1))


def _root_mean_square(sums: PowerSums) -> Pair:
    """Its error is that of the mean square, over twice the root."""
    if (m := sums.count) < 2:
        return (_root(sums.moment(2)), math.nan) if m else _UNKNOWN
    square = sums.moment(2)
    variance = (sums.moment(4) - square**2) / (m - 1)
    return _root(square), _root(variance / (4 * square)) if square else 0.0


def _share(count: int, total: int) -> Pair:
    if not total:
        return _UNKNOWN
    share = count / total
    return share, math.sqrt(share * (1 - share) / total)


def _median(middle: Middle) -> Pair:
    m = middle.count
    median = middle.at_rank((m - 1) // 2) / 2 + middle.at_rank(m // 2) / 2
    outside = round((m - 1) / 2 - _Z * math.sqrt(m) / 2)  # on each side of the interval
    return median, (middle.at_rank(m - 1 - outside) - middle.at_rank(outside)) / (2 * _Z)


def _root(square: Fraction) -> float:
    """The square root, even where the square is beyond a float's range."""
    half = (square.numerator.bit_length() - square.denominator.bit_length()) // 2
    return math.sqrt(max(square, Fraction(0)) / Fraction(4) ** half) * 2.0 ** (half - 1) * 2


def _rounded(value: float) -> float:
    return float(f"{value:.{STORED_DIGITS}g}") if math.isfinite(value) else math.nan
