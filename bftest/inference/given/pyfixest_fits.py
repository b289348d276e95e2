"""The estimates of a pyfixest fit. Most of what is needed has no public name there."""

from typing import Any

import numpy as np

from bftest.errors import InputError
from bftest.inference.given import common
from bftest.inference.given.problem import Estimates
from bftest.models import Origin

_NORMAL = ("fepois", "feglm")  # the methods whose own p-values are not from t


def read(result: Any) -> Estimates:
    """The estimates, with the degrees of freedom if the fit's own p-values are from t."""
    if hasattr(result, "fetch_model"):
        raise InputError("this pyfixest result holds several models. Pass one, as fetch_model(0).")
    method = getattr(result, "_method", type(result).__name__)
    title = f"{method} of pyfixest"
    if not (hasattr(result, "coef") and np.size(getattr(result, "_vcov", ()))):
        raise common.no_estimates(title)
    params = result.coef()
    found = common.own_estimates(
        title, params.index, params, result._vcov, result._vcov_type_detail
    )
    if not common.gives_printed_errors(found, result.se()):
        raise common.no_estimates(title)
    found.n = int(result._N)
    found.df = None if method.startswith(_NORMAL) else float(result._df_t)
    cause = "pyfixest dropped it as collinear. Leave it out"
    found.unusable = dict.fromkeys(map(str, getattr(result, "_collin_vars", None) or ()), cause)
    is_plain_sandwich = result._vcov_type_detail.startswith("CRV1")
    found.origin = Origin(
        converged=bool(getattr(result, "convergence", True)),
        clusters=int(np.min(result._G)) if is_plain_sandwich else None,
    )
    if hasattr(result, "_f_stat_1st_stage"):
        found.origin = found.origin._replace(
            first_stage_f=float(result._f_stat_1st_stage),
            spare_instruments=len(result._coefnames_z) - len(params),
        )
    return found
