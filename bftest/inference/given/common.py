"""What the readers of other libraries' fitted models share. None of those libraries is imported."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from bftest.errors import InputError
from bftest.inference.given.objects import name_of
from bftest.inference.given.problem import Estimates

_OWN = "The covariance is the model's own. bftest does not refit the model, so it gives W and MD."
_SAME_ERROR = 1e-6  # relative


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
