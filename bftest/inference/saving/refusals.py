"""The models and the data of which resampling would give a false picture."""

from collections.abc import Iterator

import numpy as np

from bftest.advice import limits
from bftest.advice.situation import Situation
from bftest.errors import listing, mention
from bftest.estimators import ESTIMATORS
from bftest.estimators.families import FAMILIES
from bftest.estimators.glm import Glm
from bftest.inference.formulas.design import Matrix
from bftest.inference.problem import Problem
from bftest.inference.saving.pilot import Pilot, Written
from bftest.numerics import Array, Groups
from bftest.specification.study_limits import MAX_NAMES

# A study works in the users' own coordinates, and needs this share of a column's squared length
# to lie outside the span of the others.
_INDEPENDENT = 1e-9
_COMPLETE = 0.25  # the least share of resamples that must have every term

NO_ROWS = "a study needs the rows of the data, and a model that it can fit. Give a formula."
SEPARATED = (
    "some rows are predicted perfectly, so nearly every resample would fail. Remove the term that "
    "does it, or merge its levels."
)


def objections(problem: Problem, pilot: Pilot, situation: Situation) -> Iterator[str]:
    """Each is a cause with a remedy."""
    yield from _to_the_model(problem, pilot)
    yield from _to_the_rows(problem, situation)
    if isinstance(pilot.regressors, Written) and pilot.regressors.has_lags:
        yield "a study cannot take the lags of resampled rows. Make each lag a column of the data."
    if isinstance(pilot.regressors, Matrix) and problem.basis:
        yield from _to_the_scale(problem.basis.to_working, problem.names)
        yield from _to_rare_terms(pilot.regressors, situation.fits.covariance.clusters)
    if situation.null.space.beyond(situation.fits.free.theta).any():
        yield "the estimate breaks a bound, so no null within it is true. Leave out the bound."
    if pilot.instruments:
        triangle = np.linalg.qr(pilot.instruments.values).R
        yield from _to_the_scale(triangle, pilot.instruments.names)


def _to_the_model(problem: Problem, pilot: Pilot) -> Iterator[str]:
    estimator, model = pilot.specification.estimator, problem.model
    is_known_family = isinstance(model, Glm) and model.family == FAMILIES.get(estimator.name)
    if not (is_known_family or estimator is ESTIMATORS.get(estimator.name)):
        yield f"a study cannot fit this {problem.title}. Use a family that bftest.fit() takes."
    if problem.objection:
        yield problem.objection
    if not model.residual_df:
        yield "the model is saturated, so each resample would lose a cell. Give each trial a row."
    terms = max(len(problem.names), len(pilot.instruments.names) if pilot.instruments else 0)
    if terms >= MAX_NAMES:
        yield (
            f"a study can have {MAX_NAMES - 1} terms, and the model has {terms:,}. Use fewer, or "
            f"give a factor to {mention('absorb')}."
        )


def _to_the_rows(problem: Problem, situation: Situation) -> Iterator[str]:
    rows, covariance = problem.rows, situation.fits.covariance
    clusters, order, index = covariance.clusters, rows.setting.order, rows.time_index
    is_panel = bool(index and index.is_panel)
    by_unit = f"Give its units to {mention('cluster')}, to draw each of them whole."
    if covariance.two_way:
        yield "two clusterings cross, so neither can be drawn whole. Cluster one way."
    if rows.frequencies == "prior":
        yield "rows with frequency weights must be repeated. Give the data and a formula."
    if covariance.serial or order or rows.setting.has_unchecked_order:
        if not is_panel:
            yield (
                "the rows are a time series, and resampling would break their order. Write a study "
                "that draws the series, as common-factor.yaml does."
            )
        elif not (index and clusters and index.units.lies_within(clusters[0])):
            yield f"the rows are a panel, and resampling would break up its units. {by_unit}"
    if order and (order.outcome_lag or not situation.bias(situation.together) <= limits.BIAS):
        yield (
            "a regressor follows past outcomes. That can bias the estimate, and resampling would "
            "hide the bias. Write a study that draws the panel."
        )
    if problem.model.effects and not clusters:
        yield (
            f"resampling rows would break up the levels of {listing(rows.factors)}. Give the units "
            f"that were sampled to {mention('cluster')}. Or if the levels are few and fixed, write "
            "the factor as C(name)."
        )


def _to_rare_terms(matrix: Matrix, clusters: tuple[Groups, ...]) -> Iterator[str]:
    """A resample misses all of m units with a chance of about exp(−m)."""
    present = (matrix.values.T != 0).astype(float)
    in_units = (clusters[0].totals(present) if clusters else present) > 0
    units = in_units.sum(axis=1)
    distinct = {each.tobytes(): count for each, count in zip(in_units, units, strict=True)}
    if np.prod([1 - np.exp(-count) for count in distinct.values()]) < _COMPLETE:
        name, unit = matrix.names[units.argmin()], "clusters" if clusters else "rows"
        remedy = (
            f"Give a factor of the clusters to {mention('absorb')}, or merge"
            if clusters
            else "Merge"
        )
        yield (
            f"terms such as {name} rest on so few {unit} that most resamples would lose one, and "
            f"fail. {remedy} rare levels."
        )


def _to_the_scale(triangle: Array, names: list[str]) -> Iterator[str]:
    """`triangle` is the R of the columns' QR decomposition."""
    shares = np.diag(triangle) ** 2 / (triangle**2).sum(axis=0)
    if shares.min() < _INDEPENDENT:
        yield (
            f"{names[shares.argmin()]} is so nearly collinear with other terms that a study would "
            "lose its digits. Centre the variable, as in I((year - 2000)^2)."
        )
