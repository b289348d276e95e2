"""Estimators, one module each. The table serves studies and real data alike."""

from . import families, glm, gmm, huber, instrumental, least_squares, likelihood, negbin
from .entry import Estimator

_ENTRIES = (
    least_squares.ESTIMATOR,
    *map(glm.estimator, families.FAMILIES.values()),
    negbin.ESTIMATOR,
    huber.ESTIMATOR,
    instrumental.ESTIMATOR,
    gmm.ESTIMATOR,
    likelihood.ESTIMATOR,
)
ESTIMATORS: dict[str, Estimator] = {entry.name: entry for entry in _ENTRIES}
