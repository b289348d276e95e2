"""A table whose columns are typed only when they are used."""

import numbers
import re
import unicodedata
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bftest.errors import InputError, shorten, suggest
from bftest.tabular.numbers import MISSING, decimal_mark, is_number, parse_numbers

# Numbers with units or in accountants' brackets, dates and times: not to be taken for categories.
_NUMBER_LIKE = re.compile(r"[-+(<>$€£¥\s]*\d[\d\s.,:/eE'T-]*[%$€£¥)]?")


def clean_name(name: object) -> str:
    """A column's name without stray spaces, and with accents in one form."""
    return unicodedata.normalize("NFC", " ".join(str(name).split()))


@dataclass
class Table:
    """Raw columns. The frame's index holds the row numbers or labels that a user would look for.

    `mark` is the decimal mark, or None if the file does not show it. `presumed` lists the marks
    that may then be assumed in a cell such as 1.234.
    """

    frame: pd.DataFrame
    source: str
    mark: str | None = "."
    presumed: str = "."
    notes: list[str] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        """The names of the columns that have one."""
        return [name for name in dict.fromkeys(self.frame.columns) if name]

    def place(self, position: int, name: str | None = None) -> str:
        """The file and row of the record at that position."""
        column = f", column '{shorten(name)}'" if name else ""
        return f"{self.source}, row {self.frame.index[position]}{column}"

    def _raw(self, name: str) -> pd.Series:
        if name not in self.names:
            raise InputError(
                f"{self.source}: there is no column '{shorten(name)}'. {suggest(name, self.names)}"
            )
        column = self.frame[name]
        if isinstance(column, pd.DataFrame):
            raise InputError(f"{self.source}: two columns are called '{name}'. Rename one.")
        return column.reset_index(drop=True)

    def text(self, name: str) -> pd.Series:
        """The cells of a column as trimmed text, by position, without the missing ones."""
        cells = self._raw(name).dropna().astype(object).map(_trimmed)
        return cells[~cells.isin(MISSING)]

    def column(self, name: str, as_factor: bool = False) -> pd.Series:
        """A column by position: floats with NaN for what is missing, or else categories.

        Numbers mixed with words are refused, unless `as_factor` says that they are labels.
        """
        raw = self._raw(name)
        if isinstance(raw.dtype, pd.CategoricalDtype):
            return raw
        if raw.dtype.kind in "iu" and as_factor:
            return raw.astype("category")
        if raw.dtype.kind in "iuf":
            values = pd.Series(raw.to_numpy(dtype=float, na_value=np.nan))
        else:
            text = self.text(name)
            values = self._numbers(name, raw, text)
            words = text[values[text.index].isna()]
            if len(words):
                self._check_words(name, words, len(text), as_factor)
                return text.reindex(raw.index).astype("category")
        if (infinite := np.flatnonzero(np.isinf(values))).size:
            place = self.place(infinite[0], name)
            raise InputError(f"{place}: the value is infinite. Correct it or leave it empty.")
        return _numeric_factor(values) if as_factor else values

    def _numbers(self, name: str, raw: pd.Series, text: pd.Series) -> pd.Series:
        typed = raw[text.index].astype(object).map(_is_typed_number).astype(bool)
        written = text[~typed]
        values = parse_numbers(written, self.mark or self._column_mark(name, written))
        return pd.concat([values, raw[typed.index[typed]].astype(object).astype(float)]).reindex(
            raw.index
        )

    def _column_mark(self, name: str, text: pd.Series) -> str:
        if mark := decimal_mark(text.unique()):
            return mark
        for position, cell in zip(text.index, text, strict=True):
            if is_number(cell) and (separator := re.search("[.,]", cell)):
                if separator[0] in self.presumed:
                    return separator[0]
                raise InputError(
                    f"{self.place(position, name)}: in '{cell}', the '{separator[0]}' could mark "
                    "decimals or thousands. Say which mark is the decimal one, with --decimal."
                )
        return "."

    def _check_words(self, name: str, words: pd.Series, cells: int, as_factor: bool) -> None:
        place, word = self.place(words.index[0], name), shorten(words.iloc[0])
        if as_factor:
            if len(words) < cells / 2:
                self.notes.append(f"{place}: '{word}' is not a number, and is a level of its own.")
        elif is_number(words.iloc[0]):
            raise InputError(
                f"{place}: '{word}' has a different decimal mark from the other numbers. "
                "Correct it, or give the mark with --decimal."
            )
        elif len(words) < cells or all(map(_NUMBER_LIKE.fullmatch, words.iloc[:3])):
            raise InputError(
                f"{place}: '{word}' is not a number. Correct it, leave it empty if it is "
                f"missing, or, if the column holds categories, write C({name}) in the formula."
            )


def _trimmed(cell: object) -> str:
    text = unicodedata.normalize("NFC", str(cell).strip())
    return text.capitalize() if text.lower() in ("true", "false") else text


def _is_typed_number(cell: object) -> bool:
    return isinstance(cell, numbers.Number) and not isinstance(cell, bool)


def _numeric_factor(values: pd.Series) -> pd.Series:
    factor = values.astype("category")
    levels = factor.cat.categories
    whole = (levels == np.round(levels)).all() and (np.abs(levels) < 2**53).all()
    return factor.cat.rename_categories(list(map(int, levels))) if whole else factor


def from_frame(frame: pd.DataFrame) -> Table:
    """A user's DataFrame as a table."""
    return Table(frame.set_axis([clean_name(name) for name in frame.columns], axis=1), "data")
