"""One replication of a study, on its own."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bftest.errors import InputError, suggest
from bftest.numerics.status import Status
from bftest.results import number_text
from bftest.sampling.design import ERRORS
from bftest.sampling.streams import block_size
from bftest.simulation.engine import Batch, Job
from bftest.simulation.replicates import restricted_names
from bftest.statistics.chi_squared import p_value
from bftest.statistics.fits import Point
from bftest.study.plan import Cell, Plan


def find_cell(plan: Plan, settings: Mapping[str, float]) -> Cell:
    """The cell with these values of n and the grid. One with a single value may be left out."""
    axes: dict[str, Any] = {**plan.study.axes, "n": plan.study.sample_sizes}
    for name in settings:
        if name not in axes:
            raise InputError(f"--at: '{name}' is not in the grid. {suggest(name, axes)}")
    wanted = []
    for name, values in axes.items():
        value = settings.get(name, values[0] if len(values) == 1 else None)
        if value not in values:
            choices = ", ".join(map(number_text, values))
            raise InputError(f"--at: give {name}=VALUE with one of the study's values: {choices}.")
        wanted.append(value)
    return next(cell for cell in plan.cells if [*cell.grid, cell.n] == wanted)


@np.errstate(all="ignore")
def replay(plan: Plan, cell: Cell, replication: int) -> dict[str, Any]:
    """The data, estimates and statistics of a replication, numbered from 1.

    It is computed within its own batch, so the values are those of the run to the last digit.
    """
    total = plan.study.replications
    if not 1 <= replication <= total:
        raise InputError(f"--replication: the study has replications 1 to {total:,}. Choose one.")
    batches = Job(cell.sample, [cell], total).batches((replication - 1) // block_size(cell.n))
    numbers, data = next(batch for batch in batches if replication - 1 in batch[0])
    row, batch = numbers.index(replication - 1), Batch(plan, cell.sample, data)

    def estimates(point: Point) -> dict[str, float | None]:
        values = [None if point.status[row] else float(value) for value in point.theta[row]]
        return dict(zip(plan.parameters, values, strict=True))

    tests = {}
    for request, (values, status) in zip(plan.requests, batch.outcomes(cell), strict=True):
        q, ok = cell.hypotheses[request.hypothesis].restriction.q, not status[row]
        tests[request.label] = {
            "statistic": float(values[row]) if ok else None,
            "p_value": p_value(values[row], q) if ok else None,
            "status": Status(status[row]).label,
        }
    return {
        "grid": dict(zip(plan.grid, cell.grid, strict=True)),
        "n": cell.n,
        "replication": replication,
        "estimates": estimates(batch.fits(cell).unrestricted),
        "restricted": {
            name: estimates(batch.fits(cell).restricted(cell.hypotheses[name]))
            for name in restricted_names(plan)
        },
        "tests": tests,
        "data": {
            name: [x if np.isfinite(x) else None for x in values[row % len(values)].tolist()]
            for name, values in data.items()
            if name != ERRORS
        },
    }
