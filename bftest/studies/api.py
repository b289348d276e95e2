"""The Python functions for studies."""

import itertools
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from bftest.errors import bad_option
from bftest.studies.cautions import about_selection
from bftest.studies.engine.runner import Run
from bftest.studies.planning import Plan, check_conditions, load_study
from bftest.studies.results import COLUMNS, MEASURE_COLUMNS


def simulate(
    config: str | Path | Mapping[str, Any],
    *,
    replications: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Run a Monte Carlo study. Nothing is written to disk, so an interrupted call cannot resume.

    Args:
        config: a YAML file, the name of a bundled study, or a mapping with the same keys.
        replications, seed: these replace the study's own.
        workers: the number of processes. By default, all cores for all but a small study.
        scheduler: the address of a dask.distributed scheduler to run it on.

    Returns:
        The columns of the results CSV, and `kind`: "size" or "power". `attrs` has the provenance,
        and `pandas.DataFrame(rates.attrs["estimates"])` the measures of any estimates.

    Example:
        >>> rates = bftest.simulate({"k": 5, "sample_sizes": 25, "replications": 1000})
        >>> rates.statistic.tolist()
        ['W', 'W*', 'BF', 'BF*', 'BFc', 'LM', 'D']
    """
    if workers is not None and workers < 1:
        raise bad_option("workers", "use at least 1.")
    messages: list[str] = []
    plan = Plan(*load_study(config, replications=replications, seed=seed))
    results = Run(plan, messages.append).finish(workers, scheduler)
    of_estimates = results.provenance.get("estimate_notes", {}).values()
    messages += about_selection(results.rows)
    for message in itertools.chain(messages, results.provenance["notes"], *of_estimates):
        warnings.warn(message, stacklevel=2)
    frame = pd.DataFrame(results.rate_records(), columns=[*results.grid, *COLUMNS])
    frame["kind"] = [results.kind(key) for key in results.rates]
    # Plain records, since pandas cannot join or store frames whose attrs hold a frame.
    names = (*results.grid, *MEASURE_COLUMNS)
    records = [dict(zip(names, record, strict=True)) for record in results.measure_records()]
    frame.attrs.update(results.provenance, estimates=records)
    return frame


def check(config: str | Path | Mapping[str, Any]) -> list[dict[str, Any]]:
    """Evaluate conditions B1–B6 for each reparametrization, at each point of a study's grid.

    Args:
        config: as in `simulate`.

    Example:
        >>> bftest.check("gregory-veall")[0]["conditions"]["B2"]["holds"]
        False
    """
    return check_conditions(Plan(*load_study(config)))
