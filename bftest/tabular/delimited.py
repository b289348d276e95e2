"""CSV and TSV files."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from functools import partial

import pandas as pd

from bftest.errors import InputError, listing, located, mention
from bftest.files import FALLBACK_ENCODING, decode
from bftest.tabular.layout import Expected, filled, find_header, matches, usual_width
from bftest.tabular.numbers import MISSING, decimal_mark, is_number
from bftest.tabular.table import Table, clean_name

_DELIMITERS = "\t;|, "
_SAMPLE_ROWS = 1000
_LONGEST_CELL = 2**31 - 1


def read_delimited(
    raw: bytes, source: str, expected: Expected, encoding: str | None, mark: str | None, typed: bool
) -> Table:
    """Read a text table. Unless `typed`, every cell is kept as text."""
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    with located(source):
        remedy = f"Save it as UTF-8, or name its encoding with {mention('encoding')}."
        text, used = decode(raw, encoding, remedy)
        data = _with_one_delimiter(_without_text_marks(text)).encode()
        delimiter, sample = _sniff(data, expected)
    if delimiter == " " and (tabbed := _with_gaps_marked(data, sample, expected)):
        data, (delimiter, sample) = tabbed, _sniff(tabbed, expected)
    start = find_header(sample, expected)
    names = _names(data, sample, start)
    mark = mark or decimal_mark(cell.strip() for row in sample[start + 1 :] for cell in row)
    presumed = "," if delimiter == ";" else "."
    notes = []
    if used == FALLBACK_ENCODING and not encoding:
        notes.append(
            f"{source} is not UTF-8, and was read as Windows-1252. If that is wrong, "
            f"save it as UTF-8 or, for a test or an interval, give {mention('encoding')}."
        )
    width = max(len(names), *map(len, sample[start:]))
    parse = partial(
        pd.read_csv,
        sep=delimiter,
        header=None,
        skiprows=start + 1,
        index_col=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        keep_default_na=False,
        na_values=list(MISSING),
        decimal=mark or presumed,
        low_memory=False,
    )
    try:
        frame = parse(io.BytesIO(data), names=range(width), dtype=None if typed else str)
    except pd.errors.ParserError:
        _check_widths(data, delimiter, start, len(names), source)
        raise InputError(f"{source}: rows are uneven or a quote is open. Save it again.") from None
    frame.index = pd.RangeIndex(start + 2, start + 2 + len(frame))
    if width > len(names) or frame.iloc[:, -1].isna().any():
        blank, short = _check_widths(data, delimiter, start, len(names), source)
        frame = frame.drop(blank, errors="ignore").iloc[:, : len(names)]
        if short and delimiter == " ":
            raise InputError(
                f"{source}, row {short[0]}: a cell is missing, and spaces do not show which. "
                "Write NA for it, or save the file with commas or tabs."
            )
        if short:
            notes.append(f"{source}: rows {listing(short)} end early; the rest counts as missing.")

    def as_written(name: str) -> pd.Series:
        known = range(names.index(name) + 1)
        cells = parse(io.BytesIO(data), names=known, usecols=known, dtype={known[-1]: str})
        return cells[known[-1]].iloc[frame.index - start - 2]

    return Table(frame.set_axis(names, axis=1), source, mark, presumed, notes, as_written)


def _without_text_marks(text: str) -> str:
    """Stata's esttab writes each cell as ="0.8", so that Excel leaves it as it is."""
    if text.startswith('"=""'):  # the same, quoted again by a program that saved it
        return re.sub(r'"=""([^"]*)"""', r'"\1"', text)
    if not text.startswith('="'):
        return text
    return re.sub(r'(^|[,;\t])=?("[^"]*")(?=[,;\t]|$)', r"\1\2", text, flags=re.MULTILINE)


def _with_one_delimiter(text: str) -> str:
    """The text with tabs in a header that has spaces above rows that have tabs."""
    header, _, body = text.partition("\n")
    cells = body[:100_000].partition("\n")[0].split("\t")
    spaced = "\t" not in header and 1 < len(header.split()) == len(cells)
    has_numbers = spaced and any(map(is_number, cells))
    return "\t".join(header.split()) + "\n" + body if has_numbers else text


def _with_gaps_marked(data: bytes, sample: list[list[str]], expected: Expected) -> bytes | None:
    """The table with tabs, if exactly one space parts all its cells, empty ones included."""
    start = find_header(sample, expected)
    lines, spaces = data.split(b"\n")[start:], len(sample[start]) - 1
    exact = b"\t" not in data and all(line.count(b" ") == spaces for line in lines if line)
    return (
        data.replace(b" ", b"\t")
        if exact and spaces and b"  " in data.replace(b"\n", b" ")
        else None
    )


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
        like_header = all(clean_name(row[0]) in names for row in body)  # as a covariance matrix's
        if usual_width(body) == (len(names) + 1, 1) and (quoted or counted or like_header):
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
            elif (filled(row) if delimiter == " " else len(row)) < width:
                short.append(number)
            elif filled(row[width:]):
                raise InputError(
                    f"{source}, row {number}: it has {len(row)} cells, but the header has {width}. "
                    f"Put quotes around any value that holds a {delimiter!r}."
                )
            if row and row[-1].endswith("\n") and data.endswith(row[-1][-200:].encode()):
                raise csv.Error  # the last cell has swallowed the rest of the file
    except csv.Error:
        place = f"{source}, near row {number}"
        raise InputError(f"{place}: a quotation mark is never closed. Close it.") from None
    return blank, short
