"""Whether each statistic and estimate of a study suits its model, tried on pilot samples."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain

from bftest.calibration import Calibration
from bftest.covariances import Covariance
from bftest.errors import InputError, located, naming
from bftest.models import HasInstruments, Model
from bftest.specification import STUDY, check_calibration, check_covariance
from bftest.specification.covariance import check_joins
from bftest.statistics import distance_objection
from bftest.studies.planning.calls import FitChoice
from bftest.studies.planning.cells import Cell, Sample
from bftest.studies.planning.document import Source
from bftest.studies.planning.parts import Part, pilots
from bftest.studies.planning.requests import RECOMMENDED
from bftest.studies.planning.schema import MAIN, Study, model_address
from bftest.studies.sampling.variables import Data

_TRIED = 20  # resamples, of which one must pass a check before the run


@naming("keys")
def unsuited_statistics(study: Study, source: Source, cells: list[Cell]) -> set[str]:
    """The labels to leave out of the usual statistics. Any other that is unsuited is refused."""
    left_out = set[str]()
    _check_effects(cells)
    for cell in {_shape(cell): cell for cell in cells}.values():
        _, sample, data = _first_to_fit(cell, source)
        cell = replace(cell, sample=sample)
        models = {name: model.on(data) for name, model in sample.models.items()}
        left_out |= _check_statistics(cell, models, source, bool(study.statistics))
        for estimand in cell.estimands:
            with located(source.place("estimates", estimand.label)):
                _check_fit(cell, estimand.fit, models, estimand.calibration, 1)
        for name, fit in cell.shown.items():
            with located(source.place(*model_address(name), "covariance")):
                cell.sample.covariance(fit)
    return left_out


def _pilots(sample: Sample) -> list[Part]:
    """One sample is like any other, unless they are resampled."""
    return pilots(sample, _TRIED if sample.design.population else 1)


def _check_effects(cells: list[Cell]) -> None:
    """Refuse a regressor that the absorbed effects explain in every pilot.

    One resample may lack the rows in which it varies, so several of the largest n are tried.
    """
    sample = cells[0].sample
    if sample.design.population:
        sample = max(cells, key=lambda cell: cell.n).sample
    absorbing = [name for name, model in sample.models.items() if model.factors]
    parts = _pilots(sample) if absorbing else []
    for name in absorbing:
        _check_passes_once(name, parts)


def _check_passes_once(name: str, parts: list[Part]) -> None:
    """If that model's effects fail in every part, the last one gives the refusal."""
    *others, last = parts
    for part in others:
        with suppress(InputError):
            part.sample.models[name].check_effects(part.data)
            return
    last.sample.models[name].check_effects(last.data)


def _first_to_fit(cell: Cell, source: Source) -> Part:
    for part in _pilots(cell.sample):
        if not any(model.fails for model in part.sample.models.values()):
            return part
    place = source.place("sample_sizes")
    raise InputError(f"{place}: n = {cell.n} leaves no degrees of freedom. Use a larger n.")


def failing_where_unsuited(part: Sample, data: Data, cells: Sequence[Cell]) -> Sample:
    """A part of a batch, in which a model fails if `test` would refuse the rows that it has kept.

    That is so where too few clusters or periods are left for one of its covariances.
    """
    failing = {}
    for name, compiled in part.models.items():
        kept = compiled.kept
        if compiled.fails or kept is None or kept.index is None or kept.padding:
            continue
        model = compiled.on(data)
        try:
            for cell in (replace(cell, sample=part) for cell in cells):
                _check_model(cell, name, model)
        except InputError:
            failing[name] = compiled.failing()
    return part.with_models(failing) if failing else part


def _check_model(cell: Cell, name: str, model: Model) -> None:
    def of_this_model(fit: FitChoice) -> list[FitChoice]:
        return [each for each in fit.each if each.model == name]

    for fit in chain.from_iterable(map(of_this_model, cell.fits)):
        _checked_covariance(cell, fit, model)
    for request in cell.requests:
        q = cell.hypothesis(request).restriction.q
        for fit in of_this_model(request.fit):
            check_calibration(request.calibration, model, cell.sample.covariance(fit), q, STUDY)


def _shape(cell: Cell) -> tuple[object, ...]:
    """All in a cell that these checks depend on."""
    rows = cell.sample.design.rows
    counts = rows.clusters and (rows.clusters.count, rows.periods.count)
    fits = (*cell.shown.values(), *(estimand.fit for estimand in cell.estimands))
    return rows.n, counts, *cell.requests, *fits


def _check_statistics(
    cell: Cell, models: dict[str, Model], source: Source, written: bool
) -> set[str]:
    left_out = set()
    for request in cell.requests:
        address = ("statistics", request.label) if written else (MAIN, "covariance")
        with located(source.place(*address)):
            q = cell.hypothesis(request).restriction.q
            _check_fit(cell, request.fit, models, request.calibration, q)
            if request.fit.is_joined:
                continue
            model, covariance = models[request.fit.model], cell.sample.covariance(request.fit)
            if request.statistic == RECOMMENDED:
                _check_advice(model)
            if request.statistic == "distance" and (cause := distance_objection(model, covariance)):
                if written:
                    raise InputError(f"D cannot be used: {cause}. Use lm or gradient.")
                left_out.add(request.label)
    return left_out


def _check_fit(
    cell: Cell, fit: FitChoice, models: dict[str, Model], calibration: Calibration, q: int
) -> None:
    """The options must suit the model, or each of those that are joined."""
    if fit.is_joined:
        cell.sample.joined(fit.model).check()
        check_joins(cell.sample.covariance(fit))
    for each in fit.each:
        covariance = _checked_covariance(cell, each, models[each.model])
        check_calibration(calibration, models[each.model], covariance, q, STUDY)


def _checked_covariance(cell: Cell, fit: FitChoice, model: Model) -> Covariance:
    covariance = cell.sample.covariance(fit)
    check_covariance(model, covariance)
    return covariance


def _check_advice(model: Model) -> None:
    if isinstance(model, HasInstruments) and model.first_stage(model.start) is None:
        raise InputError(
            "the advice needs a first stage, to judge the instruments' strength. Give a mean and "
            "instruments that hold no parameters, or name a test such as lm."
        )
