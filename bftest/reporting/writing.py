"""Writing a results CSV and the provenance file beside it."""

import csv
import filecmp
import io
import itertools
import json
import shutil
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from bftest.errors import Say
from bftest.files import staged
from bftest.numerics.status import or_none
from bftest.reporting.companions import estimates_path, provenance_path, run_name
from bftest.studies.results import COLUMNS, MEASURE_COLUMNS, USUAL_LEVEL, Results, csv_text

FORMAT = 1
_LATER_DEFAULTS = (("burn_in", 0), ("absorb", False), ("panel", False), ("level", USUAL_LEVEL))


def read_provenance(path: Path) -> dict[str, Any] | None:
    """The content of a provenance file, or None if `path` is not one."""
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError, RecursionError):
        return None
    ours = isinstance(content, dict) and content.get("format") == "bftest results"
    return content if ours else None


def given(value: Any) -> Any:
    """A stored study without its empty keys, among which are all that later releases add."""
    if not isinstance(value, dict):
        return value
    kept = {key: item for key, item in value.items() if item not in (None, "", [], {})}
    kept = {key: item for key, item in kept.items() if (key, item) not in _LATER_DEFAULTS}
    return {key: item if key == "scenarios" else given(item) for key, item in kept.items()}


def _csv(header: Iterable[str], records: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(csv_text, record) for record in records)
    return text.getvalue().encode()


def _provenance_json(results: Results) -> bytes:
    """The rows are repeated, one to a line, to mark size and power and to expose truncation."""
    head = {"format": "bftest results", "format_version": FORMAT, **results.provenance}
    text = json.dumps({**head, "grid": results.grid}, indent=2, ensure_ascii=False)[:-2]
    rates = results.rates.items()
    text += _json_rows("rows", ([*k, *c.counts, results.kind(k)] for k, c in rates))
    if inflated := [[*k, c.inflation] for k, c in rates if c.inflation != 1]:
        text += _json_rows("mcse_over_binomial", inflated)
    if measures := results.measures.items():
        rows = (
            [*k, or_none(m.value), or_none(m.mcse), m.replications, m.failures] for k, m in measures
        )
        text += _json_rows("measures", rows)
    return f"{text}\n}}\n".encode()


def _json_rows(name: str, rows: Iterable[list[Any]]) -> str:
    lines = ",\n    ".join(map(json.dumps, rows))
    return f',\n  "{name}": [\n    {lines}\n  ]'


def write_results(path: Path, results: Results, say: Say) -> None:
    """Write the rates, the provenance and any measures.

    Earlier files that differ are first copied to a numbered name. An earlier study's measures are
    then removed, if this study has none to replace them.
    """
    sidecar, beside = provenance_path(path), estimates_path(path)
    tables = {path: _csv((*results.grid, *COLUMNS), results.rate_records())}
    if results.measures:
        tables[beside] = _csv((*results.grid, *MEASURE_COLUMNS), results.measure_records())
    earlier = read_provenance(sidecar) or {}
    outdated = "measures" in earlier and not results.measures
    with ExitStack() as stack:
        fresh = {
            target: stack.enter_context(staged(target, rows)) for target, rows in tables.items()
        }
        stack.enter_context(staged(sidecar, _provenance_json(results)))
        same_study = given(earlier.get("study")) == given(results.provenance["study"])
        if any(map(_differs, fresh, fresh.values())) or (sidecar.exists() and not same_study):
            _set_aside(path, [sidecar, beside] if outdated or results.measures else [sidecar], say)
        if outdated:
            beside.unlink(missing_ok=True)


def write_replicates(path: Path, pieces: Iterable[bytes], say: Say) -> None:
    """Write the saved replications, keeping an earlier file that differs."""
    with staged(path, pieces) as fresh:
        if _differs(path, fresh):
            _set_aside(path, [], say)


def _differs(path: Path, fresh: Path) -> bool:
    return path.exists() and path.stat().st_size > 0 and not filecmp.cmp(path, fresh, shallow=False)


def _set_aside(path: Path, companions: list[Path], say: Say) -> None:
    """Copy a file and its companions, with a number after the name that they share."""
    name = run_name(path)
    endings = {p: p.name.removeprefix(name) for p in (path, *companions)}
    for number in itertools.count(1):
        copies = {p: p.with_name(f"{name}.{number}{end}") for p, end in endings.items()}
        if not any(copy.exists() for copy in copies.values()):
            break
    kept = {path: copy for path, copy in copies.items() if path.exists()}
    for path, copy in kept.items():
        with staged(copy, b"", owner=path) as scratch:
            shutil.copyfile(path, scratch)
    path, copy = next(iter(kept.items()))
    say(f"{path} held different results. They are kept as {copy}.")
