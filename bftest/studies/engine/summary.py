"""From the tallies of a finished run to its results and their provenance."""

import platform
from importlib import metadata
from typing import Any

import numpy as np

from bftest.covariances import ModelBased
from bftest.errors import listing
from bftest.numerics import Status
from bftest.numerics.status import by_cause
from bftest.statistics.lagrange import C_ALPHA_POINT, OBSERVED_HESSIAN
from bftest.studies.engine.adjusted_errors import about_ties
from bftest.studies.engine.blocks import FAILED_RESAMPLES, REJECTIONS, WRONG_ROOTS, Passes
from bftest.studies.engine.estimate_notes import about_estimates, estimate_failures
from bftest.studies.engine.first_statistics import FirstStatistics
from bftest.studies.engine.function_notes import about_functions, problem_records
from bftest.studies.engine.measures import measures_of
from bftest.studies.engine.progress import Progress
from bftest.studies.engine.totals import Totals
from bftest.studies.functions.problems import NO_PROBLEMS
from bftest.studies.planning import Cell, Estimand, Plan, Request, data_file
from bftest.studies.results import OF_THE_INTERVAL, Key, Measured, Results, Rows, describe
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
        totals |= {cell: [next(in_order) for _ in cell.estimates] for cell in job.cells}
    (rates, kinds), measures = _rates(plan, tallies, first), _measures(plan, totals)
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
    provenance["notes"] += about_ties(plan, rates)
    if measures:
        provenance["estimate_failures"] = {
            label: {status.label: count for status, count in causes.items()}
            for label, causes in estimate_failures(plan, totals).items()
        }
        provenance["estimate_notes"] = about_estimates(plan, totals, measures)
    if plan.columns:
        provenance["data_sha256"] = data_file.digest(plan.columns)
    if plan.code.used:
        problems = problem_records(plan, sum((x.problems for x in progress.states), NO_PROBLEMS))
        provenance["notes"] += about_functions(problems)
        provenance |= {"code": plan.code_record, "problems": problems}
    provenance["notes"] += _about_unknown_nulls(plan)
    if passes.targets:
        values = (bracket.value if bracket.size else None for bracket in progress.brackets)
        provenance["critical_values"] = [
            {"cell": plan.describe(cell), "statistic": label, "alpha": level, "value": x}
            for (cell, label, level), x in zip(passes.targets, values, strict=True)
        ]
    return Results(plan.grid, rates | measures, kinds, provenance)


def _rates(
    plan: Plan, tallies: dict[Cell, np.ndarray], first: FirstStatistics
) -> tuple[Rows, dict[Key, str]]:
    """The counts, and whether each is a size or a power, where that is known."""
    rows, kinds = {}, {}
    for cell in plan.cells:
        originals = {cell.hypothesis(request).original: request for request in cell.requests}
        true = {original: cell.is_size(request) for original, request in originals.items()}
        for test, tally in zip(cell.tests, tallies[cell][:-1].tolist(), strict=True):
            count, is_known = sum(tally[:WRONG_ROOTS]), not plan.needs_null_at(cell, test)
            if is_known and isinstance(test, Request):
                is_size = true[cell.hypothesis(test).original]
            else:
                is_size = plan.is_null_cell(cell)
            for alpha, rejections in zip(plan.study.alpha, tally[REJECTIONS], strict=True):
                key = Key(cell.grid, cell.n, test.label, alpha)
                inflation = round(first.inflation(cell, test, alpha), 4)
                rows[key] = Measured.share(count, count - tally[Status.OK], rejections, inflation)
                if is_known or plan.study.null_at:
                    kinds[key] = "size" if is_size else "power"
    return rows, kinds


def _measures(plan: Plan, totals: dict[Cell, list[Totals]]) -> Rows:
    """A function that gives no standard error, or no interval, has no rows for their measures."""
    rows = {}
    for cell in plan.cells:
        for estimate, found in zip(cell.estimates, totals[cell], strict=True):
            truth = estimate.truth if isinstance(estimate, Estimand) else 0
            for name, measured in measures_of(found, truth).items():
                rows[Key(cell.grid, cell.n, estimate.label, name)] = measured
    kept = {(key.label, key.measure) for key, row in rows.items() if row.successes}
    kept |= {(each.label, name) for each in plan.estimands for name in OF_THE_INTERVAL}
    return {k: row for k, row in rows.items() if k.measure not in OF_THE_INTERVAL or k[2:] in kept}


def _wrong_roots(plan: Plan, tallies: dict[Cell, np.ndarray]) -> dict[str, int]:
    """By cell. Statistics of one hypothesis share its fit, so it is counted once."""
    built_in = {x.hypothesis: i for i, x in enumerate(plan.tests) if isinstance(x, Request)}
    positions = list(built_in.values())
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
    if any(request.statistic == "calpha" for request in plan.requests):
        notes.append(C_ALPHA_POINT)
    if resamples:
        note = f"Bootstrap resamples that failed are left out of their p-values ({resamples:,})."
        notes.append(note)
    if adjusted := [test.label for test in plan.tests if test.calibration.is_simulated]:
        cell = describe(tuple(plan.study.null_at), tuple(plan.study.null_at.values()))
        notes.append(
            f"Size-adjusted, with the critical values found at {cell}: {', '.join(adjusted)}. "
            "MCSE includes the error of those values."
        )
    return notes


def _about_unknown_nulls(plan: Plan) -> list[str]:
    """The note on tests whose null may be true or false, for all that the study says."""
    if plan.study.null_at or len({cell.grid for cell in plan.cells}) < 2:
        return []
    unknown = (x.label for cell in plan.cells for x in cell.tests if plan.needs_null_at(cell, x))
    if not (labels := dict.fromkeys(unknown)):
        return []
    return [
        f"Without null_at, it is not known where a rate of {listing(labels)} is a size, and where "
        "it is power."
    ]


def _uses_observed_hessian(plan: Plan, request: Request) -> bool:
    fit, is_score_test = request.fit, request.statistic in ("lm", "calpha")
    has_density = is_score_test and bool(plan.study.every_model[fit.model].log_density)
    return has_density and fit.covariance.kind is ModelBased
