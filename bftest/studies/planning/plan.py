"""A study as a list of cells, with everything compiled and checked before any work starts."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from bftest.errors import InputError
from bftest.numerics.compiled.loading import Loops
from bftest.studies.functions.code import Code, code_in_python
from bftest.studies.functions.record import about_edits, code_record
from bftest.studies.planning.building import CellBuilder, words_of
from bftest.studies.planning.cells import Cell
from bftest.studies.planning.checks import check_names, check_null_at, check_scenarios, check_size
from bftest.studies.planning.compiling import choose_loops
from bftest.studies.planning.data_file import DataFile, read_columns
from bftest.studies.planning.document import Source
from bftest.studies.planning.nulls import check_references
from bftest.studies.planning.own_entries import OwnTest
from bftest.studies.planning.replaying import replay_command
from bftest.studies.planning.requests import Request
from bftest.studies.planning.resampling import about_resampling, check_resampling, population_of
from bftest.studies.planning.schema import Study
from bftest.studies.planning.suitability import unsuited_statistics
from bftest.studies.results import SCENARIO, Settings, describe, number_text
from bftest.studies.sampling.variables import ERRORS, OUTCOME, Data


class Plan:
    """The cells of a study, in the order of its results.

    `columns` are those of its data file, if they have been read already. Its entries are those of
    the first cell: only their options and truths differ in others.
    """

    def __init__(
        self, study: Study, source: Source, code: Code | None = None, columns: Data | None = None
    ) -> None:
        self.study, self.source, self.grid = study, source, tuple(study.settings)
        self.code = code or code_in_python(None)
        builder = CellBuilder(study, source, self.code)
        check_names(study, source, builder.used)
        check_scenarios(study, source, builder.used)
        check_size(study, source)
        check_null_at(study, source)
        check_resampling(study, source)
        check_references(study, source)
        # Made before any function runs, for one may change the values that it refers to
        self.code_record = code_record(self.code)
        self.notes = about_edits(self.code)  # and then those on its data file
        if columns is None:
            columns = self._read_columns()
        self.columns = columns
        if population := population_of(study, columns):
            self.notes.append(about_resampling(study, population))
        with np.errstate(all="ignore"):
            file = DataFile(columns, population)
            self.cells = [builder.cell(grid, n, file) for grid, n in self._settings()]
            if left_out := unsuited_statistics(study, source, self.cells):
                self.cells = [_without(left_out, cell) for cell in self.cells]
            self._by_settings = {(cell.grid, cell.n): cell for cell in self.cells}
            self.requests, self.estimands = self.cells[0].requests, self.cells[0].estimands
            self.tests, self.estimates = self.cells[0].tests, self.cells[0].estimates
            self._check_null_cells()

    @cached_property
    def loops(self) -> Loops:
        """The compiled loops with which the study is run."""
        return choose_loops(self.study, self.requests, {cell.sample for cell in self.cells})

    @cached_property
    def every_request(self) -> set[tuple[Request, ...]]:
        """The statistics of a cell, once for each way in which their options differ."""
        return {tuple(cell.requests) for cell in self.cells}

    @cached_property
    def null_cells(self) -> list[Cell]:
        """Those in which simulated critical values are found, if any statistic needs them."""
        if not any(test.calibration.is_simulated for test in self.tests):
            return []
        return list(dict.fromkeys(map(self.null_cell, self.cells)))

    def describe(self, cell: Cell) -> str:
        """A cell's settings, such as 'k = 2, n = 25'."""
        return describe((*self.grid, "n"), (*cell.grid, cell.n))

    def replay_command(self, cell: Cell, replication: int) -> str | None:
        """Any command that shows that replication, numbered from 1."""
        settings = dict(zip((*self.grid, "n"), (*cell.grid, cell.n), strict=True))
        return replay_command(self.study, self.source, self.code, settings, replication)

    def null_cell(self, cell: Cell) -> Cell:
        """The cell with the same settings, but for those in `null_at`."""
        grid = tuple(map(self.study.null_at.get, self.grid, cell.grid))
        if (found := self._by_settings.get((grid, cell.n))) is None:
            raise InputError(
                f"{self.source.place('null_at', SCENARIO)}: this scenario has no n = {cell.n}, so "
                f"it has no critical value for {self.describe(cell)}. Give them the same n."
            )
        return found

    def is_null_cell(self, cell: Cell) -> bool:
        """Whether it has the settings, constants and parameters in `null_at`."""
        values = {**cell.constants, **dict(zip(self.grid, cell.grid, strict=True))}
        return all(number_text(values[k]) == number_text(x) for k, x in self.study.null_at.items())

    def needs_null_at(self, cell: Cell, test: Request | OwnTest) -> bool:
        """Whether only `null_at` can say that its null is true there."""
        return isinstance(test, OwnTest) or (cell.compares_estimators(test) and cell.is_size(test))

    def _settings(self) -> Iterator[tuple[Settings, int]]:
        for grid in itertools.product(*self.study.settings.values()):
            scenario = self.study.scenarios[grid[0]] if self.study.scenarios else {}
            yield from ((grid, n) for n in self.study.sizes_in(scenario))

    def _read_columns(self) -> Data:
        """Those that the study names and, for users' functions, any other. Its own names win."""
        study, data = self.study, self.study.data
        defined = {"n", ERRORS, *study.axes, *study.constants}
        defined = defined.union(data.parameters, data.regressors, *study.scenarios.values())
        defined |= {OUTCOME} if (study.model or data.outcome) and not data.resample else set()
        wordy = {"estimator", "covariance", "weights", "absorb"}
        models = [section.model_dump(exclude=wordy) for section in study.every_model.values()]
        named = words_of(data.regressors, data.errors, data.outcome, models) - defined
        if data.resample and study.model and not (data.outcome or data.errors):
            named.add(OUTCOME)

        def is_wanted(name: str) -> bool:
            return name not in defined if self.code.used else name in named

        expected = named.union(
            self.code.words, study.absorbed_columns, filter(None, [data.resample])
        )
        return read_columns(study, self.source, is_wanted, named, expected, self.notes)

    def _check_null_cells(self) -> None:
        place = self.source.place("null_at")
        if not any(map(self.is_null_cell, self.cells)):
            raise InputError(f"{place}: no cell has these values. Give those of the null.")
        for test in (test for test in self.tests if test.calibration.is_simulated):
            for cell in self.null_cells:
                if isinstance(test, Request):
                    null, is_true = f"'{test.hypothesis}'", cell.is_size(test)
                else:
                    null, is_true = "the null", self.is_null_cell(cell)
                if not is_true:
                    raise InputError(
                        f"{place}: {null} is false at {self.describe(cell)}. Give the grid values "
                        "at which it is true."
                    )


def _without(labels: set[str], cell: Cell) -> Cell:
    return replace(cell, tests=[test for test in cell.tests if test.label not in labels])
