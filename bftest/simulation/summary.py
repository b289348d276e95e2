"""From the tallies of a finished run to its results and their provenance."""

import platform
from importlib import metadata

import numpy as np

from bftest.numerics.status import Status
from bftest.results import Counts, Key, Results
from bftest.simulation.checkpoints import Progress
from bftest.simulation.engine import REJECTIONS, WRONG_ROOTS
from bftest.study.plan import Cell, Plan
from bftest.version import __version__


@np.errstate(all="ignore")
def summarise(plan: Plan, progress: Progress, warnings: list[str]) -> Results:
    """The results, in the order of the grid, n, the statistics and the levels."""
    tallies = {
        cell: tally
        for job, state in zip(progress.jobs, progress.states, strict=True)
        for cell, tally in zip(job.cells, state.tally, strict=True)
    }
    rows, power = {}, set()
    for cell in plan.cells:
        true = {name: cell.is_size(name) for name in cell.hypotheses}
        for request, tally in zip(plan.requests, tallies[cell].tolist(), strict=True):
            total = sum(tally[:WRONG_ROOTS])
            for alpha, rejections in zip(plan.study.alpha, tally[REJECTIONS], strict=True):
                key = Key(cell.grid, cell.n, request.label, alpha)
                rows[key] = Counts(total, total - tally[Status.OK], rejections)
                if not true[request.hypothesis]:
                    power.add(key)
    by_status = np.sum([tally[:, :WRONG_ROOTS] for tally in tallies.values()], axis=(0, 1))
    failures = {status: int(by_status[status]) for status in Status if status and by_status[status]}
    wrong_roots = _wrong_roots(plan, tallies)
    provenance = {
        "study": plan.study.model_dump(mode="json"),
        "versions": {
            "bftest": __version__,
            "python": platform.python_version(),
            **{name: metadata.version(name) for name in ("numpy", "scipy", "sympy")},
        },
        "failures": {status.label: count for status, count in failures.items()},
        "wrong_roots": wrong_roots,
        "warnings": warnings,
        "notes": _notes(plan, failures, wrong_roots),
    }
    return Results(plan.grid, rows, frozenset(power), provenance)


def _wrong_roots(plan: Plan, tallies: dict[Cell, np.ndarray]) -> dict[str, int]:
    """By cell. Statistics of one hypothesis share its fit, so it is counted once."""
    positions = list({r.hypothesis: i for i, r in enumerate(plan.requests)}.values())
    counts = {plan.describe(c): int(tallies[c][positions, WRONG_ROOTS].sum()) for c in plan.cells}
    return {cell: count for cell, count in counts.items() if count}


def _notes(plan: Plan, failures: dict[Status, int], wrong_roots: dict[str, int]) -> list[str]:
    notes = []
    if wrong_roots:
        notes.append(
            f"Some cells reflect a wrong root: the published solver ended at one in "
            f"{sum(wrong_roots.values()):,} restricted fits, in {len(wrong_roots)} of the "
            f"{len(plan.cells)} rows. The corrected study is table1-corrected.yaml (solver: exact)."
        )
    if failures:
        causes = "; ".join(f"{status.reason} ({count:,})" for status, count in failures.items())
        notes.append(f"Causes of failure, summed over statistics: {causes}.")
    return notes
