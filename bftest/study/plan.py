"""A study as a list of cells, with everything compiled and checked before any work starts."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from bftest.compiled.loading import Loops
from bftest.errors import InputError, located, naming
from bftest.expressions import words_in
from bftest.hypotheses import Hypothesis
from bftest.models import HasInstruments, Model
from bftest.results import describe, number_text
from bftest.sampling.variables import ERRORS, OUTCOME, Data
from bftest.specification import STUDY, check_calibration, check_covariance
from bftest.statistics import distance_objection
from bftest.study.cells import Cell, Sample
from bftest.study.checks import check_names, check_null_at, check_size, grid_address
from bftest.study.compiling import choose_loops
from bftest.study.data import build_clusters, build_design
from bftest.study.data_file import read_columns
from bftest.study.document import Source
from bftest.study.model import Constants, StudyModel, constant
from bftest.study.nulls import build_hypothesis, check_references
from bftest.study.requests import RECOMMENDED, Request, read_requests
from bftest.study.schema import Study
from bftest.table1.quirks import Quirks

MAX_SAMPLE = 10_000_000  # numbers in the working arrays of one replication


class Plan:
    """The cells of a study in the order of its results, and the statistics asked of each.

    `columns` are those of its data file, if they have been read already.
    """

    def __init__(self, study: Study, source: Source, columns: Data | None = None) -> None:
        self.study, self.source = study, source
        self.grid = tuple(study.axes)
        self.parameters = list(study.data.parameters)
        self._samples: dict[Any, Sample] = {}
        self._models: dict[Any, StudyModel] = {}
        self._hypotheses: dict[Any, Hypothesis] = {}
        self._sample_words = _words(study.data.model_dump(exclude={"file"}), study.model)
        self._model_words = _words(study.model) - set(self.parameters)
        self._words = {name: _words(h, study.model.bounds) for name, h in study.hypotheses.items()}
        self.requests = read_requests(study, source)
        check_names(study, source, self._sample_words.union(*self._words.values()))
        check_size(study, source)
        check_null_at(study, source)
        check_references(study, source)
        if columns is None:
            columns = read_columns(study, source, self._undefined())
        self.columns = columns
        settings = itertools.product(itertools.product(*study.axes.values()), study.sample_sizes)
        with np.errstate(all="ignore"):
            self.cells = [self._cell(grid, n) for grid, n in settings]
            self._by_settings = {(cell.grid, cell.n): cell for cell in self.cells}
            self.requests = self._valid_requests()

    @cached_property
    def loops(self) -> Loops:
        """The compiled loops with which the study is run."""
        return choose_loops(self.study, self.requests, {cell.sample for cell in self.cells})

    def describe(self, cell: Cell) -> str:
        """A cell's settings, such as 'k = 2, n = 25'."""
        return describe((*self.grid, "n"), (*cell.grid, cell.n))

    def null_cell(self, cell: Cell) -> Cell:
        """The cell with the same settings, but for those in `null_at`."""
        values = dict(zip(self.grid, cell.grid, strict=True)) | self.study.null_at
        return self._by_settings[tuple(values.values()), cell.n]

    def _undefined(self) -> set[str]:
        """The words to which a data file may give a meaning. The study's own names win."""
        data = self.study.data
        defined = {"n", OUTCOME, ERRORS, *self.grid, *self.study.constants}
        model = self.study.model.model_dump(exclude={"estimator", "covariance", "weights"})
        words = _words(data.regressors, data.errors, data.outcome, model)
        return words - defined - {*data.parameters, *data.regressors}

    @naming("keys")
    def _valid_requests(self) -> list[Request]:
        """Refuse the statistics that do not suit the model. D is left out of the usual ones."""
        first, valid = self.cells[0].sample, []
        data = first.pilot(1)
        first.model.check_effects(data)
        model, written = first.model.on(data), bool(self.study.statistics)
        shapes = {
            (cell.n, cell.sample.design.clusters and cell.sample.design.clusters.count): cell
            for cell in self.cells
        }
        for request in self.requests:
            address = ("statistics", request.label) if written else ("model", "covariance")
            with located(self.source.place(*address)):
                for cell in shapes.values():
                    covariance = cell.sample.covariance(request)
                    check_covariance(model, covariance)
                    q = cell.hypotheses[request.hypothesis].restriction.q
                    check_calibration(request.calibration, model, covariance, q, STUDY)
                if request.statistic == RECOMMENDED:
                    _check_advice(model)
                is_distance = request.statistic == "distance"
                objection = is_distance and distance_objection(model, covariance)
                if objection and written:
                    raise InputError(f"D cannot be used: {objection}. Use lm or gradient.")
            if request.calibration.reference == "simulated":
                self._check_null_cells(request.hypothesis)
            valid += [] if objection else [request]
        return valid

    def _check_null_cells(self, hypothesis: str) -> None:
        for cell in dict.fromkeys(map(self.null_cell, self.cells)):
            if not cell.is_size(hypothesis):
                raise InputError(
                    f"{self.source.place('null_at')}: '{hypothesis}' is false at "
                    f"{self.describe(cell)}. Give the grid values at which it is true."
                )

    def _cell(self, grid: tuple[float, ...], n: int) -> Cell:
        constants = {**self.study.constants, **dict(zip(self.grid, grid, strict=True)), "n": n}
        key = (n, _values(self._sample_words, constants))
        if key not in self._samples:
            own = not self._samples and ("model",) in self.source.lines
            with self._blaming(self._sample_words, constants, own):
                self._samples[key] = self._sample(constants, n)
        sample = self._samples[key]
        hypotheses = {name: self._hypothesis(name, constants, sample) for name in self._words}
        return Cell(grid, sample, hypotheses)

    @naming("keys")
    def _sample(self, constants: Constants, n: int) -> Sample:
        study, source = self.study, self.source
        truth: dict[str, float] = {}
        for name, text in study.data.parameters.items():
            with located(source.place("data", "parameters", name)):
                truth[name] = constant(text, {**constants, **truth})
        clusters = build_clusters(study, source, n, constants)
        regressors = [*self.columns, *study.data.regressors]
        key = (clusters, _values(self._model_words, constants))
        if key not in self._models:
            advised = any(request.statistic == RECOMMENDED for request in self.requests)
            built = StudyModel(study, source, constants, truth, regressors, clusters, advised)
            self._models[key] = built
        model = self._models[key].with_truth(constants, truth)
        published = study.solver == "published"
        if published and not model.linear_least_squares:
            raise InputError(f"{source.place('solver')}: it needs linear least squares. Use exact.")
        sample = Sample(
            build_design(study, source, {**constants, **truth}, self.columns, model, clusters),
            model,
            np.array([list(truth.values())]),
            Quirks(tuple(model.start[0]) if published else None, study.starred_estimate == "same"),
            any(request.needs_scores for request in self.requests),
        )
        width = sample.width + len(sample.design.fixed) + len(truth)
        if sample.design.length * width > MAX_SAMPLE:
            raise InputError(
                f"{source.place('sample_sizes')}: n = {sample.design.length:,} needs too much "
                f"memory for a model of this size. Use at most {MAX_SAMPLE // width:,}."
            )
        return sample

    def _hypothesis(self, name: str, constants: Constants, sample: Sample) -> Hypothesis:
        parent = self.study.hypotheses[name].of
        original = self._hypothesis(parent, constants, sample) if parent else None
        words, truth = self._words[name] - set(self.parameters), sample.truth
        key = (name, original, _values(words, constants))
        if key not in self._hypotheses:
            first = all(known[0] != name for known in self._hypotheses)
            with self._blaming(words, constants, first and ("hypotheses",) in self.source.lines):
                built = build_hypothesis(self.study, self.source, name, constants, truth, original)
                self._hypotheses[key] = built
        return self._hypotheses[key]

    @contextmanager
    def _blaming(self, words: set[str], constants: Constants, own: bool) -> Iterator[None]:
        """Name the grid values behind an error. With `own`, it keeps its own place in the file."""
        try:
            yield
        except InputError as error:
            names = [name for name in self.grid if name in words]
            if not names:
                raise
            values = describe(tuple(names), tuple(constants[name] for name in names))
            if own:
                raise InputError(f"{error} (This is at {values}.)") from None
            value = constants[names[0]]
            position = self.study.axes[names[0]].index(value)
            raise InputError(
                f"{self.source.place(*grid_address(self.study, names[0]), position)}: {values} "
                f"cannot be used; choose a value other than {number_text(value)}. With it: {error}"
            ) from None


def _check_advice(model: Model) -> None:
    if isinstance(model, HasInstruments) and model.first_stage(model.start) is None:
        raise InputError(
            "the advice needs a first stage, to judge the instruments' strength. Give a mean and "
            "instruments that hold no parameters, or name a test such as lm."
        )


def _words(*sections: Any) -> set[str]:
    """Every word in the values of these sections: a superset of the constants that they use."""
    found: set[str] = set()
    for section in sections:
        section = section.model_dump() if hasattr(section, "model_dump") else section
        if isinstance(section, dict | list):
            found |= _words(*(section.values() if isinstance(section, dict) else section))
        elif isinstance(section, str):
            found |= words_in(section)
    return found


def _values(words: set[str], constants: Constants) -> tuple[float, ...]:
    return tuple(value for name, value in constants.items() if name in words)
