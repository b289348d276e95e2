"""Columns that a user's function draws."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from bftest.errors import InputError, listing, shorten
from bftest.numerics import Index, Mask
from bftest.studies.functions.calling import Call, call_on
from bftest.studies.functions.problems import FunctionError, Problem
from bftest.studies.functions.view import Factors, Supply, positions
from bftest.studies.sampling.resamples import Population
from bftest.studies.sampling.streams import NumpyStreams
from bftest.studies.sampling.variables import Data

DRAW_LABEL = "data.draw"  # under which its problems are listed


class Drawn(NamedTuple):
    """The columns (R, n) as they were returned, and the samples whose draw failed."""

    columns: dict[str, np.ndarray]
    failed: Mask
    problems: list[tuple[range, Problem]]
    factors: Factors

    def taken(self, index: Index) -> "Drawn":
        """The samples at those positions, without any problems."""
        columns = {name: x[index] for name, x in self.columns.items()}
        factors = {i: self.factors[row] for i, row in enumerate(index) if row in self.factors}
        return Drawn(columns, self.failed[index], [], factors)

    @property
    def numeric(self) -> Data:
        """Those that expressions can use, as floats. They are NaN where the draw failed."""
        found = {name: x.astype(float) for name, x in self.columns.items() if _is_numeric(x)}
        for values in found.values():
            values[self.failed] = np.nan
        return found


@dataclass(frozen=True, eq=False)
class OwnDraw:
    """The function of one cell. Its first sample fills `kinds`: whether each column is numbers."""

    call: Call
    seed: int
    n: int
    constants: Mapping[str, float]
    level: float
    given: Data  # what it can read: any clusters and periods, and the columns of a data file
    chunk: int
    place: str  # its key, and the cell
    population: Population | None = None  # with one, it reads a resample of the given columns
    kinds: dict[str, bool] = field(default_factory=dict)
    pilot_start: int = 0  # that of the first batch in which some sample is drawn

    def streams(self, numbers: range) -> NumpyStreams:
        """The study's own random numbers for the batch that begins with those replications."""
        return NumpyStreams(self.seed, self.n, numbers.start)

    def _supply(self, numbers: range) -> Supply:
        rows: int | Index = self.n
        columns = self.given
        if self.population:
            resamples = self.population.resample(self.streams(numbers), len(numbers), self.n)
            rows, columns = resamples.rows, resamples.shown(columns)
        return Supply(self.seed, numbers, self.n, rows, self.constants, self.level, columns)

    def draw(self, numbers: range) -> Drawn:
        """Those replications, with which a batch begins.

        A batched function always draws a whole batch, so that a longer run has the same samples.
        """
        function, size = self.call.function, len(numbers)
        whole = range(numbers.start, numbers.start + self.chunk) if function.is_batched else numbers
        supply = self._supply(whole)
        outcomes = call_on(self.call, supply, range(size))
        failed, pieces, factors = np.ones(len(whole), dtype=bool), [], {}
        for which, value in outcomes.returned:
            rows = positions(which)
            if value is None:
                outcomes.problems.append((rows, Problem(True, "it returned None", function.place)))
                continue
            failed[which] = False
            shape = supply.shape(which)
            if self._is_ready(value, shape):
                pieces.append(value)
                continue
            try:
                pieces.append(self._checked(value, shape))
            except InputError as error:
                raise self.refusal(f"returned {error}") from None
            if own := {name: x for name, x in value.items() if _is_factor(x)}:
                factors[rows.start] = own
        lengths = np.broadcast_to(supply.rows, len(whole))
        filled = (np.arange(lengths.max()) < lengths[:, None]) & ~failed[:, None]
        columns = {name: self._stacked(name, pieces, filled)[:size] for name in self.kinds}
        cut = ((range(size)[rows.start : rows.stop], x) for rows, x in outcomes.problems)
        problems = [(rows, problem) for rows, problem in cut if rows]
        return Drawn(columns, failed[:size], problems, factors)

    def refusal(self, fault: str, cause: BaseException | None = None) -> FunctionError:
        """The error for what the function does."""
        return FunctionError(f"{self.place}, {self.call.function} {fault}", cause)

    def _is_ready(self, value: Any, shape: tuple[int, ...]) -> bool:
        """Whether it is plain arrays of numbers, like the first sample. That is quick to see."""
        if not (type(value) is dict and value and value.keys() == self.kinds.keys()):
            return False
        for name, x in value.items():
            is_plain = type(x) is np.ndarray and x.shape == shape and x.dtype.kind in "fiub"
            if not (is_plain and self.kinds[name]):
                return False
        return True

    def _checked(self, value: Any, shape: tuple[int, ...]) -> dict[str, np.ndarray]:
        if not (isinstance(value, dict) and value):
            what = "no column" if isinstance(value, dict) else f"a {type(value).__name__}"
            raise InputError(f'{what}. Return a mapping of columns, such as {{"x": x, "y": y}}.')
        columns = {name: _as_column(name, x, shape) for name, x in value.items()}
        kinds = {name: _is_numeric(x) for name, x in columns.items()}
        if not self.kinds:
            self.kinds.update(kinds)
        if kinds != self.kinds:
            differing = {name for name, _ in kinds.items() ^ self.kinds.items()}
            raise InputError(
                f"{listing(sorted(differing))} in some samples only, or as numbers in some only. "
                "Return the same columns every time."
            )
        return columns

    def _stacked(self, name: str, pieces: list[dict[str, np.ndarray]], filled: Mask) -> np.ndarray:
        none = np.empty(0, dtype=float if self.kinds[name] else str)
        good = np.concatenate([x[name] for x in pieces] or [none], axis=None)
        if filled.all():
            return good.reshape(filled.shape)
        column = np.zeros(filled.shape, dtype=good.dtype)
        column[filled] = good
        return column


def _as_column(name: Any, values: Any, shape: tuple[int, ...]) -> np.ndarray:
    if not (isinstance(name, str) and name.replace(".", "_").isidentifier()):
        raise InputError(
            f"a column called '{shorten(name)}'. Use a letter, then letters or digits."
        )
    try:
        column = np.asarray(values)
        if np.ma.isMaskedArray(values):
            column = np.ma.filled(values.astype(float), np.nan)
        elif column.dtype == object:
            is_text = _is_factor(values) or any(isinstance(x, str) for x in column.flat)
            column = _as_text(column) if is_text else column.astype(float)
    except (TypeError, ValueError):
        column = None
    if column is None or column.dtype.kind not in "fiubUO":
        raise InputError(f"the column {name}, which is no array of numbers or text. Make it one.")
    if column.shape != shape:
        remedy = f"Give it sample.shape, {shape}."
        remedy += " Return each column of a matrix by a name." if column.ndim > len(shape) else ""
        raise InputError(f"{name} with the shape {column.shape}. {remedy}")
    return column


def _as_text(objects: np.ndarray) -> np.ndarray:
    """A missing value is NaN, and not a word."""
    import pandas as pd  # it is slow to import

    text, missing = objects.astype(str), pd.isna(objects)
    return np.where(missing, np.nan, text.astype(object)) if missing.any() else text


def _is_factor(values: Any) -> bool:
    """Whether it is a categorical column of pandas."""
    return hasattr(getattr(values, "dtype", None), "categories")


def _is_numeric(column: np.ndarray) -> bool:
    return column.dtype.kind not in "UO"
