"""Writing a results CSV and the provenance file beside it."""

import csv
import filecmp
import io
import itertools
import json
import math
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from bftest.errors import InputError, Say
from bftest.files import staged
from bftest.results import COLUMNS, Results, number_text, protect

FORMAT = 1
_LATER_DEFAULTS = (("burn_in", 0), ("absorb", False))


def provenance_path(path: Path) -> Path:
    """The JSON file that belongs to a results file."""
    return path.with_suffix(".json")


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
    return {k: given(item) for k, item in kept.items() if (k, item) not in _LATER_DEFAULTS}


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Hold an output for one run. The system frees the lock if the process dies."""
    lock = FileLock(path.resolve().with_name(f".{path.resolve().name}.lock"))
    try:
        lock.acquire(timeout=0.5)
    except Timeout:
        remedy = "Wait for that run, or choose another name."
        raise InputError(f"{path}: another run is writing to it. {remedy}") from None
    try:
        yield
    finally:
        with suppress(OSError):  # safe while it is held: filelock does not trust an unlinked file
            Path(lock.lock_file).unlink()
        lock.release()


def results_csv(results: Results) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*results.grid, *COLUMNS])
    for key, counts in results.rows.items():
        label, level = protect(key.statistic), number_text(key.alpha)
        settings = [*map(number_text, key.grid), key.n, label, level]
        rates = ["" if math.isnan(x) else number_text(x) for x in (counts.rate, counts.mcse)]
        writer.writerow([*settings, *counts, *rates])
    return text.getvalue().encode()


def _provenance_json(results: Results) -> bytes:
    """The rows are repeated, one to a line, to mark size and power and to expose truncation."""
    head = {"format": "bftest results", "format_version": FORMAT, **results.provenance}
    text = json.dumps({**head, "grid": results.grid}, indent=2, ensure_ascii=False)
    rows = (json.dumps([*key, *counts, results.kind(key)]) for key, counts in results.rows.items())
    lines = ",\n    ".join(rows)
    return f'{text[:-2]},\n  "rows": [\n    {lines}\n  ]\n}}\n'.encode()


def write_results(path: Path, results: Results, say: Say) -> None:
    """Write both files. Earlier ones that differ are first copied to a numbered name."""
    content, sidecar = results_csv(results), provenance_path(path)
    with staged(path, content) as fresh, staged(sidecar, _provenance_json(results)):
        earlier = (read_provenance(sidecar) or {}).get("study")
        same_study = given(earlier) == given(results.provenance["study"])
        if _differs(path, fresh) or (sidecar.exists() and not same_study):
            _set_aside([path, sidecar], say)


def write_replicates(path: Path, pieces: Iterable[bytes], say: Say) -> None:
    """Write the saved replications, keeping an earlier file that differs."""
    with staged(path, pieces) as fresh:
        if _differs(path, fresh):
            _set_aside([path], say)


def _differs(path: Path, fresh: Path) -> bool:
    return path.exists() and path.stat().st_size > 0 and not filecmp.cmp(path, fresh, shallow=False)


def _set_aside(paths: list[Path], say: Say) -> None:
    for number in itertools.count(1):
        copies = {p: p.with_name(f"{p.stem}.{number}{p.suffix}") for p in paths}
        if not any(copy.exists() for copy in copies.values()):
            break
    kept = {path: copy for path, copy in copies.items() if path.exists()}
    for path, copy in kept.items():
        with staged(copy, b"") as scratch:
            shutil.copyfile(path, scratch)
    path, copy = next(iter(kept.items()))
    say(f"{path} held different results. They are kept as {copy}.")
