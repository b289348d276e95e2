"""The table of estimators, by their names in study files. Studies and real data both use it."""

from bftest.estimators import (
    families,
    glm,
    gmm,
    huber,
    instrumental,
    least_squares,
    likelihood,
    negbin,
)
from bftest.estimators.entry import Estimator

ESTIMATORS: dict[str, Estimator] = {
    "least-squares": least_squares.ESTIMATOR,
    **{name: glm.estimator(family) for name, family in families.FAMILIES.items()},
    "negbin": negbin.ESTIMATOR,
    "huber": huber.ESTIMATOR,
    "2sls": instrumental.ESTIMATOR,
    "gmm": gmm.ESTIMATOR,
    "likelihood": likelihood.ESTIMATOR,
}
