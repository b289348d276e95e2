"""From the tallies of a finished run to its results and their provenance."""

import platform
from importlib import metadata
from typing import Any

import numpy as np

from bftest.covariances import ModelBased
from bftest.numerics import Status
from bftest.numerics.status import by_cause
from bftest.statistics.lagrange import OBSERVED_HESSIAN
from bftest.studies.engine.blocks import FAILED_RESAMPLES, REJECTIONS, WRONG_ROOTS, Passes
from bftest.studies.engine.estimate_notes import about_estimates, estimate_failures
from bftest.studies.engine.first_statistics import FirstStatistics
from bftest.studies.engine.measures import measures_of
from bftest.studies.engine.progress import Progress
from bftest.studies.engine.totals import Totals
from bftest.studies.planning import Cell, Plan, Request, data_file
from bftest.studies.results import Key, Measured, Results, Rows, describe
from bftest.version import __version__


@np.errstate(all="ignore")
def summarise(
    passes: Passes, progress: Progress, first: FirstStatistics, warnings: list[str]
) -> Results:
    """The results, in the order of the grid, n, the statistics and the levels."""
    plan = passes.plan
    tallies: dict[Cell, np.ndarray] = {}
    totals: dict[Cell, list[Totals]] = {}
    for job, state in zip(progress.jobs, progress.states, strict=True):
        tallies.update(zip(job.cells, state.tally, strict=True))
        in_order = iter(state.totals)
        totals |= {cell: [next(in_order) for _ in cell.estimands] for cell in job.cells}
    rates, power = _rates(plan, tallies, first)
    measures = {
        Key(cell.grid, cell.n, estimand.label, name): measured
        for cell in plan.cells
        for estimand, found in zip(cell.estimands, totals[cell], strict=True)
        for name, measured in measures_of(found, estimand.truth).items()
    }
    total = np.sum(list(tallies.values()), axis=0)
    failures, samples = by_cause(total[:-1].sum(axis=0)), by_cause(total[-1])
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
    if measures:
        provenance["estimate_failures"] = {
            label: {status.label: count for status, count in causes.items()}
            for label, causes in estimate_failures(plan, totals).items()
        }
        provenance["estimate_notes"] = about_estimates(plan, totals, measures)
    if plan.columns:
        provenance["data_sha256"] = data_file.digest(plan.columns)
    if passes.targets:
        values = (bracket.value if bracket.size else None for bracket in progress.brackets)
        provenance["critical_values"] = [
            {"cell": plan.describe(cell), "statistic": label, "alpha": level, "value": x}
            for (cell, label, level), x in zip(passes.targets, values, strict=True)
        ]
    return Results(plan.grid, rates | measures, frozenset(power), provenance)


def _rates(
    plan: Plan, tallies: dict[Cell, np.ndarray], first: FirstStatistics
) -> tuple[Rows, set[Key]]:
    """The counts, and the rows among them whose null is false."""
    rows, power = {}, set()
    for cell in plan.cells:
        originals = {cell.hypothesis(request).original: request for request in cell.requests}
        true = {original: cell.is_size(request) for original, request in originals.items()}
        for request, tally in zip(cell.requests, tallies[cell][:-1].tolist(), strict=True):
            count = sum(tally[:WRONG_ROOTS])
            for alpha, rejections in zip(plan.study.alpha, tally[REJECTIONS], strict=True):
                key = Key(cell.grid, cell.n, request.label, alpha)
                inflation = round(first.inflation(cell, request, alpha), 4)
                rows[key] = Measured.share(count, count - tally[Status.OK], rejections, inflation)
                if not true[cell.hypothesis(request).original]:
                    power.add(key)
    return rows, power


def _wrong_roots(plan: Plan, tallies: dict[Cell, np.ndarray]) -> dict[str, int]:
    """By cell. Statistics of one hypothesis share its fit, so it is counted once."""
    positions = list({r.hypothesis: i for i, r in enumerate(plan.requests)}.values())
    counts = {plan.describe(c): int(tallies[c][positions, WRONG_ROOTS].sum()) for c in plan.cells}
    return {cell: count for cell, count in counts.items() if count}


def _notes(
    plan: Plan, failures: dict[Status, int], wrong_roots: dict[str, int], resamples: int
) -> list[str]:
    notes = list(plan.notes)
    if alone := max(cell.sample.singletons for cell in plan.cells):
        notes.append(
            f"As on data, a model leaves out the rows that are alone in a level of its absorbed "
            f"effects: up to {alone:,} in a sample."
        )
    if any(model.drops_zeros for model in plan.cells[0].sample.models.values()):
        notes.append("As on data, a model of counts leaves out absorbed levels with only zeros.")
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
    if any(_uses_observed_hessian(plan, request) for request in plan.requests):
        notes.append(OBSERVED_HESSIAN)
    if resamples:
        note = f"Bootstrap resamples that failed are left out of their p-values ({resamples:,})."
        notes.append(note)
    if adjusted := [r.label for r in plan.requests if r.calibration.reference == "simulated"]:
        cell = describe(tuple(plan.study.null_at), tuple(plan.study.null_at.values()))
        notes.append(
            f"Size-adjusted, with the critical values found at {cell}: {', '.join(adjusted)}. "
            "MCSE includes the error of those values."
        )
    return notes


def _uses_observed_hessian(plan: Plan, request: Request) -> bool:
    fit, is_score_test = request.fit, request.statistic in ("lm", "calpha")
    has_density = bool(plan.study.every_model[fit.model].log_density)
    return is_score_test and has_density and fit.covariance.kind is ModelBased
