"""A fitted model as the `data` and `model` sections of a study."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bftest.expressions import renamed
from bftest.inference.formulas.design import INTERCEPT_ALIASES, Matrix
from bftest.inference.problem import Problem
from bftest.inference.saving.columns import Columns
from bftest.inference.saving.pilot import Pilot, Written
from bftest.models import HasInstruments
from bftest.numerics import Array, Groups
from bftest.statistics import Fits
from bftest.statistics.first_stage import orthonormal


class Sections(NamedTuple):
    """`parameters` gives each coefficient's name in the study. The caller adds any bounds."""

    parameters: dict[str, str]
    outcome: str
    resample: str
    model: dict[str, Any]
    is_recentred: bool  # the outcome is moved, so that spare moments hold in the file


def sections(
    problem: Problem, pilot: Pilot, fits: Fits, cluster: str, columns: Columns
) -> Sections:
    """Whatever they name is added to the columns. `cluster` is the users' name for any clusters."""
    estimator, clusters = pilot.specification.estimator, fits.covariance.clusters
    resample = columns.add(cluster, clusters[0].codes + 1) if clusters else "rows"
    outcome = "0"
    if pilot.outcome is not None:
        outcome = columns.add(pilot.outcome, pilot.y, "y" if pilot.outcome == "y" else None)
    if isinstance(pilot.regressors, Written):
        parameters, equation = _written(pilot.regressors, problem.names, columns)
    else:
        parameters, equation = _linear(pilot.regressors, pilot.offset, columns)
    model: dict[str, Any] = {"estimator": estimator.name, estimator.expression: equation}
    if pilot.instruments:
        model["instruments"] = _terms(pilot.instruments, columns)
    model |= _options(pilot)
    if pilot.weights is not None:
        model["prior_weights"] = columns.add("weight", pilot.weights)
    if effects := problem.model.effects:
        factors = zip(problem.rows.factors, effects.factors, strict=True)
        names = (_factor(name, groups, clusters[0], resample, columns) for name, groups in factors)
        model["absorb"] = list(dict.fromkeys(names))
    model["covariance"] = fits.covariance.name
    if (misfit := _misfit(pilot, fits)) is not None:
        outcome += f" - {columns.add('misfit', misfit)}"
    return Sections(parameters, outcome, resample, model, misfit is not None)


def _terms(matrix: Matrix, columns: Columns) -> list[str]:
    """The columns' names, with 1 for an intercept."""
    return [
        "1" if name in INTERCEPT_ALIASES and (x == 1).all() else columns.add(name, x)
        for name, x in zip(matrix.names, matrix.values.T, strict=True)
    ]


def _linear(matrix: Matrix, offset: Array | None, columns: Columns) -> tuple[dict[str, str], str]:
    parameters, parts = {}, []
    for name, column in zip(matrix.names, _terms(matrix, columns), strict=True):
        parameters[name] = columns.new_name("intercept" if column == "1" else f"b_{column}")
        parts.append(parameters[name] if column == "1" else f"{parameters[name]}*{column}")
    parts += [] if offset is None else [columns.add("offset", offset)]
    return parameters, " + ".join(parts)


def _written(
    written: Written, coefficients: Sequence[str], columns: Columns
) -> tuple[dict[str, str], str]:
    parameters = {name: columns.new_name(name) for name in coefficients}
    variables: Mapping[str, str] = {
        name: "y" if name == written.outcome else columns.add(name, values)
        for name, values in written.variables.items()
    }
    return parameters, renamed(written.text, written.scope, {**variables, **parameters})


def _options(pilot: Pilot) -> dict[str, Any]:
    """The estimator's own. GMM's first step is always named, since a study has another default."""
    chosen, settings = pilot.specification.options, pilot.specification.settings
    names = [*chosen, *(["first_step"] if settings.get("weights") == "two-step" else [])]
    return {name: settings[name] for name in names}


def _factor(name: str, levels: Groups, clusters: Groups, resample: str, columns: Columns) -> str:
    is_the_same = levels.count == clusters.count and levels.lies_within(clusters)
    return resample if is_the_same else columns.add(name, levels.codes + 1)


def _misfit(pilot: Pilot, fits: Fits) -> Array | None:
    """The part of the residuals that spare instruments explain; None if there are none.

    With it taken from the outcome, the estimates stay and every moment is zero (Freedman, 1984).
    Otherwise the file would be a population in which the instruments are not valid.
    """
    model, theta = fits.model, fits.free.theta
    if not isinstance(model, HasInstruments) or (stage := model.first_stage(theta)) is None:
        return None
    if stage[1].shape[1] == theta.shape[1]:
        return None
    z = orthonormal(stage[1])[0]
    explained = model.structural_residuals(theta) @ z.T @ z / model.n
    return explained if pilot.weights is None else explained / np.sqrt(pilot.weights)
