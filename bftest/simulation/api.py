"""The Python functions for studies."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from bftest.errors import InputError
from bftest.keywords import as_keywords, phrased
from bftest.results import COLUMNS
from bftest.simulation.runner import Run
from bftest.study.audit import check_conditions
from bftest.study.loading import load_study
from bftest.study.plan import Plan


def simulate(
    config: str | Path | Mapping[str, Any],
    *,
    replications: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Run a study: a YAML file, the name of a bundled study, or a mapping with the same keys.

    Returns the columns of the results CSV, and `kind`, which is "size" or "power". The provenance
    is in `attrs`. Nothing is written to disk, so an interrupted call cannot be resumed.
    """
    if workers is not None and workers < 1:
        raise InputError("workers: use at least 1.")
    messages: list[str] = []
    with phrased(as_keywords):
        plan = Plan(*load_study(config, replications=replications, seed=seed))
        results = Run(plan, messages.append).finish(workers, scheduler)
    for message in [*messages, *results.provenance["notes"]]:
        warnings.warn(message, stacklevel=2)
    frame = pd.DataFrame(results.records(), columns=[*results.grid, *COLUMNS])
    frame["kind"] = [results.kind(key) for key in results.rows]
    frame.attrs.update(results.provenance)
    return frame


def check(config: str | Path | Mapping[str, Any]) -> list[dict[str, Any]]:
    """Evaluate conditions B1–B6 for each reparametrization in a study.

    Returns what `bftest check --json` prints: one entry for each map at each point of the grid.
    """
    return check_conditions(Plan(*load_study(config)))
