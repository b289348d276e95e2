"""A problem from a fitted statsmodels result. What cannot be honoured is refused."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bftest.errors import InputError
from bftest.estimators import ESTIMATORS, glm
from bftest.estimators.entry import Inputs
from bftest.estimators.families import FAMILIES, Family, IndexDerivatives
from bftest.inference.averages.links import IDENTITY, LOG
from bftest.inference.averages.refitted import Refitted, their_data
from bftest.inference.formulas.design import Matrix, intercept_aliases
from bftest.inference.formulas.outcome_lags import order_of_a_lagged_outcome
from bftest.inference.formulas.rows import repeated
from bftest.inference.given.common import is_from
from bftest.inference.given.statsmodels_fits import (
    GLMS,
    ORDERED,
    family_and_link,
    is_constrained,
    is_penalised,
    model_name,
    parameter_names,
    sums_by_period,
)
from bftest.inference.options import CovarianceOptions, chosen
from bftest.inference.problem import Problem
from bftest.inference.rows import UsedRows
from bftest.inference.saving.pilot import Pilot
from bftest.inference.sources.problem import linear_problem, objective_problem
from bftest.numerics import Array
from bftest.specification import DATA, Specification

_REGRESSIONS = ("OLS", "WLS")
_DISCRETE = {"Logit": "logit", "Probit": "probit", "Poisson": "poisson"}
_FILTERS = ("RecursiveLS",)  # their loglikeobs() is not a function of their coefficients
_CANONICAL = (("Gaussian", "identity"), ("Binomial", "logit"), ("Poisson", "log"))
_MEANS = {  # the inverses of statsmodels' links, other than powers
    "identity": IDENTITY,
    "log": LOG,
    "logc": "-expm1({})",
    "loglog": "exp(-exp(-{}))",
    "cauchy": "0.5 + atan({})/pi",
    **{name: FAMILIES[name].mean for name in ("logit", "probit", "cloglog")},
}
_CHEAP_TO_REPEAT = 2_000_000  # rows
_SAME_ESTIMATE, _SAME_ERROR = 0.01, 0.005  # how far their fit may be from ours, in standard errors
_ROUNDING = 1e-6  # as a share of the estimates
_AS_PRIOR = (
    "The freq_weights are too large, or not whole, so they are taken as prior weights. "
    "The χ² tests are the same, but each row counts once in n and in a dispersion."
)


class UnknownCovariance(Exception):
    """bftest could refit the model, but not under its own covariance. The text is a note."""

    def __init__(self, what: str) -> None:
        super().__init__(
            f"bftest does not compute {what}. For the other statistics, give bftest.fit() one of "
            "its own covariances, with covariance=, cluster= or lags=. The estimates stay the same."
        )


class DifferentStandardErrors(Exception):
    """The result's standard errors are not those of the covariance that it names."""


def can_refit(result: Any) -> bool:
    """Whether this is a plain fit, with its data, of a model whose objective bftest can take."""
    model = getattr(result, "model", None)
    if not (is_linear(result) or hasattr(model, "loglikeobs")) or model_name(result) in _FILTERS:
        return False
    has_data = getattr(model, "endog", None) is not None
    plain = not (is_penalised(result) or is_constrained(result))
    return has_data and plain and hasattr(result, "cov_type")


def is_linear(result: Any) -> bool:
    """Whether it is a regression or a GLM, which bftest fits with its own estimators."""
    is_theirs = is_from("statsmodels", getattr(result, "model", None))
    return is_theirs and model_name(result) in (*_REGRESSIONS, *_DISCRETE, "GLM")


def problem_of(result: Any, options: CovarianceOptions) -> tuple[Problem, CovarianceOptions]:
    """The same model on the same data, with the user's covariance if there is one, or its own."""
    model, own = result.model, not chosen(options)
    used = _covariance(result) if own else options
    wanted = result.cov_type if own else options.name
    robust = str(wanted).casefold() not in ("model", "nonrobust")
    problem = _linear(result, robust) if is_linear(result) else _likelihood(result)
    missing = len(getattr(model.data, "missing_row_idx", ()))
    problem = replace(problem, rows=replace(problem.rows, dropped=problem.rows.dropped + missing))
    if own and _uses_observed_information(result):
        problem = problem.noting(
            "bftest uses the expected information, and this statsmodels fit the observed one, "
            "so the standard errors and W differ a little from its own."
        )
    return problem, used


def _linear(result: Any, robust: bool) -> Problem:
    """The problem of a regression or a GLM, for a robust covariance or for the model's own."""
    model = result.model
    y, x = np.asarray(model.endog, dtype=float), np.asarray(model.exog, dtype=float)

    def total(combine: Any, *names: str) -> Array:
        parts = [value for name in names if (value := getattr(model, name, None)) is not None]
        return combine(np.broadcast_arrays(np.full(len(y), combine([])), *parts), axis=0)

    offset = total(np.sum, "offset", "exposure")  # statsmodels keeps the exposure's logarithm
    # A GLM's attribute `weights` holds the working weights of its last iteration.
    own = ("weights",) if model_name(result) == "WLS" else ("var_weights", "n_trials")
    weights, counts = total(np.prod, *own), total(np.prod, "freq_weights")
    if not all(np.isfinite(part).all() for part in (y, x, offset, weights)):
        raise InputError("the fitted result has missing values. Fit it with missing='drop'.")
    specification, variance = _specification(result)
    rows = np.flatnonzero(weights * counts > 0)
    # With a known scale and the model's own covariance, prior weights give the same tests.
    scale_is_estimated = result.scale != 1 and variance is None
    if repeat := _repeats_rows(counts, needed=robust or scale_is_estimated):
        rows, counts = repeated(rows, counts[rows], x.shape[1]), np.ones(1)
    weights = (weights * counts)[None, rows]
    # A plain guess can leave the domain of a link, so the fit starts from theirs.
    start = np.asarray(result.params, dtype=float)[None]
    inputs = Inputs(y[None, rows], start=start, weights=None if (weights == 1).all() else weights)
    names = [str(name) for name in model.exog_names]
    matrix = Matrix(x[rows], names, intercept_aliases(names))
    shift = offset[None, rows] if offset.any() else None
    as_prior = bool((counts != 1).any())
    used = UsedRows.among(
        len(y),
        rows,
        dropped=len(y) - len(np.unique(rows)),
        labels=getattr(model.data, "row_labels", None),
        frequencies="repeated" if repeat else "prior" if as_prior else None,
        # Trials are no sampling weights.
        weighted=bool(np.any((model.var_weights if _has_trials(model) else weights) != 1)),
        implied=order_of_a_lagged_outcome(y[rows], matrix),
    )
    problem = linear_problem(specification, inputs, matrix, shift, None, used)
    outcome = str(model.endog_names)
    pilot = partial(Pilot, specification, outcome, inputs.y, inputs.weights, matrix, shift)
    notes = [_AS_PRIOR] if as_prior else []
    refitted = Refitted(
        their_data(model), rows, matrix, offset[rows], inputs.weights, problem.model
    )
    title = specification.estimator.title
    return replace(problem, title=title, notes=notes, pilot=pilot, predictions=refitted.predictions)


def _repeats_rows(counts: Array, needed: bool) -> bool:
    """Whether to repeat rows by their frequency weights, which is not always `needed`."""
    if (counts == 1).all():
        return False
    if needed and (counts % 1).any():
        raise InputError("freq_weights must be whole numbers here. Pass them as var_weights.")
    return needed or (not (counts % 1).any() and counts.sum() <= _CHEAP_TO_REPEAT)


def _specification(result: Any) -> tuple[Specification, float | None]:
    """The specification, and the variance or dispersion if the fit fixed that."""
    model, kind, pair = result.model, model_name(result), family_and_link(result)
    if kind in _DISCRETE:
        return Specification(ESTIMATORS[_DISCRETE[kind]], DATA, ["index"]), None
    if kind in _REGRESSIONS:
        is_fixed = result.cov_type.replace("_", " ") == "fixed scale"
        return _least_squares(result.cov_kwds["scale"] if is_fixed else None)
    usually_one = pair[0] in ("Binomial", "Poisson", "NegativeBinomial")
    scale = str(model.scaletype).lower()
    estimated = scale in ("x2", "dev") or (model.scaletype is None and not usually_one)
    fixed = None if estimated else float(result.scale)
    if pair == ("Gaussian", "identity"):
        return _least_squares(fixed)
    family = FAMILIES[GLMS[pair]] if pair in GLMS else _borrowed(model.family, pair)
    if estimated != family.dispersed:
        name = f"quasi{family.name}" if estimated else family.name
        family = replace(family, name=name, dispersed=estimated, draw=None)
    family = replace(
        family, by_deviance=scale == "dev", known_dispersion=None if fixed == 1 else fixed
    )
    return Specification(glm.estimator(family), DATA, ["index"]), family.known_dispersion


def _least_squares(variance: float | None) -> tuple[Specification, float | None]:
    options = {} if variance is None else {"variance": variance}
    return Specification(ESTIMATORS["least-squares"], DATA, ["mean"], options), variance


def _borrowed(theirs: Any, pair: tuple[str, str]) -> Family:
    """Any other family and link, from statsmodels' own functions."""
    link, name = theirs.link, f"{pair[0]} with a {pair[1]} link"

    def expected(index: Array) -> Array:
        return link.inverse_deriv(index) ** 2 / theirs.variance(link.inverse(index))

    def derivatives(y: Array, index: Array) -> IndexDerivatives:
        y, mean = np.broadcast_arrays(y, link.inverse(index))
        deviance = theirs.resid_dev(y, mean) ** 2
        impossible = (mean <= 0) & (type(theirs).__name__ != "Gaussian")
        impossible |= (mean >= 1) & (type(theirs).__name__ == "Binomial")
        first = (y - mean) * link.inverse_deriv(index) / theirs.variance(mean)
        return np.where(impossible, np.nan, -deviance / 2), first, expected(index)

    mean = _MEANS.get(pair[1])
    if getattr(link, "power", 1) != 1:
        mean = f"({{}})^({1 / link.power!r})"
    return Family(name, derivatives, link, expected_information=expected, concave=False, mean=mean)


class _LogLikelihoods:
    """A model's log-likelihood of each observation, at any parameters."""

    def __init__(self, model: Any, estimate: Array) -> None:
        self._model, self._estimate, self._filtered = model, estimate, None
        if hasattr(model, "ssm"):
            # Once it has been pickled, a state-space model's cached filter ignores new parameters.
            for cached in ("_statespaces", "_kalman_filters"):
                getattr(model.ssm, cached, {}).clear()
            # Where it is undefined, as ARIMA is outside its stationary region, the filter skips
            # rows, and gives them 0. At the estimate it skips only missing rows and its burn-in.
            self._filtered = np.asarray(model.loglikeobs(estimate)) != 0

    def __reduce__(self) -> tuple[Any, ...]:
        return _LogLikelihoods, (self._model, self._estimate)

    def __call__(self, theta: Array) -> Array:
        found = np.asarray(self._model.loglikeobs(theta))
        if self._filtered is not None and not found[self._filtered].all():
            return found * np.nan
        return found.sum(axis=1) if found.ndim == 2 else found


def _likelihood(result: Any) -> Problem:
    model, params = result.model, result.params
    names = parameter_names(result)
    start = np.asarray(params, dtype=float).ravel(order="F")
    if len(set(names)) != len(start):
        raise InputError("the fitted result does not name each parameter once. Use test_objective.")

    terms = _LogLikelihoods(model, start)
    problem = objective_problem(terms, dict(zip(names, start, strict=True)), model_name(result))
    notes = [ORDERED] if model_name(result) == "OrderedModel" else []
    return replace(problem, aliases=intercept_aliases(names), notes=notes)


def _uses_observed_information(result: Any) -> bool:
    if model_name(result) != "GLM":
        return model_name(result) == "Probit"
    canonical = family_and_link(result) in _CANONICAL
    return not canonical and not (result.cov_type == "nonrobust" and result.method == "IRLS")


def _covariance(result: Any) -> CovarianceOptions:
    kind, options = result.cov_type.upper(), getattr(result, "cov_kwds", {})
    if options.get("scaling_factor") not in (None, 1):
        raise UnknownCovariance("a scaled covariance")
    if kind == "CLUSTER":
        groups = np.asarray(options["groups"])
        if groups.size != len(result.model.endog) or not options.get("use_correction", True):
            raise UnknownCovariance("statsmodels' two-way clusters, or use_correction=False")
        return CovarianceOptions(cluster=groups.ravel())
    if kind == "HAC":
        kernel = options.get("weights_func", "weights_bartlett")
        bartlett = getattr(kernel, "__name__", kernel) == "weights_bartlett"
        if options.get("use_correction") or not bartlett:
            raise UnknownCovariance("a HAC kernel other than Bartlett's, or use_correction=True")
        return CovarianceOptions(lags=options["maxlags"])
    if kind in ("HC1", "HC2", "HC3") and model_name(result) not in _REGRESSIONS:
        raise UnknownCovariance(
            f"statsmodels' {kind} for this model, which lacks the usual correction"
        )
    if kind not in ("NONROBUST", "FIXED SCALE", "FIXED_SCALE", "HC0", "HC1", "HC2", "HC3"):
        raise UnknownCovariance(f"the covariance '{result.cov_type}'")
    return CovarianceOptions(covariance=kind if kind.startswith("HC") else "model")


def nearest_covariance(result: Any) -> CovarianceOptions | None:
    """For a covariance that bftest does not compute, one that allows for the same dependence.

    None if the refit would say nothing about it, as for a time-series model's `opg`.
    """
    kind, options = result.cov_type.upper(), getattr(result, "cov_kwds", {})
    if kind.startswith("HC"):
        return CovarianceOptions(covariance="HC0")
    if not is_linear(result):
        return None
    if kind == "CLUSTER":
        groups = options["groups"]
        return CovarianceOptions(
            cluster=np.column_stack(groups) if isinstance(groups, tuple) else groups
        )
    if kind == "NONROBUST":
        return CovarianceOptions(covariance="model")
    if kind == "HAC":
        return CovarianceOptions(covariance="HAC", lags=options["maxlags"])
    if sums_by_period(result):
        return CovarianceOptions(cluster=options["time"])
    if "groupidx" in options:  # HAC within panels, which are given as their first and last rows
        sizes = [last - first for first, last in options["groupidx"]]
        return CovarianceOptions(cluster=np.arange(len(sizes)).repeat(sizes))
    return CovarianceOptions(covariance="HC0")


def _has_trials(model: Any) -> bool:
    return bool(np.any(getattr(model, "n_trials", 1) != 1))


def _scale_omits_trials(result: Any) -> bool:
    return _has_trials(result.model) and isinstance(result.model.scaletype, str)


def confirm_same_fit(result: Any, ours: pd.DataFrame, same_covariance: bool) -> list[str]:
    """A last guard against any option that was overlooked: the two fits must agree. Gives notes."""
    estimates, errors = ours["estimate"].to_numpy(), ours["std_error"].to_numpy()
    # A robust variance can be zero but for rounding, as for a dummy that is also a cluster.
    floor = _ROUNDING * (np.abs(estimates) + np.nanmax(errors, initial=0))
    gaps = np.abs(np.ravel(result.params, order="F") - estimates)
    infinite = np.isnan(estimates)  # under separation, where theirs are where their search stopped
    if not (infinite | (gaps <= _SAME_ESTIMATE * errors + floor)).all():
        raise InputError(
            "the fitted result is not at the maximum of its likelihood: it is penalised, "
            "constrained or not converged. Fit it with fit(), and with more iterations if needed."
        )
    if same_covariance and not infinite.any() and not _uses_observed_information(result):
        theirs = np.sqrt(np.maximum(np.diag(result.cov_params()), 0))
        # statsmodels counts a row of weight zero among the degrees of freedom, and R does not.
        weights = "weights" if model_name(result) == "WLS" else "var_weights"
        zeros = not np.all(getattr(result.model, weights, 1))
        if not zeros and not np.allclose(theirs, errors, _SAME_ERROR, floor):
            has_counts = np.any(getattr(result.model, "freq_weights", 1) != 1)
            if has_counts and result.cov_type == "cluster":
                return [
                    "The cluster correction counts the repeated rows, and that of statsmodels does "
                    "not, so the standard errors differ from its own."
                ]
            if _scale_omits_trials(result):
                return [
                    "The dispersion allows for each row's number of trials, as R's does. That of "
                    "statsmodels does not, so the standard errors differ from its own."
                ]
            if is_linear(result):
                raise DifferentStandardErrors(
                    "the result's standard errors are not those that its data and its covariance "
                    "type give. To have them computed from the data, give bftest.fit() a "
                    "covariance, with covariance=, cluster= or lags=."
                )
            return [  # its Hessian for a zero-inflated model, for one, has no cross terms
                "The standard errors are from the full Hessian of loglikeobs(), and differ from "
                "those that statsmodels reports."
            ]
    return []
