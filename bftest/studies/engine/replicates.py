"""Each replication's estimates, statistics and status, as the rows of a CSV file."""

import csv
import io
from collections.abc import Iterable
from typing import Any

import numpy as np

from bftest.numerics import Status
from bftest.studies.engine.columns import fit_columns
from bftest.studies.engine.entries import Entries
from bftest.studies.planning import MAIN, Cell, Estimand, OwnEstimate, OwnTest, Plan, StudyEntry
from bftest.studies.planning.requests import RECOMMENDED
from bftest.studies.results import csv_text, protect

_LABELS = np.array([status.label for status in Status], dtype=object)
_OF_AN_ESTIMATE = {
    "value": "value",
    "std_error": "value_se",
    "covers": "value_covers",
    "status": "value_status",
}
_OF_AN_OWN_ESTIMATE = {name: f"value_{name}" for name in ("low", "high", "truth")}


def _saved_of_fit(plan: Plan, cell: Cell, model: str) -> dict[str, str]:
    """The columns that are saved, with what stands before a parameter's name in the header."""
    prefix = "" if model == MAIN else f"{model}:"
    saved = {"estimate": f"estimate:{prefix}"}
    if plan.study.shows_errors:
        saved["se"] = f"se:{prefix}"
    nulls = cell.restricted_names(model)
    return saved | {f"restricted:{name}": f"restricted:{prefix}{name}:" for name in nulls}


def _saved_of_entry(plan: Plan, entry: StudyEntry) -> dict[str, str]:
    """The columns that are saved, with their names in the header."""
    if isinstance(entry, Estimand | OwnEstimate):
        names = _OF_AN_ESTIMATE | (_OF_AN_OWN_ESTIMATE if isinstance(entry, OwnEstimate) else {})
        return {column: f"{name}:{entry.label}" for column, name in names.items()}
    saved = {"statistic": protect(entry.label), "status": f"status:{entry.label}"}
    if isinstance(entry, OwnTest) or entry.calibration.bootstrap or entry.statistic == RECOMMENDED:
        saved["p_value"] = f"p:{entry.label}"
    if (
        isinstance(entry, OwnTest)
        and len(plan.study.alpha) == 1
        and not entry.calibration.is_simulated
    ):
        saved["reject"] = f"reject:{entry.label}"
    return saved


def header(plan: Plan) -> bytes:
    """The first line of the file."""
    names, cell = [*plan.grid, "n", "replication"], plan.cells[0]
    for owner, model in cell.sample.models.items():
        starts = _saved_of_fit(plan, cell, owner).values()
        names += [start + name for start in starts for name in model.parameters]
    names += [name for entry in cell.entries for name in _saved_of_entry(plan, entry).values()]
    return to_csv([name] for name in names)


def saved_rows(entries: Entries) -> bytes:
    """The lines of a batch of one cell's replications."""
    batches, numbers, cell, plan = entries.batches, entries.numbers, entries.cell, entries.plan
    columns: list[Iterable[Any]] = [[csv_text(x)] * len(numbers) for x in (*cell.grid, cell.n)]
    columns.append(number + 1 for number in numbers)
    for model in cell.sample.models:
        fitted = entries.if_drawn(fit_columns(batches, cell, model))
        for name in _saved_of_fit(plan, cell, model):
            columns += [_cells(name, values) for values in fitted[name]]
    for entry in cell.entries:
        found = entries.columns(entry)
        columns += [_cells(name, found[name]) for name in _saved_of_entry(plan, entry)]
    return to_csv(columns)


def _cells(name: str, values: np.ndarray) -> list[Any]:
    """What failed is left empty."""
    if name == "status":
        return _LABELS[values].tolist()
    cells = (values == 1).astype(int) if name in ("covers", "reject") else values
    return np.where(np.isnan(values), np.array(None), cells).tolist()


def to_csv(columns: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(zip(*columns, strict=True))
    return text.getvalue().encode()
