"""Checks of a study's names and size, made before anything is compiled."""

import math
from typing import Any

from bftest.errors import InputError, located, suggest
from bftest.results import COLUMNS
from bftest.sampling.variables import ERRORS, OUTCOME
from bftest.study.document import Source
from bftest.study.schema import Study

MAX_CELLS = 10_000
MAX_ROWS = 200_000


def grid_address(study: Study, name: str) -> tuple[str, ...]:
    """The key that lists the values of a grid variable."""
    return ("k",) if name == "k" and study.k else ("grid", name)


def check_names(study: Study, source: Source, used: set[str]) -> None:
    """Each name must have one meaning, and each grid variable must be among the words `used`."""
    place = source.place
    taken = {"n": "the sample size", OUTCOME: "the outcome", ERRORS: "the errors"}
    groups: list[tuple[tuple[str, ...], Any]] = [
        ((), ["k"] if study.k else []),
        (("grid",), study.grid),
        (("constants",), [name for name in study.constants if name not in study.axes]),
        # `beta: beta` sets a parameter to the grid variable of the same name.
        (("data", "parameters"), [k for k, v in study.data.parameters.items() if k != v]),
        (("data", "regressors"), study.data.regressors),
    ]
    for address, names in groups:
        for name in names:
            if owner := taken.get(name):
                raise InputError(f"{place(*address, name)}: {owner} has this name. Rename it.")
            taken[name] = f"an entry of {address[-1]}" if address else "the top-level key k"
    columns = [*COLUMNS, "replication", "kind"]
    for name in study.axes:
        with located(place(*grid_address(study, name))):
            if name.casefold() in columns:
                raise InputError("the results have another column of this name. Rename it.")
            if name not in used:
                raise InputError("nothing in the study uses it. Use it or remove it.")
        columns.append(name.casefold())


def check_size(study: Study, source: Source) -> None:
    """Refuse too many cells, or too few rows for the model."""
    place = source.place
    cells = math.prod(map(len, study.axes.values())) * len(study.sample_sizes)
    rows = cells * len(study.alpha) * (len(study.statistics) or 5 * len(study.hypotheses))
    if cells > MAX_CELLS or rows > MAX_ROWS:
        raise InputError(
            f"{place('grid' if study.grid else 'k')}: {cells:,} cells and {rows:,} rows of "
            f"results are too many. The limits are {MAX_CELLS:,} and {MAX_ROWS:,}. "
            "Split the study."
        )
    needed = max(len(study.data.parameters), len(study.model.moments + study.model.instruments)) + 1
    for position, n in enumerate(study.sample_sizes):
        if n < needed:
            raise InputError(
                f"{place('sample_sizes', position)}: n = {n} is too small for this model. "
                f"Use at least {needed}."
            )


def check_null_at(study: Study, source: Source) -> None:
    """`null_at` must name a point of the grid."""
    for name, value in study.null_at.items():
        with located(source.place("null_at", name)):
            if name not in study.axes:
                raise InputError(f"this is not in the grid. {suggest(name, study.axes)}")
            if value not in study.axes[name]:
                raise InputError(f"the grid has no {name} = {value:g}. Add that value to it.")
