"""The estimates of a lifelines fit: a Cox model, a parametric regression or a distribution."""

from typing import Any

import numpy as np

from bftest.inference.given import fits
from bftest.inference.given.problem import Estimates
from bftest.models import Origin

_ONLY_ERRORS = (
    "lifelines keeps only the standard errors of a robust covariance. Ask about one coefficient at "
    "a time, or fit the model in statsmodels or R, which keep the whole matrix"
)


def read(result: Any) -> Estimates:
    """After a robust fit, `variance_matrix_` is not the covariance of the printed errors."""
    title = f"{type(result).__name__} of lifelines"
    if not hasattr(result, "variance_matrix_"):
        raise fits.no_estimates(title)
    if np.any(getattr(result, "penalizer", 0)):
        raise fits.penalised()
    params, errors = result.params_, result.summary["se(coef)"].to_numpy()
    is_clustered = bool(getattr(result, "cluster_col", None))
    if is_clustered or getattr(result, "robust", False):
        vcov = np.where(np.eye(len(errors), dtype=bool), errors**2, np.nan)
        found = fits.own_estimates(title, params.index, params, vcov, "robust")
        found.if_missing = _ONLY_ERRORS
    else:
        found = fits.own_estimates(title, params.index, params, result.variance_matrix_)
    if not fits.has_errors(found, errors):
        raise fits.no_estimates(title)
    found.n = len(result.event_observed)
    if is_clustered:
        found.origin = Origin(clusters=fits.fewest_clusters(result._clusters))
    return found
