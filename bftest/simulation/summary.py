"""From the tallies of a finished run to its results and their provenance."""

import platform
from importlib import metadata
from typing import Any

import numpy as np

from bftest.numerics import Status
from bftest.numerics.status import COUNTED
from bftest.results import Counts, Key, Results, describe
from bftest.simulation.engine import FAILED_RESAMPLES, REJECTIONS, WRONG_ROOTS, Work
from bftest.simulation.progress import Progress
from bftest.study import Cell, Plan, data_file
from bftest.version import __version__


@np.errstate(all="ignore")
def summarise(work: Work, progress: Progress, warnings: list[str]) -> Results:
    """The results, in the order of the grid, n, the statistics and the levels."""
    plan = work.plan
    tallies: dict[Cell, np.ndarray] = {}
    for job, state in zip(progress.jobs, progress.states, strict=True):
        tallies.update(zip(job.cells, state.tally, strict=True))
    rows, power = {}, set()
    for cell in plan.cells:
        originals = {name: spec.of or name for name, spec in plan.study.hypotheses.items()}
        true = {name: cell.is_size(name) for name in set(originals.values())}
        for request, tally in zip(plan.requests, tallies[cell][:-1].tolist(), strict=True):
            count = sum(tally[:WRONG_ROOTS])
            for alpha, rejections in zip(plan.study.alpha, tally[REJECTIONS], strict=True):
                key = Key(cell.grid, cell.n, request.label, alpha)
                rows[key] = Counts(count, count - tally[Status.OK], rejections)
                if not true[originals[request.hypothesis]]:
                    power.add(key)
    total = np.sum(list(tallies.values()), axis=0)
    failures, samples = _by_cause(total[:-1].sum(axis=0)), _by_cause(total[-1])
    wrong_roots = _wrong_roots(plan, tallies)
    provenance: dict[str, Any] = {
        "study": plan.study.model_dump(mode="json"),
        "versions": {
            "bftest": __version__,
            "python": platform.python_version(),
            **{name: metadata.version(name) for name in ("numpy", "scipy", "sympy")},
        },
        "failures": {status.label: count for status, count in failures.items()},
        "wrong_roots": wrong_roots,
        "warnings": warnings,
        "notes": _notes(plan, samples, wrong_roots, int(total[:, FAILED_RESAMPLES].sum())),
        "failed_samples": {status.label: count for status, count in samples.items()},
    }
    if plan.columns:
        provenance["data_sha256"] = data_file.digest(plan.columns)
    if work.targets:
        values = (bracket.value if bracket.size else None for bracket in progress.brackets)
        provenance["critical_values"] = [
            {"cell": plan.describe(cell), "statistic": request.label, "alpha": level, "value": x}
            for (cell, request, level), x in zip(work.targets, values, strict=True)
        ]
    return Results(plan.grid, rows, frozenset(power), provenance)


def _by_cause(row: np.ndarray) -> dict[Status, int]:
    return {status: int(row[status]) for status in COUNTED if status and row[status]}


def _wrong_roots(plan: Plan, tallies: dict[Cell, np.ndarray]) -> dict[str, int]:
    """By cell. Statistics of one hypothesis share its fit, so it is counted once."""
    positions = list({r.hypothesis: i for i, r in enumerate(plan.requests)}.values())
    counts = {plan.describe(c): int(tallies[c][positions, WRONG_ROOTS].sum()) for c in plan.cells}
    return {cell: count for cell, count in counts.items() if count}


def _notes(
    plan: Plan, failures: dict[Status, int], wrong_roots: dict[str, int], resamples: int
) -> list[str]:
    notes = []
    if wrong_roots:
        notes.append(
            f"Some cells reflect a wrong root: the published solver ended at one in "
            f"{sum(wrong_roots.values()):,} restricted fits, in {len(wrong_roots)} of the "
            f"{len(plan.cells)} rows. The corrected study is table1-corrected.yaml (solver: exact)."
        )
    if failures:
        causes = "; ".join(f"{status.reason} ({count:,})" for status, count in failures.items())
        notes.append(f"Some statistic failed in {sum(failures.values()):,} samples: {causes}.")
    if Status.NON_FINITE in failures and plan.cells[0].sample.design.recursions:
        notes.append("A series that explodes is a failure, and counts as undefined.")
    if resamples:
        note = f"Bootstrap resamples that failed are left out of their p-values ({resamples:,})."
        notes.append(note)
    if adjusted := [r.label for r in plan.requests if r.calibration.reference == "simulated"]:
        cell = describe(tuple(plan.study.null_at), tuple(plan.study.null_at.values()))
        notes.append(
            f"Size-adjusted, with the critical values found at {cell}: {', '.join(adjusted)}. "
            "MCSE leaves out the error of those values."
        )
    return notes
