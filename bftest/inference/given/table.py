"""Estimates from a table: the names, then `estimate`, then the matrix or `std_error`."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bftest.errors import Caution, InputError, bad_option, listing, located, shorten
from bftest.inference.given.objects import aligned, independent, name_of
from bftest.inference.given.problem import Estimates
from bftest.inference.options import FileOptions
from bftest.inference.sources.keywords import open_table
from bftest.tabular.frames import from_any
from bftest.tabular.numbers import is_number
from bftest.tabular.precision import has_digits
from bftest.tabular.table import Table

_ESTIMATE, _STD_ERROR = "estimate", "std_error"
_OTHER_ERRORS = re.compile(r"s\.?e\.?|(std|standard)[ ._]*err(or)?s?\.?", re.IGNORECASE)
_LAYOUT = "The names must come first, then estimate, and then a column for each name, or std_error."
_BY_CHANCE = 6  # two estimates with no more significant digits may be equal by chance


def open_estimates(source: Any, options: FileOptions) -> Table:
    """A file or a frame. A frame of pandas may have the names in its index."""
    if isinstance(source, Mapping | pd.Series):
        raise bad_option(
            "covariance", "it is missing. Give it, or std_error= for independent ones."
        )
    if isinstance(source, pd.DataFrame) and not pd.api.types.is_numeric_dtype(source.index):
        source = source.set_axis(list(map(name_of, source.index))).reset_index(names="")
    elif not isinstance(source, str | Path) and from_any(source) is None:
        remedy = "A fitted model goes to bftest.fit()."
        raise bad_option("estimates", f"give a mapping, a Series, a file or a frame. {remedy}")
    return open_table(source, f"{_ESTIMATE} {_STD_ERROR}", options, typed=False)


def from_table(table: Table) -> Estimates:
    """Columns are taken by position, since a coefficient may itself be called `estimate`."""
    first = _estimate_column(table)
    table = _without_repeats(table, first)
    names = _names(table, first)
    named = pd.Series(table.numbers(first), names)
    headers = with_names_restored(list(map(name_of, table.frame.columns)), names)
    later = range(first + 1, len(headers))
    if len(later) == len(names) and not any(headers[first + 1 :]):  # a matrix with no names
        headers[first + 1 :] = names
    matrix = [j for j in later if headers[j] in named.index]
    others = [j for j in later if headers[j] not in named.index]
    errors = [j for j in others if headers[j].casefold() == _STD_ERROR]
    if len(errors) == 1 and not matrix:
        std_error = table.numbers(errors[0], signs=False)
        with located(table.source):
            found = independent(named, std_error)
    else:
        # A column of remarks is passed over, but one of numbers must belong to a coefficient.
        matrix += [j for j in others if table.cells(j).map(is_number).any()]
        labels = [headers[j] or f"number {j + 1}" for j in matrix]
        with located(table.source):
            _check_layout(labels, names, has_std_error=bool(errors))
        vcov = np.column_stack([table.numbers(j) for j in matrix])
        with located(table.source):
            found = Estimates(names, named.to_numpy(), aligned(named, vcov, names, labels))
        found.unusable, found.notes = _recycled(found), _about_a_shift(found) + _about_a_zero(found)
    found.source = table.source
    found.notes += table.notes
    return found


def _estimate_column(table: Table) -> int:
    headers = [header.casefold() for header in table.frame.columns]
    if _ESTIMATE not in headers:
        raise InputError(f"{table.source}: there is no column '{_ESTIMATE}'. {_LAYOUT}")
    return headers.index(_ESTIMATE)


def _without_repeats(table: Table, estimate: int) -> Table:
    """lavaan gives a label that two parameters share two equal rows, and two equal columns."""
    frame = table.frame
    if not estimate or frame.iloc[:, estimate - 1].is_unique:
        return table
    frame = frame[~frame.iloc[:, estimate - 1 :].duplicated()]
    is_repeated = frame.T.reset_index(allow_duplicates=True).duplicated().to_numpy()
    is_named = frame.columns.isin(frame.iloc[:, estimate - 1])
    if len(frame) == len(table.frame) or not (is_repeated & is_named).any():
        return table  # two independent estimates of one name are not one, however alike
    return replace(table, frame=frame.loc[:, ~(is_repeated & is_named)])


def _names(table: Table, estimate: int) -> list[str]:
    """The names, from the column before the estimates. Only row numbers may come before it."""
    if not estimate or table.frame.columns[estimate - 1].casefold() == _STD_ERROR:
        raise InputError(f"{table.source}: no column of names comes before {_ESTIMATE}. {_LAYOUT}")
    for j in range(estimate - 1):
        if not table.cells(j).str.fullmatch(r"\d+").all():
            raise InputError(f"{table.source}: two columns come before {_ESTIMATE}. {_LAYOUT}")
    cells = table.cells(estimate - 1).map(name_of)
    headers = list(table.frame.columns[estimate + 1 :])
    # The header still has a name that R left blank in its row, or that reads as a missing value.
    taken, is_square = {*cells, _STD_ERROR}, len(headers) == len(table.frame)
    in_header = {row: name for row, name in enumerate(headers) if is_square and name not in taken}
    names: dict[str, None] = {}
    for row in range(len(table.frame)):
        name = cells.get(row, in_header.get(row, ""))
        if not name:
            raise InputError(f"{table.place(row)}: the name is missing. Add it, or delete the row.")
        if name in names:
            raise InputError(f"{table.place(row)}: '{shorten(name)}' is there twice. Rename one.")
        names[name] = None
    return list(names)


def with_names_restored(headers: list[str], names: list[str]) -> list[str]:
    """The header may have a name in another case, or as R's data.frame() rewrites it."""
    originals: dict[str, set[str]] = {}
    for name in names:
        prefix = "" if re.match(r"[^\W\d_]|\.(?!\d)", name) else "X"
        for spelling in (name, prefix + re.sub(r"[^\w.]", ".", name)):  # as X.Intercept.
            originals.setdefault(spelling.casefold(), set()).add(name)
    restored = {spelling: min(found) for spelling, found in originals.items() if len(found) == 1}
    return [restored.get(header.casefold(), header) for header in headers]


def _check_layout(labels: list[str], names: list[str], has_std_error: bool) -> None:
    """Name the likely cause, where the later columns are neither a matrix nor `std_error` alone."""
    if has_std_error:
        raise InputError(f"it has more than one {_STD_ERROR} or matrix. Keep one of them.")
    if set(labels) & set(names):
        return
    if label := next(filter(_OTHER_ERRORS.fullmatch, labels), None):
        raise InputError(
            f"it has the column '{label}', but no covariances. If the estimates are independent, "
            f"as those of separate studies are, call it {_STD_ERROR}. Otherwise give the matrix."
        )
    if not labels:
        raise InputError(f"it has no covariances. {_LAYOUT}")
    raise InputError(
        f"the names do not match: the rows are {listing(names, 4)}, and the columns are "
        f"{listing(labels, 4)}. {_LAYOUT}"
    )


def _recycled(found: Estimates) -> dict[str, str]:
    """The last estimates, if they only repeat the first ones.

    R's cbind() fills them in so, where vcov() has more parameters than coef(), as after polr().
    Two parameters that were constrained to be equal also have equal variances.
    """
    values, variances = found.values, np.diag(found.vcov)
    if has_digits(values[0], _BY_CHANCE):
        return {}
    for start in np.flatnonzero((values == values[0]) & (variances != variances[0])):
        if start and np.array_equal(values[start:], values[:-start], equal_nan=True):
            cause = (
                "its estimate only repeats an earlier one, as it does in R when coef() is shorter "
                "than vcov(). Save an estimate for every row of the matrix"
            )
            return dict.fromkeys(found.names[start:], cause)
    return {}


def _about_a_shift(found: Estimates) -> list[str]:
    """A note if the estimates may be a row too low, as when R's vcovHC() omits an NA term."""
    odd = np.isnan(found.values) & (np.diag(found.vcov) > 0)
    if not odd[:-1].any():
        return []
    return [
        f"{shorten(found.names[odd.argmax()])} has a variance but no estimate. If the matrix omits "
        "a collinear term that coef() has as NA, the later estimates are in the wrong rows. Then "
        "save coef(m)[colnames(V)] with the matrix V."
    ]


def _about_a_zero(found: Estimates) -> list[str]:
    """A caution if the estimates may be a row too low, as when R's vcov() omits a fixed term."""
    odd = (found.values == 0) & (np.diag(found.vcov) > 0)
    if not odd.any():
        return []
    return [
        Caution(
            f"{shorten(found.names[odd.argmax()])} is exactly 0 but has a variance. If the model "
            "has a fixed term that the matrix omits, the estimates are in the wrong rows. Save "
            "coef(m)[colnames(V)] with the matrix V."
        )
    ]
