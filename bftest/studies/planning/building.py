"""Building a study's cells. A part is compiled once for each set of the constants that it uses."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

from bftest.covariances import ModelBased
from bftest.errors import InputError, located, naming
from bftest.expressions import words_in
from bftest.hypotheses import Hypothesis
from bftest.specification.study_limits import MAX_SAMPLE
from bftest.studies.functions.code import Code
from bftest.studies.functions.problems import FunctionError
from bftest.studies.planning.calls import FitChoice, WrittenCall, choose_fit, own_fits
from bftest.studies.planning.cells import Cell, Sample, chunk_for_functions
from bftest.studies.planning.clusters import build_rows
from bftest.studies.planning.constants import Constants, constant
from bftest.studies.planning.data import build_design
from bftest.studies.planning.data_file import DataFile, for_expressions
from bftest.studies.planning.document import Source
from bftest.studies.planning.drawing import build_draw, draw_call
from bftest.studies.planning.estimands import Estimand, build_estimand, estimate_calls
from bftest.studies.planning.joined import AnyModel
from bftest.studies.planning.model import StudyModel
from bftest.studies.planning.nulls import build_hypothesis, parameters_in
from bftest.studies.planning.own_entries import (
    OwnEntry,
    build_own_estimate,
    build_own_test,
    find_function,
    whole_constants,
)
from bftest.studies.planning.parts import allows_padding
from bftest.studies.planning.requests import RECOMMENDED, Request, build_requests, statistic_calls
from bftest.studies.planning.schema import MAIN, Study
from bftest.studies.planning.settings import CellSettings
from bftest.studies.results import Settings
from bftest.studies.sampling.padded import needs_padding
from bftest.studies.sampling.rows import SampleRows
from bftest.studies.sampling.variables import OUTCOME
from bftest.studies.table1.quirks import Quirks

T = TypeVar("T")


def words_of(*sections: Any) -> set[str]:
    """Every word in the values of these sections: a superset of the constants that they use."""
    found: set[str] = set()
    for section in sections:
        section = section.model_dump() if hasattr(section, "model_dump") else section
        if isinstance(section, dict | list):
            found |= words_of(*(section.values() if isinstance(section, dict) else section))
        elif isinstance(section, str):
            found |= words_in(section)
    return found


class CellBuilder:
    """`used` holds every word of the study that may be a constant."""

    def __init__(self, study: Study, source: Source, code: Code) -> None:
        self._study, self._source, self._sections = study, source, study.every_model
        statistics, estimates = statistic_calls(study, source), estimate_calls(study, source)
        self._statistics = {label: call for label, call in statistics.items() if not call.is_own}
        self._estimates = {label: call for label, call in estimates.items() if not call.is_own}
        self._code, self._own_calls = code, dict[tuple[str, str], WrittenCall]()
        for section, written in (("statistics", statistics), ("estimates", estimates)):
            for label, call in written.items():
                if call.is_own:
                    with located(source.place(section, label)):
                        find_function(call, section, code)
                    self._own_calls[section, label] = call
        self._draw, self._whole = draw_call(study, source, code), whole_constants(study)
        sections, calls = self._sections.values(), self._statistics.values()
        self._sample_words = words_of(
            study.data.model_dump(exclude={"file", "resample"}), *sections
        )
        self._truth_words = words_of(study.data.parameters)
        self._lag_words = words_of(*(section.lags for section in sections))
        self._request_words = self._lag_words.union(*(call.option_words for call in calls))
        bounds = [section.bounds for section in sections]
        self._null_words = {name: words_of(spec, bounds) for name, spec in study.hypotheses.items()}
        self._estimate_words = {
            label: words_in(call.subject) | call.option_words | self._lag_words
            for label, call in self._estimates.items()
        }
        words = (*self._null_words.values(), *self._estimate_words.values())
        self.used = self._sample_words.union(self._request_words, *words)
        varying = set(study.axes).union(*study.every_scenario)  # a function may read any of them
        self.used |= varying if code.used else set()
        self._sample_words |= varying if self._draw else set()
        self._built: dict[Hashable, Any] = {}
        self._parameters: dict[str, set[str]] = {}  # each model's, in the first cell
        self._worked: dict[tuple[str, ...], set[tuple[str, float]]] = {}  # constants, by part

    @cached_property
    def _needed(self) -> dict[str, set[str]]:
        """The parameters of each hypothesis."""
        return {name: parameters_in(self._study, name) for name in self._study.hypotheses}

    @naming("keys")
    def cell(self, grid: Settings, n: int, file: DataFile) -> Cell:
        """The cell with these settings."""
        study, source = self._study, self._source
        at = CellSettings(study, source, grid, n)
        own = self._once(("lags",), self._lag_words, at, partial(own_fits, study, source))
        ask = partial(build_requests, study, source, self._statistics, own)
        requests = self._once(("statistics",), self._request_words, at, ask)
        fits = {label: self._fit(label, own, at) for label in self._estimates}
        draw = partial(self._sample, at, file, requests, list(fits.values()), own)
        sample = self._once((MAIN,), self._sample_words, at, draw, n)
        names = dict.fromkeys([*sample.models, *(request.fit.model for request in requests)])
        models = {name: sample.model(name) for name in names}
        self._check_nulls(requests, sample)
        hypotheses = {name: self._hypotheses(name, models, at) for name in models}
        estimands = [self._estimand(label, fit, sample, at) for label, fit in fits.items()]
        shown = own if study.shows_errors or not requests else {MAIN: requests[0].fit}
        known = self._for_functions(at.constants, sample.true_values)
        tests = self._with_own("statistics", requests, at, known)
        estimates = self._with_own("estimates", estimands, at, known)
        return Cell(grid, sample, hypotheses, tests, estimates, shown, known)

    def _for_functions(self, constants: Constants, truth: Constants) -> Constants:
        return {k: int(x) if k in self._whole else x for k, x in constants.items()} | {**truth}

    def _with_own(
        self, section: str, built_in: list[Any], at: CellSettings, known: Constants
    ) -> list[Any]:
        """The entries of a section in their order, with those that call the user's functions."""
        entries = {entry.label: entry for entry in built_in}
        for label in getattr(self._study, section):
            if call := self._own_calls.get((section, label)):
                build = partial(self._own_entry, section, label, known)
                words = call.option_words | self._truth_words
                entries[label] = self._once((section, label), words, at, build)
        return [entries[label] for label in getattr(self._study, section) or entries]

    def _own_entry(self, section: str, label: str, known: Constants, _: Constants) -> OwnEntry:
        call = self._own_calls[section, label]
        with located(self._source.place(section, label)):
            if section == "estimates":
                return build_own_estimate(label, call, self._code, known)
            return build_own_test(label, call, self._code, self._study, known)

    def _once(
        self,
        part: tuple[str, ...],
        words: set[str],
        at: CellSettings,
        build: Callable[[Constants], T],
        *also: Hashable,
    ) -> T:
        """A part that depends only on the constants among `words`, and on `also`.

        An error in its first build is most likely in its own text, unless that was inherited from
        the Goh–King study. An error in a later one is due to the cell's settings.
        """
        key = (part, _values(words, at.constants), *also)
        if key not in self._built:
            inherited = part[0] in (MAIN, "hypotheses") and part[:1] not in self._source.lines
            try:
                self._built[key] = build(at.constants)
            except FunctionError:  # it names its cell already
                raise
            except InputError as error:
                worked = self._worked.get(part, set() if inherited else at.constants.items())
                raise at.blame(error, words, worked) from None
            self._worked.setdefault(part, set()).update(at.constants.items())
        return self._built[key]

    def _sample(
        self,
        at: CellSettings,
        file: DataFile,
        requests: list[Request],
        fits: list[FitChoice],
        own: dict[str, FitChoice],
        constants: Constants,
    ) -> Sample:
        study, source = self._study, self._source
        truth: dict[str, float] = {}
        for name, text in study.data.parameters.items():
            with located(source.place("data", "parameters", name)):
                truth[name] = constant(text, {**constants, **truth})
        rows = build_rows(study, source, constants, file.population)
        if rows.length > MAX_SAMPLE:
            raise InputError(
                f"{source.place('data', 'burn_in')}: with so many for each cluster, a sample has "
                f"{rows.length:,} rows, which need too much memory. Use fewer."
            )
        own_draw, names = None, dict.fromkeys(for_expressions(file.columns), True)  # if numbers
        if self._draw:
            known = self._for_functions(constants, truth)
            own_draw = build_draw(
                study, source, self._code, self._draw, at.settings, known, rows, file
            )
            names |= own_draw.kinds
        numeric = [name for name, is_numeric in names.items() if is_numeric and name != OUTCOME]
        regressors = [*numeric, *study.data.regressors]
        advised = frozenset(r.fit for r in requests if r.statistic == RECOMMENDED)
        with_advice = {fit.model for fit in advised}
        models = {
            name: self._model(name, constants, truth, regressors, rows, name in with_advice)
            for name in self._sections
        }
        if models:
            self._check_parameters(models)
        robust = any(fit.covariance.kind is not ModelBased for fit in fits)
        robust |= any(request.needs_scores for request in requests)
        design = build_design(study, source, {**constants, **truth}, file, models, rows, own_draw)
        asked = frozenset([*fits, *own.values(), *(request.fit for request in requests)])
        chunk = own_draw.chunk if own_draw else None
        if (functions := self._code.used.values()) and not own_draw:
            chunk = chunk_for_functions(rows, any(each.is_batched for each in functions))
        sample = Sample(design, models, self._quirks(models), robust, asked, advised, truth, chunk)
        if file.population and needs_padding(file.population) and models:
            sample = replace(sample, pads=allows_padding(models, requests))
        width = sample.width + len(design.fixed) + len(truth)
        if design.length * width > MAX_SAMPLE:
            n = design.n if design.population else design.length
            raise InputError(
                f"{source.place('sample_sizes')}: n = {n:,} needs too much memory for a model of "
                f"this size. Use at most {MAX_SAMPLE // width * n // design.length:,}."
            )
        return sample

    def _model(
        self,
        name: str,
        constants: Constants,
        truth: Constants,
        regressors: list[str],
        rows: SampleRows,
        advised: bool,
    ) -> StudyModel:
        section = self._sections[name]
        used = _values(words_of(section) - set(truth), constants)
        resamples = self._study.data.resample is not None
        layout = rows if resamples or section.prior_weights else rows.clusters
        if (key := ("compiled", name, layout, used, *regressors)) not in self._built:
            arguments = (constants, truth, regressors, rows, advised, resamples)
            self._built[key] = StudyModel(name, section, self._source, *arguments)
        return self._built[key].with_truth(constants, truth)

    def _check_parameters(self, models: dict[str, StudyModel]) -> None:
        """Each must be in some model, and a model must have the same ones in every cell."""
        unused = set.intersection(*(set(model.lacking) for model in models.values()))
        for name, model in models.items():
            first = self._parameters.setdefault(name, set(model.parameters))
            if absent := unused | first.symmetric_difference(model.parameters):
                where = "" if unused else " in every cell"
                raise InputError(
                    f"{model.equation_place}: the parameter {min(absent)} does not appear{where}. "
                    "Use it, or move it to constants."
                )

    def _quirks(self, models: dict[str, StudyModel]) -> Quirks:
        published = self._study.solver == "published"
        if published and (len(models) > 1 or not models[MAIN].linear_least_squares):
            place = self._source.place("solver")
            raise InputError(f"{place}: it needs linear least squares, in one model. Use exact.")
        start = tuple(models[MAIN].start[0]) if published else None
        return Quirks(start, self._study.starred_estimate == "same")

    def _hypotheses(
        self, owner: str, models: dict[str, AnyModel], at: CellSettings
    ) -> dict[str, Hypothesis]:
        """Those that one model can express. One that none can is refused, by trying it."""
        found = {}
        for name, needed in self._needed.items():
            able = [other for other, model in models.items() if needed <= model.spellings]
            if not able and (of_joined := needed.difference(self._study.data.parameters)):
                raise InputError(
                    f"{self._source.place('hypotheses', name)}: {min(of_joined)} is a name among "
                    "joined models. Test it with model=NAME+NAME, or remove it."
                )
            if owner in able or not able:
                found[name] = self._hypothesis(name, owner, models[owner], at)
        return found

    def _hypothesis(self, name: str, owner: str, model: AnyModel, at: CellSettings) -> Hypothesis:
        parent = self._study.hypotheses[name].of
        original = self._hypothesis(parent, owner, model, at) if parent else None
        words = self._null_words[name] - set(model.true_values)
        build = partial(
            build_hypothesis, self._study, self._source, name, model=model, original=original
        )
        return self._once(("hypotheses", name, owner), words, at, build, original)

    def _check_nulls(self, requests: list[Request], sample: Sample) -> None:
        """Each statistic's model must have the parameters of its hypothesis."""
        for request in requests:
            model = sample.model(request.fit.model)
            if absent := self._needed[request.hypothesis] - model.spellings:
                cause = model.lacking.get(min(absent), "that is not among the models joined here")
                address = ("statistics", request.label) if self._statistics else ("statistics",)
                raise InputError(
                    f"{self._source.place(*address)}: '{request.hypothesis}' needs {min(absent)}, "
                    f"but {cause}. Choose another with model=NAME, or several with model=NAME+NAME."
                )

    def _fit(self, label: str, own: dict[str, FitChoice], at: CellSettings) -> FitChoice:
        @located(self._source.place("estimates", label))
        def build(constants: Constants) -> FitChoice:
            return choose_fit(self._estimates[label], own, constants)

        return self._once(("fit", label), self._estimate_words[label], at, build)

    def _estimand(self, label: str, fit: FitChoice, sample: Sample, at: CellSettings) -> Estimand:
        model, words = sample.model(fit.model), self._estimate_words[label]

        @located(self._source.place("estimates", label))
        def build(constants: Constants) -> Estimand:
            return build_estimand(label, self._estimates[label], fit, model, constants)

        return self._once(("estimates", label), words | self._truth_words, at, build)


def _values(words: set[str], constants: Constants) -> frozenset[tuple[str, float]]:
    return frozenset((name, value) for name, value in constants.items() if name in words)
