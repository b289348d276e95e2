"""A model on one data set, ready to be tested."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np

from bftest.errors import InputError, listing, suggest
from bftest.formulas.design import Matrix
from bftest.hypotheses.space import Basis
from bftest.inference.cautions import about_instruments
from bftest.inference.conditioning import orthonormalise, separating_columns
from bftest.models.base import Model
from bftest.models.covariance import KINDS, Covariance
from bftest.models.glm import FAMILIES, Glm
from bftest.models.huber import Huber
from bftest.models.instrumental import TwoStageLeastSquares
from bftest.models.least_squares import LinearLeastSquares, regress
from bftest.models.predictors import LinearPredictor
from bftest.numerics.linalg import Array, Index


@dataclass
class Problem:
    """A batch of one, with the names of its parameters and what the user should be told."""

    model: Model
    title: str
    names: list[str]
    aliases: dict[str, str] = field(default_factory=dict)
    basis: Basis | None = None
    dropped: int = 0
    notes: list[str] = field(default_factory=list)
    separators: Callable[[], list[str]] = list


def choose_option(name: str, value: str, choices: tuple[str, ...]) -> str:
    """One of the choices, in any case."""
    for choice in choices:
        if str(value).casefold() == choice.casefold():
            return choice
    raise InputError(f"{name}: '{value}' is not known. {suggest(value, choices)}")


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    """An argument that must be an integer in a range."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name}: {value} is not allowed. Give a whole number, {low} to {high:,}.")
    return int(value)


def make_covariance(
    kind: str | None, clusters: Index | None, lags: int | None, n: int
) -> Covariance:
    """The estimator that the options describe. Cluster labels or lags imply their kind."""
    implied = "cluster" if clusters is not None else "model" if lags is None else "HAC"
    kind = choose_option("cov", kind or implied, KINDS)
    if (kind == "cluster") != (clusters is not None):
        raise InputError("cluster: give a cluster column together with the covariance 'cluster'.")
    if kind != "HAC":
        if lags is not None:
            raise InputError(f"lags: the covariance '{kind}' would ignore them. Choose HAC.")
        if clusters is not None and clusters.max() < 1:
            raise InputError("cluster: too few clusters: there is only one. Use a finer grouping.")
        return Covariance(kind, clusters)
    if lags is None:
        lags = math.floor(4 * (n / 100) ** (2 / 9))  # Newey and West (1994)
    return Covariance(kind, lags=whole_number("lags", lags, 0, n - 1))


def linear_problem(
    y: Array,
    matrix: Matrix,
    estimator: str,
    covariance: Covariance,
    instruments: Matrix | None = None,
) -> Problem:
    """A model with a linear predictor. `estimator` is a family or 'huber'."""
    if len(set(matrix.names)) < len(matrix.names):
        raise InputError(
            f"two coefficients share a name among {listing(matrix.names)}. Rename one."
        )
    columns, basis = orthonormalise(matrix)
    predictor, outcome = LinearPredictor(columns), y[None]
    model: Model
    if instruments is not None:
        model = _two_stage(outcome, predictor, instruments, covariance)
        title = "two-stage least squares"
    elif estimator == "huber":
        model, title = Huber(outcome, predictor, covariance), "Huber M-estimation"
    elif estimator == "gaussian":
        model, title = LinearLeastSquares(outcome, predictor, covariance), "least squares"
    else:
        family = FAMILIES[estimator]
        start = regress(predictor, family.working_response(outcome))[1]
        model, title = Glm(outcome, predictor, start, covariance, family), estimator
    problem = Problem(model, title, matrix.names, matrix.aliases, basis)
    if instruments is not None:
        problem.notes += about_instruments(matrix, instruments)
    problem.separators = lambda: separating_columns(matrix, y, estimator != "poisson")
    return problem


def _two_stage(
    y: Array, predictor: LinearPredictor, instruments: Matrix, covariance: Covariance
) -> Model:
    p, columns = predictor.design.shape[1], orthonormalise(instruments, "instrument")[0]
    if columns.shape[1] < p:
        raise InputError(
            f"{p} regressors need as many instruments, and there are {columns.shape[1]}. "
            "After the |, list the exogenous regressors as well as the outside instruments."
        )
    if np.linalg.svd(columns[0] @ predictor.design[0].T / y.size, compute_uv=False)[-1] < 1e-8:
        raise InputError("the instruments are unrelated to one of the regressors. Add one that is.")
    return TwoStageLeastSquares(y, predictor, columns, covariance)


def starting_values(start: Any) -> tuple[list[str], Array]:
    """The names and the (1, p) values of a mapping of starting values."""
    try:
        names, values = [str(name) for name in dict(start)], list(dict(start).values())
        theta = np.array([values], dtype=float)
        if theta.ndim == 2 and theta.size and np.isfinite(theta).all():
            return names, theta
    except (TypeError, ValueError):
        pass
    raise InputError("start: give each parameter's name with a finite number.")
