"""Comparing results with a published table of rates, bundled or in a user's own file."""

import math
import re
import tomllib
from collections.abc import Sequence
from pathlib import Path
from statistics import NormalDist
from typing import Any, NamedTuple

from bftest.errors import InputError, listing, printable, suggest
from bftest.reporting.layout import place_of
from bftest.reporting.reading import column_numbers
from bftest.reporting.tables import Entry, Layout, Pivot, Shape
from bftest.results import Counts, Key, Results, unprotect
from bftest.tabular.reading import read_table
from bftest.tabular.table import Table

PUBLISHED = Path(__file__).with_name("published")
_CHANCE = 0.05  # that a true replication has some cell beyond the limit, at most
_NEEDED = ("n", "statistic", "replications", "rate")
_REMEDY = "Correct it, or delete the row."


class Cell(NamedTuple):
    """A published rate. `ours` is our label for its statistic, and `known` why it may differ."""

    rate: float
    replications: float
    ours: str
    known: str


class Published(NamedTuple):
    """A table, with the decimals to which its rates were rounded."""

    cells: dict[Key, Cell]
    digits: int
    about: dict[str, Any]


def bundled_tables() -> dict[str, dict[str, Any]]:
    return tomllib.loads((PUBLISHED / "tables.toml").read_text(encoding="utf-8"))


def find_table(name: str) -> tuple[Path, dict[str, Any]]:
    """The file of a bundled table or a user's own, and what is known of it."""
    stem = name.removesuffix(".yaml").removesuffix(".csv")
    is_own_file = name.endswith(".csv") and Path(name).exists()
    for key, about in bundled_tables().items():
        if stem in (key, key.rpartition("-")[0]) and not is_own_file:
            return PUBLISHED / f"{key}.csv", about
    if not Path(name).is_file():
        hint = suggest(name, ["table1", *bundled_tables()])
        raise InputError(f"--against: there is no file or bundled table '{name}'. {hint}")
    return Path(name), {"source": name}


def read_published(name: str, results: Results) -> Published:
    """The table's cells, under the keys that the results would give them."""
    path, about = find_table(name)
    table = read_table(path, lambda column: column.casefold() in _NEEDED, typed=False)
    names = {column.casefold(): column for column in table.names}
    count, first = len(table.frame), next(iter(results.rows))
    for column in _NEEDED:
        if column not in names:
            raise InputError(f"{path}: the column '{column}' is missing. Give {listing(_NEEDED)}.")

    def setting(column: str, ours: Sequence[float], usual: float | None = None) -> list[float]:
        if column.casefold() in names:
            return column_numbers(table, names[column.casefold()], remedy=_REMEDY)
        if usual is None and len(set(ours)) > 1:
            raise InputError(f"{path}: {column} varies, but it has no such column. Add one.")
        return [usual or ours[0]] * count

    def texts(column: str) -> list[str]:
        cells = table.frame[names[column]].fillna("") if column in names else [""] * count
        return [unprotect(str(cell).strip()) for cell in cells]

    grid = [setting(g, [key.grid[i] for key in results.rows]) for i, g in enumerate(results.grid)]
    own_level = len(results.distinct("alpha")) == 1 and path.parent != PUBLISHED
    levels = setting("alpha", [first.alpha], None if own_level else 0.05)
    sizes, replications = setting("n", []), setting("replications", [])
    rates = column_numbers(table, names["rate"], optional=True, remedy=_REMEDY)
    cells: dict[Key, Cell] = {}
    columns = map(texts, ("statistic", "ours", "known"))
    for i, (label, ours, known) in enumerate(zip(*columns, strict=True)):
        key = Key(tuple(axis[i] for axis in grid), int(sizes[i]), label, levels[i])
        if rates[i] < 0 or rates[i] > 1 or replications[i] < 1:
            raise InputError(
                f"{table.place(i)}: give a rate from 0 to 1, or as 5.2%, and its replications."
            )
        if key in cells:
            raise InputError(f"{table.place(i)}: it repeats an earlier row's settings. {_REMEDY}")
        if not math.isnan(rates[i]):
            cells[key] = Cell(rates[i], replications[i], ours or label, printable(known))
    return Published(cells, _digits(table, names["rate"]), about)


def _digits(table: Table, column: str) -> int:
    """The most decimals in the column, since a spreadsheet drops trailing zeros."""
    texts = table.text(column)
    decimals = [len(re.sub(r"^[^.,]*[.,]?|\D", "", t)) + 2 * t.endswith("%") for t in texts]
    return max([2, *decimals])


def standard_errors(counts: Counts, cell: Cell, digits: int) -> float:
    """How far apart two rates are, beyond rounding, in standard errors of their difference."""
    if not counts.successes:
        return math.inf
    rejections = counts.rejections + cell.rate * cell.replications
    pooled = rejections / (counts.successes + cell.replications)
    error = math.sqrt(pooled * (1 - pooled) * (1 / counts.successes + 1 / cell.replications))
    gap = abs(counts.rate - cell.rate) - 0.5 * 10.0**-digits
    return gap / error if gap > 0 else 0.0


def compare(name: str, results: Results, against: str, shape: Shape) -> tuple[Layout, bool]:
    """A table of both sets of rates, and whether every difference is small or has a reason."""
    cells, digits, about = read_published(against, results)
    our_keys = {key: key._replace(statistic=cell.ours) for key, cell in cells.items()}
    ours = {key: results.rows[own] for key, own in our_keys.items() if own in results.rows}
    if not ours:
        labels = listing(dict.fromkeys(cell.ours for cell in cells.values()))
        raise InputError(
            f"{name}: it has no cell of {about['source']}. The settings and the labels ({labels}) "
            "must be the same."
        )
    limit = NormalDist().inv_cdf(1 - _CHANCE / 2 / len(ours))
    apart = [key for key in ours if standard_errors(ours[key], cells[key], digits) > limit]
    reasons = list(dict.fromkeys(cells[key].known for key in apart if cells[key].known))
    letters = {reason: chr(ord("a") + i % 26) for i, reason in enumerate(reasons)}
    marks = {key: letters.get(cells[key].known, "!") for key in apart}
    entries, shown = {}, min(digits, 4)
    for key, counts in ours.items():
        entries[key] = Entry(f"{counts.rate:.3f} ({cells[key].rate:.{shown}f})", marks.get(key, ""))
    unexplained, absent = list(marks.values()).count("!"), len(cells) - len(ours)
    notes = [_verdict(len(ours), len(apart) - unexplained, unexplained, absent)]
    notes += [f"{letters[r]}: {about.get('known', {}).get(r, r)}" for r in reasons]
    notes.append(
        f"A cell differs if, after allowing for rounding, the two rates are over {limit:.2f} "
        "standard errors apart, counting both runs' Monte Carlo error. A true replication has such "
        f"a cell at most {_CHANCE:.0%} of the time."
    )
    notes += [about["remark"]] if "remark" in about else []
    title = f"Our rates, and in brackets those of {about['source']}"
    return table_of(title, results.grid, entries, notes, shape), not unexplained and not absent


def _verdict(compared: int, known: int, unexplained: int, absent: int) -> str:
    verdict = "is reproduced" + (", but for known differences" if known else "")
    verdict = "is not reproduced" if unexplained else "is not complete" if absent else verdict
    counts = {
        "differ for a known reason": known,
        "differ (!)": unexplained,
        "of its cells are not in these results": absent,
    }
    rest = "".join(f"; {count} {words}" for words, count in counts.items() if count)
    return f"The table {verdict}: {compared - known - unexplained} of {compared} cells agree{rest}."


def table_of(
    title: str, grid: Sequence[str], entries: dict[Key, Entry], notes: list[str], shape: Shape
) -> Layout:
    """The table of a comparison."""
    placed = {place_of(key): entry for key, entry in entries.items()}
    pivot = Pivot(grid, list(placed), shape)
    groups = pivot.groups(lambda place, _: placed[place], lambda _: [])
    return Layout(title, pivot.headings(), groups, notes)
