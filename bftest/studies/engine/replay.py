"""One replication of a study, on its own."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bftest.advice.recommending import Recommended
from bftest.calibration import Resampled
from bftest.errors import InputError, suggest
from bftest.numerics import Status
from bftest.numerics.status import or_none
from bftest.statistics import Point
from bftest.studies.engine.batch import Batch, batches_of
from bftest.studies.engine.jobs import make_jobs
from bftest.studies.engine.replicates import restricted_names
from bftest.studies.planning import MAIN, Cell, Plan
from bftest.studies.results import number_text
from bftest.studies.sampling.rows import CLUSTER, PERIOD
from bftest.studies.sampling.variables import ERRORS, Data


def find_cell(plan: Plan, settings: Mapping[str, float | str]) -> Cell:
    """The cell with these settings. One with a single value may be left out."""
    names, cells = (*plan.grid, "n"), plan.cells
    for name in settings:
        if name not in names:
            raise InputError(f"--at: '{name}' is not in the grid. {suggest(name, names)}")
    for position, name in enumerate(names):
        values = list(dict.fromkeys((*cell.grid, cell.n)[position] for cell in cells))
        value = settings.get(name, values[0] if len(values) == 1 else None)
        if value not in values:
            choices = ", ".join(map(number_text, values))
            raise InputError(f"--at: give {name}=VALUE with one of the study's values: {choices}.")
        cells = [cell for cell in cells if (*cell.grid, cell.n)[position] == value]
    return cells[0]


@np.errstate(all="ignore")
def replay(plan: Plan, cell: Cell, replication: int) -> dict[str, Any]:
    """The data, estimates and statistics of a replication, numbered from 1.

    It is computed within its own batch, so the values are those of the run to the last digit.
    """
    total = plan.study.replications
    if not 1 <= replication <= total:
        raise InputError(f"--replication: the study has replications 1 to {total:,}. Choose one.")
    (job,) = make_jobs(plan, False, [cell])
    batches = job.batches(job.block_of(replication - 1), plan.loops)
    numbers, data = next(batch for batch in batches if replication - 1 in batch[0])
    parts = batches_of(plan, [cell], numbers, data)
    batch = next(part for part in parts if replication - 1 in part.numbers)
    row = batch.numbers.index(replication - 1)
    found = {
        "grid": dict(zip(plan.grid, cell.grid, strict=True)),
        "n": cell.n,
        "replication": replication,
        **_fit(plan, cell, batch, MAIN, row),
        "tests": _tests(cell, batch, row),
        "data": _data(cell, data, numbers.index(replication - 1)),
    }
    if plan.study.models:
        found["models"] = {name: _fit(plan, cell, batch, name, row) for name in plan.study.models}
    if cell.estimands:
        found["values"] = _values(cell, batch, row)
    return found


def _fit(plan: Plan, cell: Cell, batch: Batch, model: str, row: int) -> dict[str, Any]:
    fit, names = cell.shown[model], cell.sample.models[model].parameters
    fits, nulls = batch.fits(cell, fit), cell.hypotheses[model]

    def estimates(point: Point) -> dict[str, float | None]:
        values = [None if point.status[row] else float(value) for value in point.theta[row]]
        return dict(zip(names, values, strict=True))

    found: dict[str, Any] = {"estimates": estimates(fits.unrestricted)}
    if plan.study.shows_errors:
        errors = (or_none(column[row]) for column in batch.std_errors(cell, fit))
        found["std_errors"] = dict(zip(names, errors, strict=True))
        found["status"] = Status(fits.free.status[row]).label
    restricted = {name: fits.restricted(nulls[name]) for name in restricted_names(cell, model)}
    return found | {"restricted": {name: estimates(point) for name, point in restricted.items()}}


def _tests(cell: Cell, batch: Batch, row: int) -> dict[str, Any]:
    tests = {}
    for request, result in zip(cell.requests, batch.results(cell), strict=True):
        ok, simulated = not result.status[row], request.calibration.reference == "simulated"
        tests[request.label] = {
            "statistic": float(result.value[row]) if ok else None,
            "p_value": float(result.p_value[row]) if ok and not simulated else None,
            "status": Status(result.status[row]).label,
        }
        if isinstance(result, Recommended) and result.rule[row] >= 0:
            tests[request.label]["rule"] = int(result.rule[row]) + 1  # as the manual numbers it
        if isinstance(result, Resampled):
            tests[request.label] |= {
                "resamples": request.calibration.bootstrap,
                "failed": int(result.failures[row]),
                "seed": batch.seeds[row],
            }
    return tests


def _values(cell: Cell, batch: Batch, row: int) -> dict[str, Any]:
    values = {}
    for estimand, interval in zip(cell.estimands, batch.intervals(cell), strict=True):
        value, reach = interval.estimate.value[row], interval.reach[row]
        values[estimand.label] = {
            "truth": estimand.truth,
            "value": or_none(value),
            "std_error": or_none(interval.std_error.value[row]),
            "lower": or_none(value - reach),
            "upper": or_none(value + reach),
            "status": Status(interval.std_error.status[row]).label,
        }
    return values


def _data(cell: Cell, data: Data, row: int) -> dict[str, list[float | None]]:
    """The sample, after any clusters and periods. A variable of either name wins."""
    rows, columns = cell.sample.design.rows, {}
    if rows.clusters:
        columns["cluster"] = rows.clusters.codes[None] + 1
    if cell.has_periods:
        columns["period"] = rows.periods.codes[None] + 1
    columns |= {name: x for name, x in data.items() if name not in (ERRORS, CLUSTER, PERIOD)}
    return {
        name: [x if np.isfinite(x) else None for x in values[row % len(values)].tolist()]
        for name, values in columns.items()
    }
