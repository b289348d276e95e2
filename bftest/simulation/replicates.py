"""Each replication's estimates, statistics and status, as columns of a table."""

import csv
import io
from collections.abc import Iterable
from typing import Any

import numpy as np

from bftest.advice.recommending import Recommended
from bftest.calibration import Resampled
from bftest.numerics import Status
from bftest.results import number_text, protect
from bftest.simulation.batch import Batch, Tested
from bftest.statistics import FROM_ESTIMATE
from bftest.study import Cell, Plan
from bftest.study.requests import RECOMMENDED

_LABELS = np.array([status.label for status in Status], dtype=object)


def restricted_names(plan: Plan) -> list[str]:
    """The hypotheses whose restricted estimates the statistics use."""
    others = (*FROM_ESTIMATE, RECOMMENDED)
    return list(dict.fromkeys(r.hypothesis for r in plan.requests if r.statistic not in others))


def header(plan: Plan) -> bytes:
    """The first line of the file."""
    names = [*plan.grid, "n", "replication", *(f"estimate:{name}" for name in plan.parameters)]
    names += [f"restricted:{h}:{name}" for h in restricted_names(plan) for name in plan.parameters]
    for request in plan.requests:
        names += [protect(request.label), f"status:{request.label}"]
        if request.calibration.bootstrap or request.statistic == RECOMMENDED:
            names.append(f"p:{request.label}")
    return to_csv([name] for name in names)


def columns_of(plan: Plan, cell: Cell, batch: Batch, results: Tested) -> list[Iterable[Any]]:
    """The columns that `header` names, for one batch of one cell. What failed is left empty."""
    numbers, fits = batch.numbers, batch.fits(cell)
    columns: list[Iterable[Any]] = [[number_text(x)] * len(numbers) for x in (*cell.grid, cell.n)]
    columns.append(range(numbers.start + 1, numbers.stop + 1))
    restricted = (fits.restricted(cell.hypotheses[name]) for name in restricted_names(plan))
    for point in (fits.unrestricted, *restricted):
        columns += [_blanked(column, point.status) for column in point.theta.T]
    for result in results:
        columns += [_blanked(result.value, result.status), _LABELS[result.status]]
        if isinstance(result, Resampled | Recommended):
            columns.append(_blanked(result.p_value, result.status))
    return columns


def to_csv(columns: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(zip(*columns, strict=True))
    return text.getvalue().encode()


def _blanked(values: np.ndarray, status: np.ndarray) -> list[Any]:
    cells = values.astype(object)
    cells[status != Status.OK] = None
    return cells.tolist()
