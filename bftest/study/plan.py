"""A study as a list of cells, with everything compiled and checked before any work starts."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from bftest.errors import InputError, located
from bftest.expressions.tokens import words_in
from bftest.hypotheses.reparametrizations import Hypothesis
from bftest.results import COLUMNS, describe, number_text
from bftest.sampling.design import ERRORS, OUTCOME, Design
from bftest.study.data import build_design
from bftest.study.document import Source
from bftest.study.estimators import Estimator, constant
from bftest.study.nulls import build_hypothesis, check_references, is_true, read_requests
from bftest.study.schema import Study

MAX_CELLS = 10_000
MAX_ROWS = 200_000
MAX_SAMPLE = 10_000_000  # numbers in the working arrays of one replication
_CHUNK = 2_400_000  # numbers in the working arrays of one batch

Constants = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Sample:
    """What cells share when they differ only in their hypotheses: the draws and the model."""

    design: Design
    estimator: Estimator
    truth: np.ndarray  # (1, p)

    @property
    def width(self) -> int:
        """Roughly how many arrays of n numbers one replication needs."""
        equations = self.estimator.equations
        if self.estimator.linear_least_squares and not self.estimator.covariance.robust:
            drawn = [variable.name for variable in self.design.redrawn]
            if set(drawn) <= {ERRORS, OUTCOME}:
                return 1
        return len(self.design.redrawn) + equations.count * (self.truth.size + 1)

    @property
    def chunk(self) -> int:
        """How many replications are computed at once. It has no effect on the random numbers."""
        return max(1, _CHUNK // (self.design.n * self.width + 8 * self.truth.size**2))


@dataclass(frozen=True, eq=False)
class Cell:
    """One point of the grid at one sample size."""

    grid: tuple[float, ...]
    sample: Sample
    hypotheses: dict[str, Hypothesis]

    @property
    def n(self) -> int:
        """The sample size."""
        return self.sample.design.n

    def is_size(self, hypothesis: str) -> bool:
        """Whether that null is true here."""
        return is_true(self.hypotheses[hypothesis].original.restriction, self.sample.truth)


class Plan:
    """The cells of a study in the order of its results, and the statistics asked of each."""

    def __init__(self, study: Study, source: Source) -> None:
        self.study, self.source = study, source
        self.grid = tuple(study.axes)
        self.parameters = list(study.data.parameters)
        self._samples: dict[Any, Sample] = {}
        self._hypotheses: dict[Any, Hypothesis] = {}
        self._sample_words = _words(study.data, study.model)
        self._words = {name: _words(h, study.model.bounds) for name, h in study.hypotheses.items()}
        self._check_names()
        self._check_size()
        check_references(study, source)
        settings = itertools.product(itertools.product(*study.axes.values()), study.sample_sizes)
        with np.errstate(all="ignore"):
            self.cells = [self._cell(grid, n) for grid, n in settings]
            sample = self.cells[0].sample
            model = sample.estimator.model(next(sample.design.samples(0, 1, 1)))
        self.requests = read_requests(study, source, model.distance_objection())

    def describe(self, cell: Cell) -> str:
        """A cell's settings, such as 'k = 2, n = 25'."""
        return describe((*self.grid, "n"), (*cell.grid, cell.n))

    def _grid_address(self, name: str) -> tuple[str, ...]:
        return ("k",) if name == "k" and self.study.k else ("grid", name)

    def _check_names(self) -> None:
        study, place = self.study, self.source.place
        taken = {"n": "the sample size", OUTCOME: "the outcome", ERRORS: "the errors"}
        groups: list[tuple[tuple[str, ...], Any]] = [
            ((), ["k"] if study.k else []),
            (("grid",), study.grid),
            (("constants",), [name for name in study.constants if name not in self.grid]),
            # `beta: beta` sets a parameter to the grid variable of the same name.
            (("data", "parameters"), [k for k, v in study.data.parameters.items() if k != v]),
            (("data", "regressors"), study.data.regressors),
        ]
        for address, names in groups:
            for name in names:
                if name in taken:
                    raise InputError(
                        f"{place(*address, name)}: {taken[name]} has this name. Rename it."
                    )
                taken[name] = f"an entry of {address[-1]}" if address else "the top-level key k"
        used = self._sample_words.union(*self._words.values())
        columns = [*COLUMNS, "replication", "kind"]
        for name in self.grid:
            with located(place(*self._grid_address(name))):
                if name.casefold() in columns:
                    raise InputError("the results have another column of this name. Rename it.")
                if name not in used:
                    raise InputError("nothing in the study uses it. Use it or remove it.")
            columns.append(name.casefold())

    def _check_size(self) -> None:
        study, place = self.study, self.source.place
        cells = math.prod(map(len, study.axes.values())) * len(study.sample_sizes)
        rows = cells * len(study.alpha) * (len(study.statistics) or 5 * len(study.hypotheses))
        if cells > MAX_CELLS or rows > MAX_ROWS:
            raise InputError(
                f"{place('grid' if study.grid else 'k')}: {cells:,} cells and {rows:,} rows of "
                f"results are too many. The limits are {MAX_CELLS:,} and {MAX_ROWS:,}. "
                "Split the study."
            )
        needed = max(len(self.parameters), len(study.model.moments + study.model.instruments)) + 1
        for position, n in enumerate(study.sample_sizes):
            if n < needed:
                raise InputError(
                    f"{place('sample_sizes', position)}: n = {n} is too small for this model. "
                    f"Use at least {needed}."
                )

    def _cell(self, grid: tuple[float, ...], n: int) -> Cell:
        constants = {**self.study.constants, **dict(zip(self.grid, grid, strict=True)), "n": n}
        key = (n, _values(self._sample_words, constants))
        if key not in self._samples:
            with self._blaming(self._sample_words, constants, first=not self._samples):
                self._samples[key] = self._sample(constants, n)
        sample = self._samples[key]
        hypotheses = {name: self._hypothesis(name, constants, sample) for name in self._words}
        return Cell(grid, sample, hypotheses)

    def _sample(self, constants: Constants, n: int) -> Sample:
        study, source = self.study, self.source
        truth: dict[str, float] = {}
        for name, text in study.data.parameters.items():
            with located(source.place("data", "parameters", name)):
                truth[name] = constant(text, {**constants, **truth})
        estimator = Estimator(study, source, constants, truth)
        if study.solver == "published" and not estimator.linear_least_squares:
            raise InputError(f"{source.place('solver')}: it needs linear least squares. Use exact.")
        design = build_design(study, source, n, {**constants, **truth})
        sample = Sample(design, estimator, np.array([list(truth.values())]))
        width = sample.width + len(design.fixed) + len(truth)
        if n * width > MAX_SAMPLE:
            raise InputError(
                f"{source.place('sample_sizes')}: n = {n:,} needs too much memory for a model of "
                f"this size. Use at most {MAX_SAMPLE // width:,}."
            )
        return sample

    def _hypothesis(self, name: str, constants: Constants, sample: Sample) -> Hypothesis:
        parent = self.study.hypotheses[name].of
        original = self._hypothesis(parent, constants, sample) if parent else None
        published = original and self.study.solver == "published"
        start = tuple(sample.estimator.start[0]) if published else None
        words = self._words[name] - set(self.parameters)
        key = (name, original, start, _values(words, constants))
        if key not in self._hypotheses:
            first = all(known[0] != name for known in self._hypotheses)
            with self._blaming(words, constants, first):
                self._hypotheses[key] = build_hypothesis(
                    self.study, self.source, name, constants, sample.truth, original, start
                )
        return self._hypotheses[key]

    @contextmanager
    def _blaming(self, words: set[str], constants: Constants, first: bool) -> Iterator[None]:
        """Name the grid values behind an error, which may lie in a section of the default study."""
        try:
            yield
        except InputError as error:
            names = [name for name in self.grid if name in words]
            if not names:
                raise
            values = describe(tuple(names), tuple(constants[name] for name in names))
            if str(error).startswith(f"{self.source.name}, line") and first:
                raise InputError(f"{error} (This is at {values}.)") from None
            value = constants[names[0]]
            position = self.study.axes[names[0]].index(value)
            place = self.source.place(*self._grid_address(names[0]), position)
            cause = re.sub(f"^{re.escape(self.source.name)}, (key '.*?': )?", "", str(error))
            raise InputError(
                f"{place}: {values} cannot be used; choose a value other than "
                f"{number_text(value)}. With it, {cause}"
            ) from None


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
