"""Each replication's estimates, statistics and status, as the rows of a CSV file."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bftest.numerics import Status
from bftest.studies.engine.batch import Batch
from bftest.studies.engine.columns import Columns, StudyEntry, fit_columns
from bftest.studies.planning import MAIN, Cell, Estimand, Plan
from bftest.studies.planning.requests import RECOMMENDED
from bftest.studies.results import csv_text, protect

_LABELS = np.array([status.label for status in Status], dtype=object)
_OF_AN_ESTIMATE = {
    "value": "value",
    "std_error": "value_se",
    "covers": "value_covers",
    "status": "value_status",
}


def _saved_of_fit(plan: Plan, cell: Cell, model: str) -> dict[str, str]:
    """The columns that are saved, with what stands before a parameter's name in the header."""
    prefix = "" if model == MAIN else f"{model}:"
    saved = {"estimate": f"estimate:{prefix}"}
    if plan.study.shows_errors:
        saved["se"] = f"se:{prefix}"
    nulls = cell.restricted_names(model)
    return saved | {f"restricted:{name}": f"restricted:{prefix}{name}:" for name in nulls}


def _saved_of_entry(entry: StudyEntry) -> dict[str, str]:
    """The columns that are saved, with their names in the header."""
    if isinstance(entry, Estimand):
        return {column: f"{name}:{entry.label}" for column, name in _OF_AN_ESTIMATE.items()}
    saved = {"statistic": protect(entry.label), "status": f"status:{entry.label}"}
    if entry.calibration.bootstrap or entry.statistic == RECOMMENDED:
        saved["p_value"] = f"p:{entry.label}"
    return saved


def header(plan: Plan) -> bytes:
    """The first line of the file."""
    names, cell = [*plan.grid, "n", "replication"], plan.cells[0]
    for owner, model in cell.sample.models.items():
        starts = _saved_of_fit(plan, cell, owner).values()
        names += [start + name for start in starts for name in model.parameters]
    names += [name for entry in cell.entries for name in _saved_of_entry(entry).values()]
    return to_csv([name] for name in names)


def saved_rows(batches: Sequence[Batch], numbers: range, cell: Cell, found: list[Columns]) -> bytes:
    """The lines of those replications of one cell, whose entries gave what is `found`."""
    columns: list[Iterable[Any]] = [[csv_text(x)] * len(numbers) for x in (*cell.grid, cell.n)]
    columns.append(number + 1 for number in numbers)
    for model in cell.sample.models:
        fitted = fit_columns(batches, cell, model)
        for name in _saved_of_fit(batches[0].plan, cell, model):
            columns += [_cells(name, values) for values in fitted[name]]
    for entry, own in zip(cell.entries, found, strict=True):
        columns += [_cells(name, own[name]) for name in _saved_of_entry(entry)]
    return to_csv(columns)


def _cells(name: str, values: np.ndarray) -> list[Any]:
    """What failed is left empty."""
    if name == "status":
        return _LABELS[values].tolist()
    cells = (values == 1).astype(int) if name == "covers" else values
    return np.where(np.isnan(values), np.array(None), cells).tolist()


def to_csv(columns: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(zip(*columns, strict=True))
    return text.getvalue().encode()
