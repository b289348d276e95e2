"""Test statistics. Each takes the fits and a hypothesis, and returns a value and a status."""

from collections.abc import Callable

from bftest.hypotheses import Hypothesis

from . import bilinear, corrected, distance, gradient, lagrange, minimum_distance, wald
from .conditions import check_composition, condition_rows, evaluate_conditions
from .distance import distance_objection
from .fits import Fits, Point
from .sandwich import Outcome, Sandwich, outcome, standard_errors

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
    "minimum_distance": minimum_distance.minimum_distance,
}

# The statistics of a study that asks for none, by their usual labels. On data, MD follows them.
STANDARD = {"W": "wald", "BF": "bilinear", "gradient": "gradient", "LM": "lm", "D": "distance"}
LABELS = STANDARD | {"MD": "minimum_distance"}
INVARIANT = ("gradient", "lm", "calpha", "distance", "minimum_distance")
FROM_ESTIMATE = ("wald", "minimum_distance")  # these take the covariance at θ̂, and need no θ̃
