"""Checks of a study on pilot samples: the invariance conditions, and signs of a faulty design."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bftest.errors import ComputationError, InputError, located
from bftest.estimators.entry import Support
from bftest.numerics import Array
from bftest.solvers.feasibility import null_points
from bftest.statistics import Fits, check_composition, evaluate_conditions
from bftest.studies.planning.cells import Cell, Sample
from bftest.studies.planning.nulls import rough_vcov
from bftest.studies.planning.parts import pilots
from bftest.studies.planning.plan import Plan
from bftest.studies.planning.schema import MAIN, model_address
from bftest.studies.planning.whole_file import about_the_population
from bftest.studies.results import describe
from bftest.studies.sampling.variables import ERRORS, OUTCOME

_POINTS = 20
_PILOTED = 20  # samples whose draws are looked at before a run


def _reparametrized(plan: Plan) -> Iterator[tuple[str, str, Cell]]:
    """Each hypothesis that has a map, with the first model that can express it.

    It comes once for each set of true values, at the largest n.
    """
    seen = set()
    for cell in sorted(plan.cells, key=lambda cell: -cell.n):
        for model, hypotheses in cell.hypotheses.items():
            for name, hypothesis in hypotheses.items():
                if hypothesis.reparametrization and (name, cell.grid) not in seen:
                    seen.add((name, cell.grid))
                    yield name, model, cell


@np.errstate(all="ignore")
def check_conditions(plan: Plan) -> list[dict[str, Any]]:
    """B1–B6 for every reparametrization, at the restricted estimates of the first samples."""
    findings = []
    for name, model, cell in _reparametrized(plan):
        _, sample, data = pilots(cell.sample, _POINTS)[0]
        hypothesis = cell.hypotheses[model][name]
        covariance = sample.covariance(cell.shown[model])
        fits = Fits(sample.models[model].on(data), covariance)
        fits = fits.refitted([hypothesis])
        try:
            conditions = evaluate_conditions(fits, hypothesis)
        except ComputationError as error:
            raise ComputationError(f"{name} at {plan.describe(cell)}: {error}") from None
        grid = dict(zip(plan.grid, cell.grid, strict=True))
        findings.append({"hypothesis": name, "grid": grid, "n": cell.n, **conditions})
    return findings


@np.errstate(all="ignore")
def check_design(plan: Plan) -> list[str]:
    """Refuse a study that cannot give meaningful counts, and return warnings about the rest."""
    corrected = {r.hypothesis for r in plan.requests if r.statistic == "corrected"}
    checked = set()
    for name, model, cell in _reparametrized(plan):
        if name in corrected and (hypothesis := cell.hypotheses[model][name]) not in checked:
            checked.add(hypothesis)
            _check_map(plan, name, model, cell)
    samples = list(dict.fromkeys(cell.sample for cell in plan.cells))
    warnings = [w for sample in samples[:_PILOTED] for w in _check_draws(plan, sample)]
    others = (_made_up_lags, _unused_models, _no_true_null, about_the_population)
    return [*warnings[:1], *(warning for find in others for warning in find(plan))]


def _no_true_null(plan: Plan) -> Iterator[str]:
    cells = [cell for cell in plan.cells if plan.study.null_at and plan.is_null_cell(cell)]
    tested = [(cell, request) for cell in cells for request in cell.requests]
    if tested and not any(cell.is_size(request) for cell, request in tested):
        cell, request = tested[0]
        truth = cell.sample.model(request.fit.model).truth
        gap = np.abs(cell.hypothesis(request).restriction.value(truth)).max()
        yield (
            f"{plan.source.place('null_at')}: the parameters miss '{request.hypothesis}' by "
            f"{gap:.2g} there, so its rates count as power. For a size, give all the digits."
        )


def _made_up_lags(plan: Plan) -> Iterator[str]:
    """Before the first row that is drawn, every series is 0. A model takes that for data."""
    short = {
        name: periods
        for design in {cell.sample.design for cell in plan.cells}
        for name, (_, periods) in design.lags.items()
        if periods > design.rows.burn_in
    }
    if not short:
        return
    data, name = plan.study.data, max(sorted(short), key=short.__getitem__)
    remedy = f"Give data.burn_in of at least {short[name]}"
    if data.draw:
        remedy = "Have the function return the lags as columns"
    elif data.file:
        remedy = "Put the lags in the file as columns, without those rows"
    elif (data.clusters or data.cluster_sizes) and not data.panel:
        remedy += ", with data.panel"
    yield (
        f"{plan.source.place('data')}: a model's {name} reads zeros before the first row, and "
        f"those rows are fitted. {remedy}, unless the series is meant to start from 0."
    )


def _unused_models(plan: Plan) -> Iterator[str]:
    if plan.code.used:  # a function may ask for any
        return
    asked = [*(request.fit for request in plan.requests), *(x.fit for x in plan.estimands)]
    used = {each.model for fit in asked for each in fit.each}
    for name in (name for name in plan.study.models if name not in used):
        place = plan.source.place("models", name)
        yield f"{place}: no statistic or estimate has model={name}, so the results leave it out."


def _check_map(plan: Plan, name: str, model: str, cell: Cell) -> None:
    hypothesis, truth = cell.hypotheses[model][name], cell.sample.models[model].truth
    points = null_points(hypothesis.restriction, truth, rough_vcov(truth))[:_POINTS]
    try:
        check_composition(hypothesis, points)
    except InputError as error:
        where = f" (This is at {describe(plan.grid, cell.grid)}.)" if plan.grid else ""
        place = plan.source.place("hypotheses", name, "inverse_map")
        raise InputError(f"{place}: {error}{where}") from None
    with located(plan.source.place("starred_estimate")):
        points = null_points(hypothesis.original.restriction, truth, rough_vcov(truth))
        cell.sample.quirks.check_map(hypothesis, points[:1])


def _check_weights(weights: Array) -> None:
    if (weights < 0).any():
        raise InputError(f"a weight is negative, at {np.nanmin(weights):.3g}. Correct it.")
    if not (np.isfinite(weights).all(axis=1) & weights.any(axis=1)).any():
        raise InputError("in every sample, a weight is undefined or all are zero. Correct them.")


def _check_draws(plan: Plan, sample: Sample) -> Iterator[str]:
    design, place = sample.design, plan.source.place
    data = sample.first(_POINTS if design.own_draw else 20_000 // design.rows.n + 1).data
    for name, values in data.items():
        # An explosive series is a counted failure, and a function may draw missing values.
        if not (np.isfinite(values).all(axis=1).any() or design.recursions or design.own_draw):
            address = {OUTCOME: ("outcome",), ERRORS: (ERRORS,)}.get(name, ("regressors", name))
            raise InputError(
                f"{place('data', *address)}: {name} is undefined in every sample. Look for the "
                "log or root of a negative number, or a negative standard deviation."
            )
    with_outcomes = [name for name, section in plan.study.models.items() if section.outcome]
    for name, model in sample.models.items():
        y, support, own = model.outcome(data), model.estimator.support, name in with_outcomes
        if own and not (np.isfinite(y).all(axis=1).any() or design.recursions or design.own_draw):
            where = place("models", name, "outcome")
            raise InputError(f"{where}: it is undefined in every sample. Look for a log or a root.")
        y = y[np.isfinite(y)]
        if (weights := model.weights(data)) is not None:
            with located(place(*model_address(name), "prior_weights")):
                _check_weights(weights)
        is_one_trial = support is Support.BINARY and weights is None
        if not (np.isin(y, (0, 1)) if is_one_trial else support.contains(y)).all():
            key = "draw" if design.own_draw and OUTCOME in design.own_draw.kinds else "outcome"
            where = place("data", key) if name == MAIN else place("models", name)
            is_share = support is Support.BINARY and not is_one_trial
            needed = "a share from 0 to 1" if is_share else support.value
            outcome = "its outcome" if own else OUTCOME
            raise InputError(f"{where}: this estimator needs {outcome} to be {needed}.")
    errors = data.get(ERRORS)
    if errors is None or design.own_draw:
        return
    # Errors that depend on one another vary more than their number suggests.
    dependent = sample.design.rows.clusters or any(v.lags for v in sample.design.redrawn)
    units = errors.mean(axis=1) if dependent else errors
    if units.size >= 20 and abs(units.mean()) > 6 * units.std() / np.sqrt(units.size):
        yield (
            f"{place('data', ERRORS)}: the errors have a mean near {errors.mean():.2g}, not 0, so "
            "the fitted model may not have the stated parameters. Centre them, as in chi2(3) - 3."
        )
