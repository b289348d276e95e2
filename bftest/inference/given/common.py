"""What the readers of other libraries' fitted models share. None of those libraries is imported."""

import re
import sys
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bftest.errors import InputError
from bftest.inference.given.checks import DataCheck, first_objection
from bftest.inference.given.data import FitData
from bftest.inference.given.objects import name_of
from bftest.inference.given.problem import Estimates
from bftest.tabular.labels import about_twins

_OWN = "The covariance is the model's own, and so are the estimates. They give only W and MD."
_SAME_ERROR = 1e-6  # relative
_MOST_CHECKED = 1000  # coefficients; a second fit of a larger model would take too long
OLDEST = {"statsmodels": (0, 14), "linearmodels": (6, 0), "pyfixest": (0, 29), "lifelines": (0, 30)}


def is_from(library: str, result: Any) -> bool:
    """Whether the object's class, or one of its bases, belongs to that library."""
    return any(kind.__module__.partition(".")[0] == library for kind in type(result).__mro__)


def own_estimates(
    title: str, labels: Iterable[Any], values: Any, vcov: Any, kind: str | None = None
) -> Estimates:
    """A fit's estimates. `kind` is the library's name for their covariance."""
    names, matrix = list(map(name_of, labels)), np.array(vcov, dtype=float, ndmin=2)
    if np.shape(values) != (len(names),) or matrix.shape != (len(names), len(names)):
        raise no_estimates(title)
    covariance = f"the model's own ({kind})" if kind else "the model's own"
    values = np.array(values, dtype=float)
    return Estimates(names, values, matrix, title, covariance, notes=[_OWN], from_a_fit=True)


def with_data(found: Estimates, data: FitData | None, same_estimator: bool = True) -> Estimates:
    """The estimates, with the checks that their data allow."""
    if data is not None and len(found.names) <= _MOST_CHECKED:
        theirs = pd.Series(found.values, found.names) if same_estimator else None
        checks = [DataCheck(data.problem, theirs, found.origin.unit)]
        if found.origin.unit == "period" and data.panel is not None:
            with_lags = replace(data, covariance="HAC", clusters=())  # as Driscoll and Kraay's has
            checks.append(DataCheck(with_lags.problem, None, sums_by_period=True))
        found.origin = found.origin._replace(check=partial(first_objection, checks))
        for labels in data.clusters:
            found.notes += about_twins("The clustering", pd.Index(pd.unique(np.ravel(labels))))
    return found


def check_version(result: Any) -> None:
    """Refuse a fit from a release that may keep its results in other places."""
    library = next((name for name in OLDEST if is_from(name, result)), "")
    version = str(getattr(sys.modules.get(library), "__version__", ""))
    numbers = tuple(map(int, re.findall(r"\d+", version)[:2]))
    if numbers > (0, 0) and numbers < OLDEST[library]:
        oldest = ".".join(map(str, OLDEST[library]))
        raise InputError(
            f"this fit is from {library} {version}, and bftest reads those of {oldest} or later. "
            f"Upgrade {library}, or give the numbers to bftest.from_estimates()."
        )


def no_estimates(title: str) -> InputError:
    """The error for an object that is not fitted, or that has no such thing as a covariance."""
    return InputError(
        f"this {title} does not give one set of estimates with their covariance. Pass a single "
        "fitted model, or give the numbers to bftest.from_estimates()."
    )


def penalised() -> InputError:
    """The error for a penalised fit, whose estimates are biased by design."""
    return InputError(
        "the fitted result is penalised, and the tests are not valid for that. Fit the model "
        "without a penalty."
    )


def gives_printed_errors(found: Estimates, printed: Any) -> bool:
    """Whether the covariance gives the standard errors that the library prints."""
    variances, theirs = np.diag(found.vcov), np.array(printed, dtype=float)
    positive = variances > 0
    return bool(np.allclose(np.sqrt(variances[positive]), theirs[positive], _SAME_ERROR, 0))


def fewest_clusters(labels: Any) -> int | None:
    """The number of clusters in a column of labels, or in the coarser of two."""
    return None if labels is None else int(pd.DataFrame(np.asarray(labels)).nunique().min())
