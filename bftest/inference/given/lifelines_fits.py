"""The estimates of a lifelines fit: a Cox model, a parametric regression or a distribution."""

from typing import Any

import numpy as np

from bftest.inference.given import common
from bftest.inference.given.checks import run_off
from bftest.inference.given.problem import Estimates
from bftest.models import Findings, Origin

_ONLY_ERRORS = (
    "lifelines keeps only the standard errors of a robust covariance. Ask about one coefficient at "
    "a time, or fit the model in statsmodels or R, which keep the whole matrix"
)
_SAMPLING_WEIGHTS = (
    "the weights are not whole, so they count no subjects, as the model's own covariance assumes. "
    "Fit the model with robust=True."
)


def read(result: Any) -> Estimates:
    """The estimates. After a robust fit, `variance_matrix_` is still the plain covariance."""
    title = f"{type(result).__name__} of lifelines"
    if not hasattr(result, "variance_matrix_"):
        raise common.no_estimates(title)
    if np.any(getattr(result, "penalizer", 0)):
        raise common.penalised()
    params, errors = result.params_, result.summary["se(coef)"].to_numpy()
    is_clustered = bool(getattr(result, "cluster_col", None))
    is_robust = is_clustered or getattr(result, "robust", False)
    if is_robust:
        vcov = np.where(np.eye(len(errors), dtype=bool), errors**2, np.nan)
        found = common.own_estimates(title, params.index, params, vcov, "robust")
        found.if_missing = _ONLY_ERRORS
    else:
        found = common.own_estimates(title, params.index, params, result.variance_matrix_)
    if not common.gives_printed_errors(found, errors):
        raise common.no_estimates(title)
    found.n = len(result.event_observed)
    clusters = common.fewest_clusters(result._clusters) if is_clustered else None
    found.origin = Origin(run_off=_run_off(result, found), clusters=clusters)
    weights = np.asarray(getattr(result, "weights", 1))
    if (weights % 1).any() and not is_robust:
        findings = Findings(objection=_SAMPLING_WEIGHTS)
        found.origin = found.origin._replace(check=lambda null: findings)
    return found


def _run_off(result: Any, found: Estimates) -> tuple[str, ...]:
    """A regression keeps the spread of each regressor, and a Cox model its partial hazards."""
    spreads = np.asarray(getattr(result, "_norm_std", ()), dtype=float)
    if spreads.shape != found.values.shape:
        return ()
    hazards = getattr(result, "_predicted_partial_hazards_", None)
    index = None if hazards is None else np.log(np.asarray(hazards["P"], dtype=float))
    errors = np.sqrt(np.diag(result.variance_matrix_))
    return run_off(found.names, found.values, errors, spreads, index)
