"""The Python functions for studies, and the run that writes a study's files."""

import itertools
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bftest.errors import Say, bad_option
from bftest.files import check_writable, remove_scratch_files
from bftest.reporting import companions, locking, writing
from bftest.studies.cautions import about_selection
from bftest.studies.engine.checkpoints import Checkpoint
from bftest.studies.engine.function_notes import MOST_SHOWN, how_to_replay
from bftest.studies.engine.replay import replay
from bftest.studies.engine.runner import Run
from bftest.studies.functions.code import HandedOver, code_in_python
from bftest.studies.planning import Plan, check_conditions, load_study
from bftest.studies.results import COLUMNS, MEASURE_COLUMNS, Results

if TYPE_CHECKING:
    import pandas as pd


def simulate(
    config: str | Path | Mapping[str, Any],
    *,
    replications: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    functions: HandedOver | None = None,
    output: str | Path | None = None,
) -> "pd.DataFrame":
    """Run a Monte Carlo study.

    Args:
        config: a YAML file, the name of a bundled study, or a mapping with the same keys.
        replications, seed: these replace the study's own.
        workers: the number of processes. By default, all cores for all but a small study.
        scheduler: the address of a dask.distributed scheduler to run it on.
        functions: those that the study calls with python(...): a mapping by name, or a module.
        output: a CSV file. With it, the call writes the files that the command writes, and resumes
            after an interruption. Without it, nothing is written.

    Returns:
        The columns of the results CSV, and `kind`: "size", "power" or missing. `attrs` has the
        provenance, and `pandas.DataFrame(rates.attrs["estimates"])` the measures of any estimates.

    Example:
        >>> rates = bftest.simulate({"k": 5, "sample_sizes": 25, "replications": 1000})
        >>> rates.statistic.tolist()
        ['W', 'W*', 'BF', 'BF*', 'BFc', 'LM', 'D']
    """
    if workers is not None and workers < 1:
        raise bad_option("workers", "use at least 1.")
    messages: list[str] = []
    study, source = load_study(config, replications=replications, seed=seed)
    plan = Plan(study, source, code_in_python(functions))
    if output is None:
        results = Run(plan, messages.append).finish(workers, scheduler)
    else:
        inputs = [*plan.code.files, *([] if isinstance(config, Mapping) else [Path(config)])]
        results = run_to_files(plan, Path(output), inputs, messages.append, workers, scheduler)
    of_estimates = results.provenance.get("estimate_notes", {}).values()
    messages += about_selection(results.rows)
    messages += itertools.chain(results.provenance["notes"], *of_estimates)
    for message in messages + _how_to_see(plan, results.provenance.get("problems", [])):
        warnings.warn(message, stacklevel=2)
    return _as_frame(results)


def _how_to_see(plan: Plan, problems: list[dict[str, Any]]) -> list[str]:
    """No command can replay what is in no file. Then the failures get their tracebacks here."""
    if all(problem["replay"] for problem in problems):
        return how_to_replay(problems)
    failures = [problem for problem in problems[:MOST_SHOWN] if problem["kind"] == "failure"]
    for failure in failures:
        cell = next(cell for cell in plan.cells if plan.describe(cell) == failure["cell"])
        again = replay(plan, cell, failure["replication"])["problems"]
        own = (each["traceback"] for each in again if each["message"] == failure["message"])
        failure["traceback"] = next(own, "")
    raised = [position for position, failure in enumerate(failures) if failure["traceback"]]
    return [f'The result\'s attrs["problems"][{i}]["traceback"] shows where.' for i in raised[:1]]


def _as_frame(results: Results) -> "pd.DataFrame":
    import pandas as pd  # it is slow to import, and the command does without it

    frame = pd.DataFrame(results.rate_records(), columns=[*results.grid, *COLUMNS])
    frame["kind"] = [results.kind(key) for key in results.rates]
    # Plain records, since pandas cannot join or store frames whose attrs hold a frame.
    names = (*results.grid, *MEASURE_COLUMNS)
    records = [dict(zip(names, record, strict=True)) for record in results.measure_records()]
    frame.attrs.update(results.provenance, estimates=records)
    return frame


def files_of_run(plan: Plan, output: Path, replicates: Path | None) -> list[Path]:
    """Those that `run_to_files` writes."""
    targets = [output, companions.provenance_path(output)]
    targets += [companions.estimates_path(output)] if plan.study.estimates else []
    return targets + ([replicates] if replicates else [])


def run_to_files(
    plan: Plan,
    output: Path,
    inputs: Sequence[Path],
    say: Say,
    workers: int | None,
    scheduler: str | None,
    replicates: Path | None = None,
) -> Results:
    """Run a study or carry on from its checkpoint, and write its files, but over no `inputs`."""
    targets = files_of_run(plan, output, replicates)
    for position, path in enumerate(targets):
        check_writable(path, [*inputs, *targets[:position]])
    with locking.exclusive(targets, say):
        checkpoint = Checkpoint(output, plan, replicates is not None)
        remove_scratch_files(checkpoint.path, older_than=0)
        run = Run(plan, say, checkpoint, replicates is not None)
        results = run.finish(workers, scheduler)
        if replicates:
            writing.write_replicates(replicates, run.replicates(), say)
        writing.write_results(output, results, say)
        checkpoint.remove()
    return results


def check(
    config: str | Path | Mapping[str, Any], *, functions: HandedOver | None = None
) -> list[dict[str, Any]]:
    """Evaluate conditions B1–B6 for each reparametrization, at each point of a study's grid.

    Args:
        config, functions: as in `simulate`.

    Example:
        >>> bftest.check("gregory-veall")[0]["conditions"]["B2"]["holds"]
        False
    """
    return check_conditions(Plan(*load_study(config), code_in_python(functions)))
