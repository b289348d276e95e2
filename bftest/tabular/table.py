"""A table whose columns are typed only when they are used."""

import numbers
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bftest.errors import InputError, mention, shorten, suggest
from bftest.tabular.numbers import MISSING, decimal_mark, is_number, parse_numbers

# Numbers with units, dates and times: not to be taken for categories.
_NUMBER_LIKE = re.compile(r"[-+(<>$€£¥\s]*\d[\d\s.,:/eE'T-]*[%$€£¥)]?")

_RANGE = re.compile(r"(\d+(?:\.\d+)?) ?[-–] ?(\d+(?:\.\d+)?)")  # as 25-34
_OPEN_RANGE = re.compile(r"[<>]=? ?\d+(\.\d+)?|\d+(\.\d+)? ?[-+]")  # as <25 and 75+


def clean_name(name: object) -> str:
    """A column's name without stray spaces, and with accents in one form."""
    return unicodedata.normalize("NFC", " ".join(str(name).split()))


@dataclass
class Table:
    """Raw columns. The frame's index holds the row numbers or labels that a user would look for.

    `mark` is the decimal mark, or None if the file does not show it. `presumed` lists the marks
    that may then be assumed in a cell such as 1.234. A text file has `as_written`, which gives a
    column's cells before they were taken for numbers. Any other source knows text from numbers.
    `stored_dates` gives the dates of a column that holds them as numbers, as Stata's do.
    """

    frame: pd.DataFrame
    source: str
    mark: str | None = "."
    presumed: str = "."
    notes: list[str] = field(default_factory=list)
    as_written: Callable[[str], pd.Series] | None = None
    stored_dates: Callable[[str], pd.Series | None] = lambda name: None
    from_index: set[str] = field(default_factory=set)  # columns that '.' leaves out
    unreadable: dict[str, str] = field(default_factory=dict)  # columns, with the cause
    r_contrasts: dict[str, str] = field(default_factory=dict)  # factors that R would code otherwise

    @cached_property
    def names(self) -> list[str]:
        """The names of the columns that have one."""
        return [name for name in dict.fromkeys(self.frame.columns) if name]

    def place(self, position: int, name: str | None = None) -> str:
        """The file and row of the record at that position."""
        column = f", column '{shorten(name)}'" if name else ""
        return f"{self.source}, row {self.frame.index[position]}{column}"

    def _raw(self, name: str) -> pd.Series:
        if name not in self.names:
            remedy = suggest(name, self.names)
            raise InputError(f"{self.source}: there is no column '{shorten(name)}'. {remedy}")
        if name in self.unreadable:
            raise InputError(
                f"{self.source}: the column '{name}' cannot be used ({self.unreadable[name]}). "
                "Make it a plain column of numbers or text."
            )
        column = self.frame[name]
        if isinstance(column, pd.DataFrame):
            raise InputError(f"{self.source}: two columns are called '{name}'. Rename one.")
        return column.reset_index(drop=True)

    def text(self, name: str) -> pd.Series:
        """The cells of a column as trimmed text, by position, without the missing ones."""
        return _filled_cells(self._raw(name))

    def is_stored_as_text(self, name: str) -> bool:
        """Whether the source, unlike a CSV file, says that every cell of the column is text."""
        cells = self._raw(name).dropna()
        return not self.as_written and all(isinstance(cell, str) for cell in cells)

    def cells(self, position: int) -> pd.Series:
        """As `text`, for the column at that position, whose name may be blank or repeated."""
        return _filled_cells(self.frame.iloc[:, position].reset_index(drop=True))

    def numbers(self, position: int, signs: bool = True) -> NDArray[np.float64]:
        """The column at that position, which may hold only numbers and missing values.

        With `signs`, brackets may stand for a minus.
        """
        name, raw = self.frame.columns[position], self.frame.iloc[:, position]
        if self.as_written and self.mark == "." and (plain := _plain_numbers(raw)) is not None:
            return plain
        text, raw = self.cells(position), raw.reset_index(drop=True)
        values = raw if raw.dtype.kind in "iuf" else self._numbers(name, raw, text, signs)
        for row in text.index[~np.isfinite(values[text.index].to_numpy(dtype=float))]:
            if is_number(text[row]):
                self._check_words(name, text[[row]], len(text), as_factor=False)
            raise InputError(
                f"{self.place(row, name)}: '{shorten(text[row])}' is not a number. Write a plain "
                "number, or leave it empty if it is missing."
            )
        return values.to_numpy(dtype=float, na_value=np.nan)

    def column(self, name: str, as_factor: bool = False) -> pd.Series:
        """A column by position: floats with NaN for what is missing, or else categories.

        Numbers mixed with words are refused, unless `as_factor` says that they are labels.
        """
        raw = self._raw(name)
        if isinstance(raw.dtype, pd.CategoricalDtype):
            return raw
        if as_factor and raw.dtype.kind in "iuf" and self.as_written:
            raw = self.as_written(name).reset_index(drop=True)
        if raw.dtype.kind in "iuM" and as_factor:
            return _whole_factor(raw)
        if raw.dtype.kind in "iuf":
            values = pd.Series(raw.to_numpy(dtype=float, na_value=np.nan))
            if as_factor:
                self._check_digits(name, values, 2**24 if raw.dtype.itemsize == 4 else 2**53)
        else:
            text = _texts(raw)
            coded, text = text[text.isin(MISSING)], text[~text.isin(MISSING)]
            values = self._numbers(name, raw, text, signs=not as_factor)
            words = text[values[text.index].isna()]
            if len(words):
                self._check_words(name, words, len(text), as_factor)
                text = pd.concat([text, self._words_among(name, coded)])
            if len(words) or (as_factor and self._would_merge(name, text, values)):
                return text.reindex(raw.index).astype("category")
        if (infinite := np.flatnonzero(np.isinf(values))).size:
            place = self.place(infinite[0], name)
            raise InputError(f"{place}: the value is infinite. Correct it or leave it empty.")
        return numeric_factor(values) if as_factor else values

    def _words_among(self, name: str, coded: pd.Series) -> pd.Series:
        """Where a source can mark a missing value as such, the text NA among labels is a label."""
        kept = coded[:0] if self.as_written else coded[~coded.isin(("", "#N/A"))]
        if len(kept):
            remedy = "If it means missing, blank it."
            self.notes.append(f"In {name}, the text '{kept.iloc[0]}' is a level. {remedy}")
        return kept

    def _would_merge(self, name: str, text: pd.Series, values: pd.Series) -> bool:
        """Whether labels such as 1.1 and 1.10 are one number. 1 and 1.0 are one label."""
        distinct = text.drop_duplicates()
        distinct = distinct[~distinct.str.replace(r"[.,]0+$", "", regex=True).duplicated()]
        numbers = values[distinct.index]
        if (numbers.abs() >= 2**53).any():
            return True
        if len(twins := distinct[numbers.duplicated(keep=False)]):
            first, second, *_ = twins[numbers[twins.index] == numbers[twins.index[0]]]
            self.notes.append(f"In {name}, {first} and {second} are different labels.")
        return len(twins) > 0

    def _check_digits(self, name: str, values: pd.Series, exact: int) -> None:
        if (values.abs() >= exact).any():
            self.notes.append(
                f"The labels in {name} have more digits than their type holds, so some may have "
                "been merged before bftest read them. Store them as text."
            )

    def _numbers(self, name: str, raw: pd.Series, text: pd.Series, signs: bool) -> pd.Series:
        typed = pd.Series(False, text.index)
        if raw.dtype == object:
            typed = raw[text.index].map(_is_typed_number).astype(bool)
        written = text[~typed]
        if signs:
            written = self._with_signs(name, written, raw[typed.index[typed]])
        values = parse_numbers(written, self.mark or self._column_mark(name, written))
        already = raw[typed.index[typed]].astype(object).astype(float)
        return pd.concat([values, already]).reindex(raw.index)

    def _with_signs(self, name: str, text: pd.Series, typed: pd.Series) -> pd.Series:
        """An accountant's (0.397) as -0.397, unless the brackets may mean something else."""
        cells = text.unique()
        signed = {c: "-" + c[1:-1] for c in cells if c[0] + c[-1] == "()" and is_number(c[1:-1])}
        rest = [cell for cell in cells if cell not in signed] if signed else []
        if not signed or not all(map(is_number, rest)):
            return text
        first = text.index[text.isin(signed)][0]
        place = f"{self.place(first, name)}: '{text[first]}'"
        if any(cell[0] in "-−" for cell in rest) or (typed < 0).any() or not len(rest) + len(typed):
            raise InputError(f"{place} may or may not be negative. Write a minus sign if it is.")
        self.notes.append(f"{place} and the other numbers in brackets were read as negative.")
        return text.replace(signed)

    def _column_mark(self, name: str, text: pd.Series) -> str:
        if mark := decimal_mark(text.unique()):
            return mark
        for position, cell in zip(text.index, text, strict=True):
            if is_number(cell) and (separator := re.search("[.,]", cell)):
                if separator[0] in self.presumed:
                    return separator[0]
                raise InputError(
                    f"{self.place(position, name)}: in '{cell}', the '{separator[0]}' could mark "
                    f"decimals or thousands. Give the decimal mark with {mention('decimal')}."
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
                f"Correct it, or give the mark with {mention('decimal')}."
            )
        elif len(words) == cells and _are_ranges(words):
            return
        elif all(map(_NUMBER_LIKE.fullmatch, words.iloc[:3])):
            raise InputError(
                f"{place}: '{word}' is not a number. Save the column as plain numbers, with no "
                f"units or brackets. If it holds dates or other labels, write C({name})."
            )
        elif len(words) < cells:
            raise InputError(
                f"{place}: '{word}' is not a number. Correct it, leave it empty if it is "
                f"missing, or, if the column holds categories, write C({name}) in the formula."
            )


def _are_ranges(words: pd.Series) -> bool:
    """Whether they are the classes of a number. Unlike months and days, those do not overlap."""
    labels = [word for word in words.unique() if _NUMBER_LIKE.fullmatch(word)]
    closed = [_RANGE.fullmatch(word) for word in labels if not _OPEN_RANGE.fullmatch(word)]
    if not (closed and all(closed)):
        return False
    ends = np.array(sorted((float(each[1]), float(each[2])) for each in closed if each))
    return bool((np.diff(ends.ravel()) >= 0).all())


def _texts(raw: pd.Series) -> pd.Series:
    """The cells that are not NaN, as trimmed text. Each distinct cell is looked at once."""
    cells = raw.dropna()
    codes, distinct = pd.factorize(cells.map(str) if cells.dtype == object else cells)
    return pd.Series(np.array(list(map(_trimmed, distinct)), dtype=object)[codes], cells.index)


def _filled_cells(raw: pd.Series) -> pd.Series:
    cells = _texts(raw)
    return cells[~cells.isin(MISSING)]


def _plain_numbers(raw: pd.Series) -> NDArray[np.float64] | None:
    """A quick way for a column of text in which Python itself can read every cell."""
    try:
        values = raw.to_numpy(dtype=object, na_value=np.nan).astype(float)
    except ValueError:
        return None
    return None if np.isinf(values).any() else values


def _trimmed(cell: object) -> str:
    text = unicodedata.normalize("NFC", str(cell).strip())
    return text.capitalize() if text.lower() in ("true", "false") else text


def _is_typed_number(cell: object) -> bool:
    return isinstance(cell, numbers.Number) and not isinstance(cell, bool)


def _whole_factor(values: pd.Series) -> pd.Series:
    """Whole numbers or dates as categories. Small numbers are counted off, which is quicker."""
    if values.dtype != np.int64 or not 0 <= values.min() <= values.max() <= len(values):
        return values.astype("category")
    numbers = values.to_numpy()
    occurs = np.zeros(len(numbers) + 1, dtype=bool)
    occurs[numbers] = True
    levels = np.flatnonzero(occurs)
    codes = np.zeros(levels[-1] + 1, dtype=np.int32)
    codes[levels] = np.arange(len(levels))
    factor = pd.Categorical.from_codes(codes[numbers], levels, validate=False)
    return pd.Series(factor, values.index, name=values.name)


def numeric_factor(values: pd.Series) -> pd.Series:
    """Numbers as categories, with whole ones shown without a point."""
    factor = values.astype("category")
    levels = factor.cat.categories
    whole = (levels == np.round(levels)).all() and (np.abs(levels) < 2**53).all()
    return factor.cat.rename_categories(levels.astype(np.int64)) if whole else factor
