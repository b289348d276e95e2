"""Building a problem from arrays, or from a user's own objective."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bftest.errors import InputError, bad_option, listing
from bftest.estimators.custom import CustomObjective
from bftest.estimators.entry import Estimator, Inputs, Support
from bftest.estimators.gmm import has_identity_weights
from bftest.inference.formulas.design import Matrix
from bftest.inference.problem import Linear, Problem
from bftest.inference.rows import UsedRows
from bftest.inference.sources.conditioning import orthonormalise
from bftest.models.equations.predictors import LinearPredictor
from bftest.numerics import Array, Cholesky
from bftest.specification import DATA, Specification

_UNRELATED = 1e-8  # a canonical correlation of regressors and instruments that is zero


def linear_problem(
    spec: Specification,
    inputs: Inputs,
    matrix: Matrix,
    offset: Array | None,
    instruments: Matrix | None,
    rows: UsedRows,
) -> Problem:
    """A model with a linear predictor, in coordinates in which its design is orthonormal."""
    estimator, names, parts = spec.estimator, matrix.names, Linear(spec, inputs, matrix, offset)
    if len(set(names)) < len(names):
        raise InputError(f"two coefficients share a name among {listing(names)}. Rename one.")
    rank = inputs.effects.rank if inputs.effects else 0
    spare = estimator.estimates_variance
    columns, basis = orthonormalise(matrix, inputs.weights, "regressor", rank, spare)
    start = None if inputs.start is None else inputs.start @ basis.to_working.T
    inputs = replace(inputs, predictor=LinearPredictor(columns, offset), start=start)
    if instruments is not None:
        inputs = with_instruments(spec, inputs, instruments, len(names))
        _check_relevance(inputs, columns[0])
    model = spec.build(inputs)
    linear = parts if estimator.support in (Support.BINARY, Support.COUNT) else None  # can separate
    default = spec.default_covariance(model)
    return Problem(
        model,
        spec.title,
        names,
        rows,
        default,
        matrix.aliases,
        basis,
        linear=linear,
        codings=matrix.codings,
    )


def with_instruments(spec: Specification, inputs: Inputs, instruments: Matrix, p: int) -> Inputs:
    """The inputs with instruments that can identify p parameters."""
    spec.check_identified(p, len(instruments.names))
    columns = orthonormalise(instruments, inputs.weights, "instrument")[0]
    as_given = has_identity_weights(spec.settings)  # W = I depends on their units
    return replace(inputs, instruments=instruments.values.T[None] if as_given else columns)


def _check_relevance(inputs: Inputs, design: Array) -> None:
    assert inputs.instruments is not None
    weights = 1 if inputs.weights is None else inputs.weights / inputs.weights.mean()
    weighted = inputs.instruments[0] * weights
    gram = Cholesky((weighted @ inputs.instruments[0].T)[None])
    correlations = gram.whiten((weighted @ design.T)[None])[0] / np.sqrt(inputs.y.size)
    if gram.ok[0] and np.linalg.svd(correlations, compute_uv=False)[-1] < _UNRELATED:
        raise InputError("the instruments are unrelated to one of the regressors. Add one that is.")


def objective_problem(
    objective: Callable[[Array], Any], start: Any, name: str = "objective"
) -> Problem:
    """A user's own function of the parameters, with one term per observation."""
    names, theta = starting_values(start)

    def terms(at: Array) -> Array:
        return np.asarray(objective(at), dtype=float)

    first = terms(theta[0].copy())
    if first.ndim != 1 or len(first) <= len(names):
        raise InputError("objective: it must return one term per observation, not their sum.")
    if not np.isfinite(first).all():
        raise InputError("objective: it is not finite at the starting values. Change them.")
    title = "own objective" if name == "objective" else name
    estimator = Estimator(name, title, partial(CustomObjective, terms), expression="log_density")
    specification = Specification(estimator, DATA, ["log_density"])
    model = specification.build(Inputs(first[None], start=theta))
    rows = UsedRows.among(model.n, np.arange(model.n))
    return Problem(model, title, names, rows, specification.default_covariance(model))


def starting_values(start: Any) -> tuple[list[str], Array]:
    """The names and the (1, p) values of a mapping of starting values."""
    try:
        names, values = [str(name) for name in dict(start)], list(dict(start).values())
        theta = np.array([values], dtype=float)
        if theta.ndim == 2 and theta.size and np.isfinite(theta).all():
            return names, theta
    except (TypeError, ValueError):
        pass
    raise bad_option("start", "give each parameter's name with a finite number.")
