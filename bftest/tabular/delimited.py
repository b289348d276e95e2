"""CSV and TSV files."""

import csv
import io
import itertools
import re
from collections.abc import Iterator

import pandas as pd

from bftest.errors import InputError, listing, located
from bftest.files import FALLBACK_ENCODING, decode
from bftest.tabular.layout import Expected, filled, find_header, matches, usual_width
from bftest.tabular.numbers import MISSING, decimal_mark
from bftest.tabular.table import Table, clean_name

_DELIMITERS = "\t;|, "
_SAMPLE_ROWS = 1000


def read_delimited(
    raw: bytes, source: str, expected: Expected, encoding: str | None, mark: str | None, typed: bool
) -> Table:
    """Read a text table. Unless `typed`, every cell is kept as text."""
    with located(source):
        text, used = decode(raw, encoding)
        data = text.encode()
        delimiter, sample = _sniff(data, expected)
    start = find_header(sample, expected)
    names = _names(data, sample, start)
    mark = mark or decimal_mark(cell.strip() for row in sample[start + 1 :] for cell in row)
    presumed = "," if delimiter == ";" else "."
    notes = []
    if used == FALLBACK_ENCODING and not encoding:
        notes.append(
            f"{source} is not UTF-8, and was read as Windows-1252. If that is wrong, "
            "save it as UTF-8 or give --encoding to bftest test."
        )
    width = max(len(names), *map(len, sample[start:]))
    try:
        frame = pd.read_csv(
            io.BytesIO(data),
            sep=delimiter,
            header=None,
            skiprows=start + 1,
            names=range(width),
            index_col=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            keep_default_na=False,
            na_values=list(MISSING),
            dtype=None if typed else str,
            decimal=mark or presumed,
            low_memory=False,
        )
    except pd.errors.ParserError:
        _check_widths(data, delimiter, start, len(names), source)
        raise InputError(
            f"{source}: the rows are uneven or a quote is open. Save it again."
        ) from None
    frame.index = pd.RangeIndex(start + 2, start + 2 + len(frame))
    if width > len(names) or frame.iloc[:, -1].isna().any():
        blank, short = _check_widths(data, delimiter, start, len(names), source)
        frame = frame.drop(blank, errors="ignore").iloc[:, : len(names)]
        if short:
            notes.append(f"{source}: rows {listing(short)} end early; the rest counts as missing.")
    return Table(frame.set_axis(names, axis=1), source, mark, presumed, notes)


def _records(data: bytes, delimiter: str) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _sniff(data: bytes, expected: Expected) -> tuple[str, list[list[str]]]:
    """The delimiter that reveals the expected names and gives rows of one width, with some rows."""
    declared = re.match(rb'"?sep=([ -~\t])"?\n', data)
    samples = {}
    for delimiter in declared[1].decode() if declared else _DELIMITERS:
        try:
            samples[delimiter] = list(itertools.islice(_records(data, delimiter), _SAMPLE_ROWS))
        except csv.Error:
            continue
    if not samples:
        raise InputError("a quotation mark is never closed, or this is not a table. Check it.")
    if not any(filled(row) for row in next(iter(samples.values()))):
        raise InputError("the file is empty. Give a table with a header row.")

    def merit(delimiter: str) -> tuple[bool, int, float]:
        rows = samples[delimiter]
        width, share = usual_width(rows)
        found = matches(rows[find_header(rows, expected)], expected)
        return found > 0 and (width > 1 or delimiter == ";"), found, round(share, 1) * (width > 1)

    best = max(samples, key=merit)
    return best, samples[best]


def _names(data: bytes, sample: list[list[str]], start: int) -> list[str]:
    names = [clean_name(cell) for cell in sample[start]]
    body = [row for row in sample[start + 1 :] if filled(row)]
    if any(row[-1].strip() for row in body):
        quoted = re.search(rb'^"[^\n]*\n"', data[:100_000], re.MULTILINE)
        counted = [row[0] for row in body] == [str(i + 1) for i in range(len(body))]
        if usual_width(body) == (len(names) + 1, 1) and (quoted or counted):
            return ["", *names]  # R's write.table gives its row names no header cell
    return names


def _check_widths(
    data: bytes, delimiter: str, start: int, width: int, source: str
) -> tuple[list[int], list[int]]:
    """Refuse rows with surplus cells, and return the numbers of the blank and the short ones."""
    blank, short, number = [], [], start + 1
    try:
        body = itertools.islice(_records(data, delimiter), start + 1, None)
        for number, row in enumerate(body, start=start + 2):
            if not "".join(row).strip():
                blank.append(number)
            elif len(row) < width:
                short.append(number)
            elif filled(row[width:]):
                raise InputError(
                    f"{source}, row {number}: it has {len(row)} cells, but the header has {width}. "
                    f"Put quotes around any value that holds a {delimiter!r}."
                )
            if row and row[-1].endswith("\n") and data.endswith(row[-1][-200:].encode()):
                raise csv.Error  # the last cell has swallowed the rest of the file
    except csv.Error:
        raise InputError(
            f"{source}, near row {number}: a quotation mark is never closed. Close it."
        ) from None
    return blank, short
