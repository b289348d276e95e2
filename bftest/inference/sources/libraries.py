"""A fitted model of another library: refitted where that is possible, and else taken as it is."""

from collections.abc import Callable
from typing import Any

from bftest.inference.fitted import FittedModel
from bftest.inference.given import (
    common,
    lifelines_fits,
    linearmodels_fits,
    pyfixest_fits,
    statsmodels_fits,
)
from bftest.inference.given.problem import Estimates, given_problem
from bftest.inference.interface import Options
from bftest.inference.sources import refitting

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


def taken_over(result: Any, chosen: Options) -> FittedModel:
    """The model, under the covariance that is `chosen`, or else under its own."""
    notes = []
    if refitting.can_refit(result):
        try:
            return _refitted(result, chosen)
        except refitting.UnknownCovariance as unknown:
            notes.append(str(unknown))
    if (read := _reader(result)) is None:
        raise common.no_estimates(type(result).__name__)
    found = read(result)
    found.notes += notes
    return FittedModel(given_problem(found), chosen)


def _refitted(result: Any, chosen: Options) -> FittedModel:
    problem, used = refitting.problem_of(result, chosen)
    model = FittedModel(problem, used)
    problem.notes += refitting.confirm_same_fit(result, model.estimates, used is not chosen)
    return model
