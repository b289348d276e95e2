"""One replication of a study, on its own."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bftest.errors import InputError, suggest
from bftest.numerics import Status
from bftest.numerics.status import or_none
from bftest.studies.engine.batch import Batch, batches_of
from bftest.studies.engine.columns import Columns, entry_columns, fit_columns
from bftest.studies.engine.jobs import make_jobs
from bftest.studies.planning import MAIN, Cell, Estimand, Plan, Request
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
        **_fit(cell, batch, MAIN, row),
        "tests": {r.label: _test(cell, batch, r, row) for r in cell.requests},
        "data": _data(cell, data, numbers.index(replication - 1)),
    }
    if plan.study.models:
        found["models"] = {name: _fit(cell, batch, name, row) for name in plan.study.models}
    if cell.estimands:
        found["values"] = {each.label: _value(cell, batch, each, row) for each in cell.estimands}
    return found


def _row(columns: Columns, row: int) -> dict[str, Any]:
    """One replication's values in plain types. What failed is None."""
    values = {name: x[..., row] for name, x in columns.items()}
    plain = {
        name: np.where(np.isfinite(x), x, np.array(None)).tolist() for name, x in values.items()
    }
    return plain | {"status": Status(plain["status"]).label}


def _fit(cell: Cell, batch: Batch, model: str, row: int) -> dict[str, Any]:
    found = _row(fit_columns([batch], cell, model), row)

    def by_name(column: str) -> dict[str, float | None]:
        return dict(zip(cell.sample.models[model].parameters, found[column], strict=True))

    shown: dict[str, Any] = {"estimates": by_name("estimate")}
    if "se" in found:
        shown |= {"std_errors": by_name("se"), "status": found["status"]}
    nulls = cell.restricted_names(model)
    return shown | {"restricted": {name: by_name(f"restricted:{name}") for name in nulls}}


def _test(cell: Cell, batch: Batch, request: Request, row: int) -> dict[str, Any]:
    found, calibration = _row(entry_columns([batch], cell, request), row), request.calibration
    if "p_value" not in found and calibration.reference != "simulated":
        found["p_value"] = or_none(batch.p_values(cell, request).p_value[row])
    shown = {name: found.get(name) for name in ("statistic", "p_value", "status")}
    if found.get("rule"):
        shown["rule"] = found["rule"]
    if calibration.bootstrap:
        shown |= {
            "resamples": calibration.bootstrap,
            "failed": found["failed"],
            "seed": batch.seeds[row],
        }
    return shown


def _value(cell: Cell, batch: Batch, estimand: Estimand, row: int) -> dict[str, Any]:
    columns = entry_columns([batch], cell, estimand)
    value, reach = columns["value"], columns["reach"]
    found = _row(columns | {"lower": value - reach, "upper": value + reach}, row)
    shown = ("value", "std_error", "lower", "upper", "status")
    return {"truth": estimand.truth} | {name: found[name] for name in shown}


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
