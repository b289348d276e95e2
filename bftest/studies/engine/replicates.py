"""Each replication's estimates, statistics and status, as columns of a table."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bftest.advice.recommending import Recommended
from bftest.calibration import DeltaInterval, Resampled
from bftest.numerics import Status
from bftest.statistics import FROM_ESTIMATE, Point
from bftest.studies.engine.batch import Batch, Tested
from bftest.studies.planning import MAIN, Cell, Plan
from bftest.studies.planning.requests import RECOMMENDED
from bftest.studies.results import csv_text, protect

_LABELS = np.array([status.label for status in Status], dtype=object)
_OF_AN_ESTIMATE = ("value", "value_se", "value_covers", "value_status")


def restricted_names(cell: Cell, model: str) -> list[str]:
    """The hypotheses whose restricted estimates a model's statistics use."""
    requests = (r for r in cell.requests if r.statistic not in (*FROM_ESTIMATE, RECOMMENDED))
    return list(dict.fromkeys(r.hypothesis for r in requests if r.fit.model == model))


def header(plan: Plan) -> bytes:
    """The first line of the file."""
    names, cell = [*plan.grid, "n", "replication"], plan.cells[0]
    for owner, model in cell.sample.models.items():
        prefix = "" if owner == MAIN else f"{owner}:"
        names += [f"estimate:{prefix}{name}" for name in model.parameters]
        if plan.study.shows_errors:
            names += [f"se:{prefix}{name}" for name in model.parameters]
        for hypothesis in restricted_names(cell, owner):
            names += [f"restricted:{prefix}{hypothesis}:{name}" for name in model.parameters]
    for request in plan.requests:
        names += [protect(request.label), f"status:{request.label}"]
        if request.calibration.bootstrap or request.statistic == RECOMMENDED:
            names.append(f"p:{request.label}")
    for estimand in plan.estimands:
        names += [f"{part}:{estimand.label}" for part in _OF_AN_ESTIMATE]
    return to_csv([name] for name in names)


def columns_of(
    plan: Plan, cell: Cell, batch: Batch, results: Tested, intervals: list[DeltaInterval]
) -> list[Iterable[Any]]:
    """The columns that `header` names, for one batch of one cell. What failed is left empty."""
    numbers = batch.numbers
    columns: list[Iterable[Any]] = [[csv_text(x)] * len(numbers) for x in (*cell.grid, cell.n)]
    columns.append(number + 1 for number in numbers)
    for owner, fit in cell.shown.items():
        fits = batch.fits(cell, fit)
        columns += _estimates(fits.unrestricted)
        if plan.study.shows_errors:
            columns += [_blanked(x, np.isnan(x)) for x in batch.std_errors(cell, fit)]
        for name in restricted_names(cell, owner):
            columns += _estimates(fits.restricted(cell.hypotheses[owner][name]))
    for result in results:
        columns += [_blanked(result.value, result.status), _LABELS[result.status]]
        if isinstance(result, Resampled | Recommended):
            columns.append(_blanked(result.p_value, result.status))
    for estimand, interval in zip(cell.estimands, intervals, strict=True):
        covers, status = interval.covers(estimand.truth).astype(int), interval.std_error.status
        columns += [_blanked(*interval.estimate), _blanked(*interval.std_error)]
        columns += [_blanked(covers, status), _LABELS[status]]
    return columns


def in_order(saved: list[tuple[int, Sequence[int], bytes]]) -> bytes:
    """A block's rows, from pieces that each have a cell's position and their replications.

    Samples that keep different rows are computed out of turn, and are put back here.
    """
    if all(isinstance(numbers, range) for _, numbers, _ in saved):
        return b"".join(rows for _, _, rows in saved)
    lines = (
        (position, number, line)
        for position, numbers, rows in saved
        for number, line in zip(numbers, rows.splitlines(keepends=True), strict=True)
    )
    return b"".join(line for _, _, line in sorted(lines))


def _estimates(point: Point) -> list[list[Any]]:
    return [_blanked(column, point.status) for column in point.theta.T]


def to_csv(columns: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(zip(*columns, strict=True))
    return text.getvalue().encode()


def _blanked(values: np.ndarray, status: np.ndarray) -> list[Any]:
    cells = values.astype(object)
    cells[status != Status.OK] = None
    return cells.tolist()
