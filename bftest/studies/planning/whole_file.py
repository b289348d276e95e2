"""Checks of a study that resamples, by a fit on the whole file, which is its population."""

from collections.abc import Iterator

import numpy as np

from bftest.hypotheses import VectorFunction
from bftest.specification.study_limits import MAX_SAMPLE
from bftest.statistics import Fits
from bftest.studies.planning.calls import FitChoice
from bftest.studies.planning.cells import Cell
from bftest.studies.planning.parts import parts_of
from bftest.studies.planning.plan import Plan
from bftest.studies.planning.schema import MAIN
from bftest.studies.sampling.design import Design
from bftest.studies.sampling.rows import POSITIONS

_CHECKED = 20  # the most settings of the data that are fitted
_COPIES = 30  # of the file, each with its own draws, if something is drawn on top of it
_STANDARD_ERRORS = 6  # by which the mean estimate of those copies may miss the truth by chance
_MATERIAL = 0.2  # in standard errors at the largest n. A 5% test then has a size of 5.5%.
_FEW_CLUSTERS = 20  # a file with fewer is only a rough guide
_FEW_DF = 30  # and so is one with fewer residual degrees of freedom
_FEW_DF_FOR_COUNTS = 100  # with fewer, the variance of counts can be far from the model's


def about_the_population(plan: Plan) -> list[str]:
    """Warnings that the file is small, or that the stated parameters are not its own."""
    design = plan.cells[0].sample.design
    if design.population is None or plan.study.model is None:
        return []
    warnings = list(_about_its_size(design, len(plan.study.data.parameters)))
    largest = max(cell.n for cell in plan.cells)
    cells = {cell.sample: cell for cell in plan.cells if cell.n == largest}
    checked = [MAIN, *(name for name, section in plan.study.models.items() if section.outcome)]
    for position, cell in enumerate(list(cells.values())[:_CHECKED]):
        for name in checked:
            if not (fits := _fitted(cell, name)):
                continue
            if position == 0 and name == MAIN and not _is_drawn_on(cell.sample.design):
                warnings += _about_counts(fits[0])
            if warning := next(_about_parameters(plan, cell, name, fits), None):
                return [warning, *warnings]
    return warnings


def _is_drawn_on(design: Design) -> bool:
    has_draws = any(variable.draws for variable in design.redrawn)
    return has_draws or not design.given.keys().isdisjoint(POSITIONS)


def _fitted(cell: Cell, name: str) -> list[Fits]:
    """Those of a model on copies of the file; none if that cannot be done quickly."""
    sample, design = cell.sample, cell.sample.design
    assert design.population is not None
    copies = _COPIES if _is_drawn_on(design) else 1
    if design.own_draw or copies * design.population.rows * sample.width > MAX_SAMPLE:
        return []
    return [
        Fits(own.models[name].on(data), own.covariance(cell.shown[name]))
        for _, own, data in parts_of(sample, design.whole_file(copies))
        if not own.models[name].fails
    ]


def _about_its_size(design: Design, parameters: int) -> Iterator[str]:
    assert design.population is not None
    count, clusters = design.population.units.count, design.population.clusters
    if count < (_FEW_CLUSTERS if clusters else _FEW_DF + parameters):
        yield (
            f"Warning: the file has only {count} {'clusters' if clusters else 'rows'}. Its "
            "resamples repeat whatever is chance in those, so the rates are only a rough guide."
        )


def _about_counts(fits: Fits) -> Iterator[str]:
    """A model of counts fixes their variance, which a small table's residuals miss by chance."""
    model, counts = fits.model, fits.model.facts(fits.free.theta).counts
    if counts is None or counts.fits_dispersion or counts.are_single_trials.all():
        return
    df = np.min(model.residual_df)
    if fits.free.status[0] or fits.covariance.robust or df >= _FEW_DF_FOR_COUNTS:
        return
    yield (
        "Warning: resampling keeps each row's count, and so takes the file's residuals for the "
        f"truth. On {df} degrees of freedom they can be far from the model's variance by chance, "
        "and then the sizes are wrong. For a table of counts, draw the outcome, as with "
        "poisson(...), or give each trial a row."
    )


def _named(cell: Cell, model: str) -> set[str]:
    """That model's parameters in any null or estimate, whether it is alone or joined."""
    asked: list[tuple[FitChoice, VectorFunction]] = [(x.fit, x.function) for x in cell.estimands]
    asked += [(request.fit, cell.hypothesis(request).restriction) for request in cell.requests]
    owned = (cell.sample.joined(fit.model).owners[j] for fit, g in asked for j in g.involved)
    return {name for owner, name in owned if owner == model}


def _about_parameters(plan: Plan, cell: Cell, owner: str, fits: list[Fits]) -> Iterator[str]:
    """Only those matter that a null or an estimate names."""
    model, population = cell.sample.models[owner], cell.sample.design.population
    assert population is not None
    if any(each.free.status.any() for each in fits):
        return
    theta = np.concatenate([each.free.theta for each in fits])
    errors = np.sqrt(np.diag(fits[0].free.vcov[0]) * population.units.count / cell.n)
    noise = _STANDARD_ERRORS * theta.std(axis=0) / np.sqrt(max(len(theta) - 1, 1))
    found, stated = theta.mean(axis=0), model.truth[0]
    for j in sorted(map(model.parameters.index, _named(cell, owner))):
        if abs(found[j] - stated[j]) > max(_MATERIAL * errors[j], noise[j]):
            name, digits = model.parameters[j], 15 if len(theta) == 1 else 3
            yield (
                f"Warning: {plan.source.place('data', 'parameters', name)}: on the whole file, "
                f"{name} is {found[j]:.{digits}g} and not {stated[j]:.6g}. That is its truth in "
                "resamples, so what is called a size or a bias may be none. Correct it, and any "
                "null that is meant to be true."
            )
