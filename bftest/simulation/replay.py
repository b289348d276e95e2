"""One replication of a study, on its own."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bftest.advice.recommending import Recommended
from bftest.calibration import Resampled
from bftest.errors import InputError, suggest
from bftest.numerics import Status
from bftest.results import number_text
from bftest.sampling.variables import ERRORS
from bftest.simulation.batch import Batch
from bftest.simulation.jobs import make_jobs
from bftest.simulation.replicates import restricted_names
from bftest.statistics import Point
from bftest.study import Cell, Plan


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
    (job,) = make_jobs(plan, False, [cell])
    batches = job.batches(job.block_of(replication - 1), plan.loops)
    numbers, data = next(batch for batch in batches if replication - 1 in batch[0])
    row, batch = numbers.index(replication - 1), Batch(plan, cell.sample, numbers, data)
    if clusters := cell.sample.design.clusters:
        data = {"cluster": clusters.codes[None] + 1} | data

    def estimates(point: Point) -> dict[str, float | None]:
        values = [None if point.status[row] else float(value) for value in point.theta[row]]
        return dict(zip(plan.parameters, values, strict=True))

    tests = {}
    for request, result in zip(plan.requests, batch.results(cell), strict=True):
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
