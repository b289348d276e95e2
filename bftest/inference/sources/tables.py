"""From what a user calls the data to a table."""

import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bftest.errors import InputError, choose_option
from bftest.expressions.tokens import words_in
from bftest.files import EXAMPLE_DATA
from bftest.tabular.frames import from_any
from bftest.tabular.reading import read_table
from bftest.tabular.table import Table


def open_table(data: Any, mentions: str, options: Mapping[str, Any]) -> Table:
    """A frame, or a file, whose header is found by the names that `mentions` holds."""
    encoding, decimal, sheet = (options.get(name) for name in ("encoding", "decimal", "sheet"))
    if not isinstance(data, str | Path):
        if (table := from_any(data)) is None:
            raise InputError("data: give a DataFrame, of pandas or polars, or the path of a file.")
        if encoding or decimal or sheet:
            raise InputError("encoding, decimal and sheet apply to files only. Leave them out.")
        if table.frame.empty:
            raise InputError("data: it has no rows. Check how it was made.")
        return table
    path, words = Path(data), words_in(unicodedata.normalize("NFC", mentions).casefold())
    example = not path.exists() and len(path.parts) == 1 and (EXAMPLE_DATA / path).is_file()
    mark = None if decimal is None else choose_option("decimal", decimal, (".", ","))
    source, expected = (
        EXAMPLE_DATA / path if example else path,
        lambda name: name.casefold() in words,
    )
    table = read_table(source, expected, encoding=encoding, decimal=mark, sheet=sheet)
    if example:
        table.source = str(path)
        table.notes.append(f"There is no {path} here, so the bundled example data were used.")
    return table
