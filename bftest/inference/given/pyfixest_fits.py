"""The estimates of a pyfixest fit. Most of what is needed has no public name there."""

from typing import Any

import numpy as np

from bftest.errors import InputError
from bftest.inference.given import common
from bftest.inference.given.data import FitData, columns_of
from bftest.inference.given.problem import Estimates
from bftest.models import Origin
from bftest.numerics import Array

_NORMAL = ("fepois", "feglm")  # the methods whose own p-values are not from t
_FAMILIES = {
    "feols": "gaussian",
    "fepois": "poisson",
    "feglm-gaussian": "gaussian",
    "feglm-logit": "logit",
    "feglm-probit": "probit",
}
_MOST_DUMMIES = 500  # for the effects of a binary model, which bftest does not absorb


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
        converged=_converged(result, method),
        clusters=int(np.min(result._G)) if is_plain_sandwich else None,
    )
    if result._vcov_type_detail == "DK" and (periods := _column(result, "_time_id")) is not None:
        found.origin = found.origin._replace(unit="period", clusters=periods.nunique())
    if hasattr(result, "_f_stat_1st_stage"):
        found.origin = found.origin._replace(
            first_stage_f=float(result._f_stat_1st_stage),
            spare_instruments=len(result._coefnames_z) - len(params),
        )
    return common.with_data(found, _data(result, method, found.names))


def _converged(result: Any, method: str) -> bool:
    """Some releases leave `convergence` false, and set `_convergence` instead, or nothing."""
    if method.startswith("feglm"):  # which raises an error if it runs out of iterations
        return True
    return bool(getattr(result, "_convergence", getattr(result, "convergence", True)))


def _data(result: Any, method: str, names: list[str]) -> FitData | None:
    """None after lean=True, or for a model that bftest does not fit."""
    if method not in _FAMILIES or getattr(result, "_X", None) is None:
        return None
    y, factors = result._Y_untransformed, columns_of(result._fe if result._has_fixef else None)
    if len(y) > len(result._X):  # it still has the rows of the levels that were dropped
        if not hasattr(result, "_data"):
            return None
        y = y.loc[result._data.index]
    if method.endswith(("logit", "probit")) and sum(len(set(f)) for f in factors) > _MOST_DUMMIES:
        return None
    # pyfixest leaves its columns demeaned, and times the roots of the last weights that it used.
    # Only the feglm of its earlier releases leaves them, and the outcome, as they were read.
    x, root = np.asarray(result._X), np.sqrt(np.reshape(result._weights, (-1, 1)))
    is_as_read = method.startswith("feglm") and np.array_equal(np.ravel(result._Y), np.ravel(y))
    x = x if is_as_read else _with_plain_columns(x / root, names, result)
    data = FitData(y, x, names, _FAMILIES[method], factors=factors)
    data.instruments = np.asarray(result._Z) / root if result._is_iv else None
    data.weights = getattr(result, "_weights_df", None)
    data.offset = getattr(result, "_offset", None)
    if data.weights is not None and result._weights_type == "fweights":
        data.weights, data.frequencies = None, data.weights
    return _with_dependence(data, result)


def _with_plain_columns(x: Array, names: list[str], result: Any) -> Array:
    """Regressors that are columns of the data get their values back, so that lags can be seen."""
    frame = getattr(result, "_data", None)
    if frame is None or len(frame) != len(x):
        return x
    numbers = frame[frame.columns.intersection(names)].select_dtypes("number")
    columns = zip(names, x.T, strict=True)
    return np.column_stack([numbers.get(name, own) for name, own in columns])


def _with_dependence(data: FitData, result: Any) -> FitData | None:
    kind, time = result._vcov_type_detail, _column(result, "_time_id")
    data.lags = getattr(result, "_lag", None)
    if kind.startswith("CRV"):
        clusters = getattr(result, "_cluster_df", None)
        if clusters is None:
            return None
        # With two clusterings, a third column holds their cells.
        data.covariance, data.clusters = "CR1", columns_of(clusters)[:2]
    elif kind in ("DK", "NW") and time is None:
        return None
    elif kind == "DK":
        data.covariance, data.clusters = "CR1", [time]
        data.time, data.panel = time, _column(result, "_panel_id")
    elif kind == "NW":
        data.covariance, data.time, data.panel = "HAC", time, _column(result, "_panel_id")
    elif kind != "iid":
        data.covariance = "HC1"
    return data


def _column(result: Any, attribute: str) -> Any:
    """The column of its data that an attribute names; None if it lacks either."""
    name, frame = getattr(result, attribute, None), getattr(result, "_data", None)
    return frame[name] if isinstance(name, str) and frame is not None else None
