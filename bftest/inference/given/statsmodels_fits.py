"""The estimates of a statsmodels fit, or of any other that has `params` and `cov_params()`."""

from typing import Any

import numpy as np
import pandas as pd

from bftest.errors import InputError
from bftest.inference.given import common
from bftest.inference.given.checks import run_off
from bftest.inference.given.data import FitData
from bftest.inference.given.problem import Estimates
from bftest.models import Origin

_PENALISED_MODELS = ("PenalizedMixin", "_BayesMixedGLM", "TheilGLS")
_MIXED = (
    "Each variance or covariance of the random effects is divided by the residual variance, as in "
    "params and not as in summary(). The tests do not hold for a variance of zero."
)
ORDERED = "After the first threshold, each parameter is the log of a step up."
GLMS = {
    ("Binomial", "logit"): "logit",
    ("Binomial", "probit"): "probit",
    ("Binomial", "cloglog"): "cloglog",
    ("Poisson", "log"): "poisson",
    ("Gamma", "log"): "gamma",
}
_INDEX_MODELS = ("PHReg", "_ConditionalModel", "DiscreteModel", "OrderedModel")
_UNBOUNDED_LINKS = ("logit", "probit", "cloglog", "log")
_AT_REST = 0.0025  # the squared length of a last Newton step, in standard errors


def model_name(result: Any) -> str:
    """The name of the model's class, or of the result's if it has no model."""
    return type(getattr(result, "model", result)).__name__


def _model(result: Any) -> Any:
    return getattr(result, "model", None)


def _is_a(kind: str, model: Any) -> bool:
    return any(base.__name__ == kind for base in type(model).__mro__)


def is_penalised(result: Any) -> bool:
    """Whether the fit has a penalty. Each kind of model shows that in its own way."""
    model = _model(result)
    regularised = any(word in type(result).__name__ for word in ("Regularized", "L1"))
    if regularised or any(_is_a(kind, model) for kind in _PENALISED_MODELS):
        return True
    # After fit_regularized(), these two differ from a plain fit only in lacking an attribute.
    if _is_a("MixedLM", model):
        has_penalty = model.fe_pen is not None or result.cov_pen is not None
        return has_penalty or not hasattr(result, "reml")
    return _is_a("GEE", model) and not hasattr(result, "converged")


def is_constrained(result: Any) -> bool:
    """Whether it came from fit_constrained(), or had some parameters fixed."""
    return hasattr(result, "results_constrained") or bool(getattr(result, "fixed_params", None))


def parameter_names(result: Any) -> list[str]:
    """In the order of cov_params(). With several outcomes, each is `regressor:outcome`."""
    model, params = _model(result), result.params
    if np.ndim(params) == 2:
        regressors, outcomes = model.exog_names, _outcomes(result)
        if _is_a("VAR", model):
            return [f"{name}:{outcome}" for name in regressors for outcome in outcomes]
        return [f"{name}:{outcome}" for outcome in outcomes for name in regressors]
    places = [
        (params, "index"),
        (result, "param_names"),
        (getattr(model, "data", None), "param_names"),
        (result, "exog_names"),
        (model, "exog_names"),
    ]
    for owner, attribute in places:
        names: Any = getattr(owner, attribute, None)
        is_list = isinstance(names, list | tuple | np.ndarray | pd.Index)
        if is_list and not isinstance(names, pd.RangeIndex) and len(set(names)) == len(params):
            return [str(name) for name in names]
    return []


def _outcomes(result: Any) -> list[str]:
    model = result.model
    if not hasattr(model, "_ynames_map"):
        return list(model.endog_names)
    # A multinomial model has a column for each outcome but the first.
    labels = (str(model._ynames_map[j + 1]) for j in range(result.params.shape[1]))
    return [label.rpartition("[")[2].rstrip("]") for label in labels]


def read(result: Any) -> Estimates:
    """The estimates, with the degrees of freedom if the fit's own p-values are from t."""
    model, kind = _model(result), model_name(result)
    if is_penalised(result) or getattr(result, "regularized", False):
        raise common.penalised()
    title = f"{kind} of statsmodels" if common.is_from("statsmodels", result) else kind
    order: Any = "C" if _is_a("VAR", model) else "F"
    try:
        vcov, values = result.cov_params(), np.ravel(result.params, order)
        names, errors = parameter_names(result), getattr(result, "bse", None)
    except (AttributeError, TypeError, ValueError):  # as where the fit computed no covariance
        raise common.no_estimates(title) from None
    found = common.own_estimates(title, names, values, vcov, getattr(result, "cov_type", None))
    if errors is not None and not common.gives_printed_errors(found, np.ravel(errors, order)):
        raise common.no_estimates(title)
    if not is_constrained(result):
        _refuse_collinear(getattr(model, "exog", None))
    if getattr(result, "use_t", False):
        df = getattr(result, "df_resid_inference", result.df_resid)
        found.df = float(df) if np.isfinite(df) else None
    found.n = int(result.nobs) if hasattr(result, "nobs") else None
    found.origin = Origin(
        run_off=_run_off(result, found), converged=_converged(result), clusters=_clusters(result)
    )
    if sums_by_period(result):
        found.origin = found.origin._replace(unit="period")
    if _is_a("MixedLM", model):
        found.notes.append(_MIXED)
    if _is_a("OrderedModel", model):
        found.notes.append(ORDERED)
    return common.with_data(found, _data(result, found.names), _is_a("IV2SLS", model))


def family_and_link(result: Any) -> tuple[str, str]:
    """Their names, as in ("Binomial", "logit")."""
    family = getattr(_model(result), "family", None)
    return type(family).__name__, type(getattr(family, "link", None)).__name__.lower()


def _data(result: Any, names: list[str]) -> FitData | None:
    """Those of a model that is not refitted, but that has the checks of one of bftest's."""
    model = _model(result)
    if getattr(model, "endog", None) is None:
        return None
    data = FitData(model.endog, getattr(model, "exog", None), names)
    if _is_a("IV2SLS", model):
        data.instruments = model.instrument
        return data
    if model_name(result) != "GEE":
        return None
    # The checks need only a family with the same separation and much the same weights.
    pair = family_and_link(result)
    nearest = (
        "logit" if pair[0] == "Binomial" else "quasipoisson" if pair[1] == "log" else "gaussian"
    )
    data.family, data.weights = GLMS.get(pair, nearest), model.weights
    data.offset = model._offset_exposure if np.ndim(model._offset_exposure) else None
    if result.cov_type != "naive":
        data.covariance, data.clusters = "CR1", [model.groups]
    elif data.family == "poisson" and result.scale != 1:
        data.family = "quasipoisson"
    return data


def _run_off(result: Any, found: Estimates) -> tuple[str, ...]:
    """For a model of a hazard, odds or rate whose first parameters are those of its regressors."""
    model = _model(result)
    x = np.asarray(getattr(model, "exog", ()))
    has_link = _is_a("GLM", model) and family_and_link(result)[1] in _UNBOUNDED_LINKS
    if x.ndim != 2 or not (has_link or any(_is_a(kind, model) for kind in _INDEX_MODELS)):
        return ()
    if np.ndim(result.params) != 1 or (p := x.shape[1]) > len(found.names):
        return ()
    # A sandwich stays small as an estimate runs off, so the model's own variance is needed.
    vcov = getattr(result, "cov_naive", found.vcov)
    kind = getattr(getattr(result, "results_constrained", result), "cov_type", "nonrobust")
    is_sandwich = kind != "nonrobust" or _is_a("PHReg", model)
    if is_sandwich and not _is_a("GEE", model):
        hessian = np.nan_to_num(model.hessian(np.asarray(result.params)))
        vcov = np.linalg.pinv(-hessian, 0, hermitian=True)
    values, errors = found.values[:p], np.sqrt(np.diag(vcov).astype(float))[:p]
    return run_off(found.names[:p], values, errors, x.std(axis=0), x @ values)


def _refuse_collinear(design: Any) -> None:
    """statsmodels takes a pseudo-inverse, and prints estimates that the data do not identify."""
    if design is None or np.ndim(design) != 2 or not np.isfinite(design).all():
        return
    lengths = np.linalg.norm(design, axis=0)
    columns = np.asarray(design)[:, lengths > 0] / lengths[lengths > 0]
    if columns.size and np.linalg.matrix_rank(columns) < columns.shape[1]:
        raise InputError(
            "the regressors of the fitted result are collinear, so its estimates are arbitrary. "
            "Remove a term, and fit it again."
        )


def _converged(result: Any) -> bool:
    result = getattr(result, "results_constrained", result)  # whose search found the estimates
    model, returned = _model(result), getattr(result, "mle_retvals", None)
    if _is_a("MixedLM", model) or (_is_a("GLM", model) and hasattr(result, "converged")):
        return bool(result.converged)
    if _is_a("PHReg", model):  # which keeps no record of its search
        score = model.score(result.params)
        step = np.linalg.pinv(-model.hessian(result.params), hermitian=True) @ score
        return bool(abs(score @ step) < _AT_REST)
    return bool(np.all(returned.get("converged", True))) if isinstance(returned, dict) else True


def sums_by_period(result: Any) -> bool:
    """Whether the covariance is Driscoll and Kraay's."""
    return str(getattr(result, "cov_type", "")).lower().endswith("-groupsum")


def _clusters(result: Any) -> int | None:
    """Their number, if the covariance is a plain sandwich of clusters or of periods."""
    model, kind = _model(result), getattr(result, "cov_type", None)
    if sums_by_period(result):
        return common.fewest_clusters(result.cov_kwds["time"])
    if kind == "cluster":
        groups = result.cov_kwds["groups"]
        return common.fewest_clusters(
            np.column_stack(groups) if isinstance(groups, tuple) else groups
        )
    if _is_a("PHReg", model):
        return common.fewest_clusters(getattr(result, "groups", model.groups))
    if _is_a("QIF", model) or (_is_a("GEE", model) and kind == "robust"):
        return common.fewest_clusters(model.groups)
    return None
