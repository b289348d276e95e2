"""Test statistics. Each takes the fits and a hypothesis, and returns a value and a status."""

from collections.abc import Callable

from bftest.hypotheses import Hypothesis

from . import bilinear, corrected, distance, gradient, lagrange, wald
from .conditions import check_composition, condition_rows, evaluate_conditions
from .distance import distance_objection
from .fits import Fits, Point
from .sandwich import Outcome, Sandwich, is_positive, outcome

Statistic = Callable[[Fits, Hypothesis], Outcome]

# By their names in study files.
STATISTICS: dict[str, Statistic] = {
    "wald": wald.wald,
    "bilinear": bilinear.bilinear,
    "bilinear_unrestricted": bilinear.bilinear_unrestricted,
    "corrected": corrected.corrected,
    "gradient": gradient.gradient,
    "lm": lagrange.lagrange,
    "calpha": lagrange.calpha,
    "distance": distance.distance,
}

# The statistics reported when none are asked for, by their usual labels.
STANDARD = {"W": "wald", "BF": "bilinear", "gradient": "gradient", "LM": "lm", "D": "distance"}
INVARIANT = ("gradient", "lm", "calpha", "distance")
