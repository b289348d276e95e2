"""Checks of a study's names and size, made before anything is compiled."""

import math
from typing import Any

from bftest.errors import InputError, located, suggest
from bftest.specification.study_limits import MAX_N
from bftest.studies.planning.document import Source
from bftest.studies.planning.schema import Study
from bftest.studies.results import COLUMNS, MEASURE_COLUMNS, MEASURES, SCENARIO, describe
from bftest.studies.sampling.variables import ERRORS, OUTCOME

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
        *((("scenarios", label), names) for label, names in _first_set(study).items()),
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
    if study.estimates:
        columns += MEASURE_COLUMNS
    if study.scenarios:
        columns.append(SCENARIO)
    for name in study.axes:
        with located(place(*grid_address(study, name))):
            if name.casefold() in columns:
                raise InputError("the results have another column of this name. Rename it.")
            if name not in used:
                raise InputError("nothing in the study uses it. Use it or remove it.")
        columns.append(name.casefold())


def _first_set(study: Study) -> dict[str, list[str]]:
    """The new constants of each scenario: those that no earlier one sets, nor `constants`."""
    seen, found = {"n", *study.constants} - set(study.axes), {}
    for label, scenario in study.scenarios.items():
        found[label] = [name for name in scenario if name not in seen]
        seen.update(scenario)
    return found


def check_scenarios(study: Study, source: Source, used: set[str]) -> None:
    """Each scenario must have a value for every constant, and each constant must be `used`."""
    new = [name for names in _first_set(study).values() for name in names]
    for label, scenario in study.scenarios.items():
        for name, value in scenario.items():
            with located(source.place("scenarios", label, name)):
                if name == "n" and not (value.is_integer() and 1 <= value <= MAX_N):
                    raise InputError(f"{value:g} is not allowed. Give a whole number to {MAX_N:,}.")
                if name not in {"n", *used}:
                    raise InputError("nothing in the study uses it. Use it or remove it.")
    for label, scenario in study.scenarios.items():
        if absent := [name for name in new if name not in scenario]:
            raise InputError(
                f"{source.place('scenarios', label)}: it lacks {absent[0]}, which another scenario "
                "sets. Add it, or give a default in constants."
            )


def check_size(study: Study, source: Source) -> None:
    """Refuse too many cells, or too few rows for the model."""
    place = source.place
    sizes = sum(len(study.sizes_in(scenario)) for scenario in study.every_scenario)
    cells = math.prod(map(len, study.axes.values())) * sizes
    rates = len(study.alpha) * (len(study.statistics) or 5 * len(study.hypotheses))
    rows = cells * (rates + len(MEASURES) * len(study.estimates))
    if cells > MAX_CELLS or rows > MAX_ROWS:
        raise InputError(
            f"{place('grid' if study.grid else 'k')}: {cells:,} cells and {rows:,} rows of "
            f"results are too many. The limits are {MAX_CELLS:,} and {MAX_ROWS:,}. "
            "Split the study."
        )
    moments = (len(model.moments + model.instruments) for model in study.every_model.values())
    needed = max(len(study.data.parameters), *moments) + 1 if study.model else 1
    needed = 1 if study.data.cluster_column else needed  # n counts clusters
    for label, scenario in study.scenarios.items():
        _check_rows(scenario.get("n", needed), needed, place("scenarios", label, "n"))
    for position, n in enumerate(study.sample_sizes or ()):
        _check_rows(n, needed, place("sample_sizes", position))


def _check_rows(n: float, needed: int, place: str) -> None:
    if n < needed:
        raise InputError(f"{place}: n = {n:g} is too small for this model. Use at least {needed}.")


def check_null_at(study: Study, source: Source) -> None:
    """`null_at` must name a point of the grid or a scenario, or else constants or parameters."""
    others = set(study.constants).union(study.data.parameters, *study.every_scenario)
    for name, value in study.null_at.items():
        with located(source.place("null_at", name)):
            if name not in study.settings and name not in others:
                raise InputError(f"this is not in the grid. {suggest(name, study.settings)}")
            if value not in study.settings.get(name, [value]):
                raise InputError(f"the study has no {describe((name,), (value,))}. Add it.")
