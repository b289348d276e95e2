"""Test statistics. Each takes the fits and a hypothesis, and returns a value and a status."""

from collections.abc import Callable

from bftest.hypotheses.reparametrizations import Hypothesis
from bftest.statistics import bilinear, calpha, corrected, distance, gradient, lagrange, wald
from bftest.statistics.fits import Fits
from bftest.statistics.sandwich import Outcome

Statistic = Callable[[Fits, Hypothesis], Outcome]

# By their names in study files.
STATISTICS: dict[str, Statistic] = {
    "wald": wald.wald,
    "bilinear": bilinear.bilinear,
    "bilinear_unrestricted": bilinear.bilinear_unrestricted,
    "corrected": corrected.corrected,
    "gradient": gradient.gradient,
    "lm": lagrange.lagrange,
    "calpha": calpha.calpha,
    "distance": distance.distance,
}

# The statistics reported when none are asked for, by their usual labels.
STANDARD = {"W": "wald", "BF": "bilinear", "gradient": "gradient", "LM": "lm", "D": "distance"}
INVARIANT = ("gradient", "lm", "calpha", "distance")
