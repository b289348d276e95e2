"""The constants of one cell, and which of them to blame for an error."""

from collections.abc import Container

from bftest.errors import InputError
from bftest.studies.planning.checks import grid_address
from bftest.studies.planning.document import Source
from bftest.studies.planning.schema import Study
from bftest.studies.results import SCENARIO, Settings, describe, number_text


class CellSettings:
    """A scenario, a point of the grid and a sample size."""

    def __init__(self, study: Study, source: Source, grid: Settings, n: int) -> None:
        self._study, self._source = study, source
        self._scenario = str(grid[0]) if study.scenarios else None
        self._own = study.scenarios[self._scenario] if self._scenario else {}
        numbers = map(float, grid[1:] if study.scenarios else grid)
        point = dict(zip(study.axes, numbers, strict=True))
        self.settings = dict(zip((*study.settings, "n"), (*grid, n), strict=True))
        self.constants = {**study.constants, **self._own, **point, "n": n}

    def blame(
        self, error: InputError, words: set[str], innocent: Container[tuple[str, float]]
    ) -> InputError:
        """The error, with the settings behind it: those among the `words` of the part that failed.

        It moves to the place in the file of the first whose value is not known to be `innocent`.
        """
        on_grid = {name: self.constants[name] for name in self._study.axes if name in words}
        scenario = self._scenario if self._own.keys() & {"n", *words} else None
        causes: dict[str, float | str] = {**({SCENARIO: scenario} if scenario else {}), **on_grid}
        if not causes:
            return error
        values = describe(tuple(causes), tuple(causes.values()))
        suspects = [pair for pair in on_grid.items() if pair not in innocent]
        if scenario or not suspects:
            return InputError(f"{error} (This is at {values}.)")
        name, value = suspects[0]
        position = self._study.axes[name].index(value)
        return InputError(
            f"{self._source.place(*grid_address(self._study, name), position)}: {values} "
            f"cannot be used; choose a value other than {number_text(value)}. With it: {error}"
        )
