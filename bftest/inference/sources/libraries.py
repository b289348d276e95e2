"""A fitted model of another library: refitted where that is possible, and else taken as it is."""

from collections.abc import Callable
from functools import partial
from typing import Any

from bftest.inference.fitted import FittedModel
from bftest.inference.given import (
    common,
    lifelines_fits,
    linearmodels_fits,
    pyfixest_fits,
    statsmodels_fits,
)
from bftest.inference.given.checks import DataCheck
from bftest.inference.given.many import model_of
from bftest.inference.given.problem import Estimates
from bftest.inference.options import CovarianceOptions, chosen
from bftest.inference.sources import refitting
from bftest.models import Findings

_READERS = {
    "statsmodels": statsmodels_fits.read,
    "linearmodels": linearmodels_fits.read,
    "pyfixest": pyfixest_fits.read,
    "lifelines": lifelines_fits.read,
}


def _reader(result: Any) -> Callable[[Any], Estimates] | None:
    for library, read in _READERS.items():
        if common.is_from(library, result):
            return read
    return statsmodels_fits.read if callable(getattr(result, "cov_params", None)) else None


def is_result(value: Any) -> bool:
    """Whether this is meant as a fitted model, and not as data."""
    return _reader(value) is not None


def taken_over(result: Any, options: CovarianceOptions) -> FittedModel:
    """The model, under the covariance that the user chose, or else under its own."""
    common.check_version(result)
    if not refitting.can_refit(result):
        return model_of(_read(result), options)
    try:
        return _refitted(result, options)
    except refitting.UnknownCovariance as unknown:
        return _under_its_own_covariance(result, options, str(unknown))
    except refitting.DifferentStandardErrors as mismatch:
        found, findings = _read(result), Findings(objection=str(mismatch))
        found.origin = found.origin._replace(check=lambda null: findings)
        return model_of(found, options)


def _read(result: Any) -> Estimates:
    if (read := _reader(result)) is None:
        raise common.no_estimates(type(result).__name__)
    return read(result)


def _under_its_own_covariance(result: Any, options: CovarianceOptions, note: str) -> FittedModel:
    """Its estimates, after the checks of a refit under the nearest covariance that bftest has."""
    check = None
    if nearest := refitting.nearest_covariance(result):
        refitted = _refitted(result, nearest)
        if result.cov_type.upper().startswith("HC") and refitted.estimates.estimate.isna().any():
            return refitted  # under separation. For these models, statsmodels' HC1 to HC3 are HC0.
        if refitting.is_linear(result):
            check = DataCheck(partial(refitting.problem_of, result, nearest), None)
    found = _read(result)
    found.notes.append(note)
    found.origin = found.origin._replace(check=check)
    return model_of(found, options)


def _refitted(result: Any, options: CovarianceOptions) -> FittedModel:
    problem, used = refitting.problem_of(result, options)
    confirm = partial(refitting.confirm_same_fit, result, same_covariance=not chosen(options))
    return FittedModel(problem, used, confirm)
