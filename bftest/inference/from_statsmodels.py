"""A problem from a fitted statsmodels result. What cannot be honoured is refused."""

from typing import Any

import numpy as np
import pandas as pd

from bftest.errors import InputError
from bftest.formulas.design import INTERCEPT_ALIASES, Matrix
from bftest.inference.problem import Problem, linear_problem, make_covariance
from bftest.models.covariance import Covariance
from bftest.numerics.linalg import Array

_MODELS = {"OLS": "gaussian", "Logit": "logit", "Probit": "probit", "Poisson": "poisson"}
_GLMS = {
    ("gaussian", "identity"): "gaussian",
    ("binomial", "logit"): "logit",
    ("binomial", "probit"): "probit",
    ("poisson", "log"): "poisson",
}
_NEUTRAL = {
    "freq_weights": 1,
    "var_weights": 1,
    "n_trials": 1,
    "offset": 0,
    "exposure": 0,
}


def _refuse(what: str) -> InputError:
    return InputError(
        f"the fitted result has {what}, which bftest cannot honour. Refit without it."
    )


def statsmodels_problem(result: Any) -> Problem:
    """The same model on the same data, with the same covariance."""
    family, model = _family(result), result.model
    for name, neutral in _NEUTRAL.items():
        value = getattr(model, name, None)
        if value is not None and np.any(np.asarray(value) != neutral):
            raise _refuse(f"'{name}'")
    if model.exog is None or not hasattr(result, "cov_type"):
        raise _refuse("its data removed or a penalty")
    y, x = np.asarray(model.endog, dtype=float), np.asarray(model.exog, dtype=float)
    if not (np.isfinite(y).all() and np.isfinite(x).all()):
        raise InputError("the fitted result has missing values. Refit with missing='drop'.")
    if family in ("logit", "probit") and not np.isin(y, (0, 1)).all():
        raise _refuse("an outcome other than 0 and 1")
    if family != "gaussian" and getattr(result, "scale", 1) != 1:
        raise _refuse("a dispersion other than 1")
    names = [str(name) for name in model.exog_names]
    intercept = next((name for name in names if name in INTERCEPT_ALIASES), None)
    aliases = dict.fromkeys(INTERCEPT_ALIASES, intercept) if intercept else {}
    problem = linear_problem(y, Matrix(x, names, aliases), family, _covariance(result, len(y)))
    problem.dropped = len(getattr(model.data, "missing_row_idx", ()))
    if _uses_observed_information(result):
        problem.notes.append(
            "bftest uses the expected information, and this statsmodels fit the observed one, "
            "so the standard errors and W differ a little from its own."
        )
    return problem


def _family(result: Any) -> str:
    model = getattr(result, "model", None)
    kind = type(model).__name__ if type(model).__module__.startswith("statsmodels") else None
    if model is not None and kind == "GLM":
        pair = (type(model.family).__name__.lower(), type(model.family.link).__name__.lower())
        if pair not in _GLMS:
            raise _refuse(f"the {pair[0]} family with a {pair[1]} link")
        return _GLMS[pair]
    if kind not in _MODELS:
        raise InputError(
            f"{kind or type(result).__name__} is not supported. Pass the result of fit() on a "
            "statsmodels OLS, GLM, Logit, Probit or Poisson model, with no weights."
        )
    return _MODELS[kind]


def _uses_observed_information(result: Any) -> bool:
    plain_glm = type(result.model).__name__ == "GLM" and result.cov_type == "nonrobust"
    return _family(result) == "probit" and not (plain_glm and result.method == "IRLS")


def _covariance(result: Any, n: int) -> Covariance:
    kind, options = result.cov_type.upper(), getattr(result, "cov_kwds", {})
    if options.get("scaling_factor") not in (None, 1):
        raise _refuse("a scaled covariance")
    if kind == "CLUSTER":
        groups = np.asarray(options["groups"])
        if groups.size != n or not options.get("use_correction", True):
            raise _refuse("two-way clusters or clusters with use_correction=False")
        codes = pd.factorize(groups.ravel())[0]
        if (codes < 0).any():
            raise _refuse("missing cluster labels")
        return make_covariance("cluster", codes, None, n)
    if kind == "HAC":
        kernel = options.get("weights_func", "weights_bartlett")
        if (
            options.get("use_correction")
            or getattr(kernel, "__name__", kernel) != "weights_bartlett"
        ):
            raise _refuse("a HAC kernel other than Bartlett's, or use_correction=True")
        return make_covariance("HAC", None, options["maxlags"], n)
    if kind in ("HC1", "HC2", "HC3") and type(result.model).__name__ != "OLS":
        raise InputError(
            f"for this model, statsmodels' {kind} may lack the correction that bftest's has. "
            f"Refit with cov_type='HC0', or call bftest.test with cov='{kind}'."
        )
    if kind not in ("NONROBUST", "HC0", "HC1", "HC2", "HC3"):
        raise _refuse(f"the covariance type '{result.cov_type}'")
    return make_covariance("model" if kind == "NONROBUST" else kind, None, None, n)


def confirm_same_fit(result: Any, estimates: Array, errors: Array) -> None:
    """A last guard against any option that was overlooked: the two fits must agree."""
    # A robust variance can be zero but for rounding, as for a dummy that is also a cluster.
    floor = 1e-4 * np.sqrt(
        np.abs(np.diag(result.normalized_cov_params).astype(float) * result.scale)
    )
    if not (np.abs(np.asarray(result.params) - estimates) <= 0.01 * errors + floor).all():
        raise InputError(
            "the fitted result is not at the maximum of its likelihood: it is penalised, "
            "constrained or not converged. Refit it with plain fit()."
        )
    theirs = np.sqrt(np.maximum(np.diag(result.cov_params()), 0))
    if not _uses_observed_information(result) and not np.allclose(theirs, errors, 0.005, floor):
        raise _refuse("a covariance option or a fixed scale")
