"""One replication of a study, on its own."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bftest.errors import InputError, suggest
from bftest.numerics import Status
from bftest.numerics.status import or_none
from bftest.studies.engine.columns import Columns, fit_columns
from bftest.studies.engine.entries import Entries
from bftest.studies.engine.jobs import make_jobs
from bftest.studies.engine.supplying import result_part
from bftest.studies.functions.calling import on_trial
from bftest.studies.functions.problems import Problem, traceback_of
from bftest.studies.planning import MAIN, Cell, Estimand, OwnEstimate, OwnTest, Plan, Request
from bftest.studies.results import number_text
from bftest.studies.sampling.design import Samples
from bftest.studies.sampling.streams import bootstrap_seeds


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
@on_trial()
def replay(plan: Plan, cell: Cell, replication: int) -> dict[str, Any]:
    """The data, estimates and statistics of a replication, numbered from 1.

    It is computed within its own batch, so the values are those of the run to the last digit.
    """
    total = plan.study.replications
    if not 1 <= replication <= total:
        raise InputError(f"--replication: the study has replications 1 to {total:,}. Choose one.")
    with plan.loops.in_use():
        return _replayed(plan, cell, replication)


def _replayed(plan: Plan, cell: Cell, replication: int) -> dict[str, Any]:
    (job,) = make_jobs(plan, False, [cell])
    number, block = replication - 1, job.block_of(replication - 1)
    samples = next(each for each in job.batches(block, plan.loops) if number in each.numbers)
    row = samples.numbers.index(number)
    # A batched function may need a plain one's results for the whole batch.
    any_batched = any(entry.call.function.is_batched for entry in cell.own_entries)
    entries = Entries.of(plan, cell, samples, None if any_batched else range(row, row + 1))
    found = {
        "grid": dict(zip(plan.grid, cell.grid, strict=True)),
        "n": cell.n,
        "replication": replication,
        **(_fit(entries, MAIN, row) if plan.study.model else {}),
        "tests": {test.label: _test(entries, test, row) for test in cell.tests},
        "data": _data(cell, samples, row),
    }
    if plan.study.models:
        found["models"] = {name: _fit(entries, name, row) for name in plan.study.models}
    if cell.estimates:
        found["values"] = {each.label: _value(entries, each, row) for each in cell.estimates}
    if plan.code.used:
        found["problems"] = [
            _problem(label, problem)
            for label, numbers, problem in entries.problems()
            if number in numbers
        ]
    return found


def _row(columns: Columns, row: int) -> dict[str, Any]:
    """One replication's values in plain types. What failed is None."""
    values = {name: x[..., row] for name, x in columns.items()}
    plain = {
        name: np.where(np.isfinite(x), x, np.array(None)).tolist() for name, x in values.items()
    }
    return plain | {"status": Status(plain["status"]).label}


def _fit(entries: Entries, model: str, row: int) -> dict[str, Any]:
    cell = entries.cell
    found = _row(entries.if_drawn(fit_columns(entries.batches, cell, model)), row)

    def by_name(column: str) -> dict[str, float | None]:
        return dict(zip(cell.sample.models[model].parameters, found[column], strict=True))

    shown: dict[str, Any] = {"estimates": by_name("estimate")}
    if "se" in found:
        shown |= {"std_errors": by_name("se"), "status": found["status"]}
    nulls = cell.restricted_names(model)
    return shown | {"restricted": {name: by_name(f"restricted:{name}") for name in nulls}}


def _test(entries: Entries, test: Request | OwnTest, row: int) -> dict[str, Any]:
    columns, calibration = entries.columns(test), test.calibration
    found = _row(columns, row)
    if "p_value" not in found and not calibration.is_simulated:
        p_values = result_part(entries.batches, entries.cell, test, columns, "p_value").values
        found["p_value"] = or_none(np.asarray(p_values)[row])
    shown = {name: found.get(name) for name in ("statistic", "p_value", "status")}
    if found.get("reject") is not None and shown["p_value"] is None:
        shown["reject"] = bool(found["reject"])
    if found.get("rule"):
        shown["rule"] = found["rule"]
    if calibration.bootstrap:
        (seed,) = bootstrap_seeds(entries.plan.study.seed, entries.cell.n, [entries.numbers[row]])
        shown |= {"resamples": calibration.bootstrap, "failed": found["failed"], "seed": seed}
    return shown


def _value(entries: Entries, estimate: Estimand | OwnEstimate, row: int) -> dict[str, Any]:
    columns = entries.columns(estimate)
    value, reach = columns["value"], columns["reach"]
    ends = {"lower": columns.get("low", value - reach), "upper": columns.get("high", value + reach)}
    found = {"truth": estimate.truth} | _row(columns | ends, row)
    shown = ("truth", "value", "std_error", "lower", "upper", "status")
    return {name: found[name] for name in shown}


def _problem(label: str, problem: Problem) -> dict[str, str]:
    found = {"entry": label, "kind": "failure" if problem.is_failure else "warning"}
    found |= {"message": problem.message, "place": problem.place}
    return found | {"traceback": traceback_of(problem.error)}


def _data(cell: Cell, samples: Samples, row: int) -> dict[str, list[float | str | None]]:
    if samples.drawn and samples.drawn.failed[row]:
        return {}
    columns, length = cell.sample.design.shown(samples, cell.has_periods), cell.n
    if resamples := samples.resamples:
        columns |= {name: x + 1 for name, x in resamples.levels().items() if name not in columns}
        length = resamples.lengths[row]
    return {
        name: list(map(_plain, values[row % len(values), :length].tolist()))
        for name, values in columns.items()
    }


def _plain(value: float | str) -> float | str | None:
    if isinstance(value, float):
        return or_none(value)
    return int(value) if isinstance(value, bool) else value
