"""Dates in comparisons. A bare one is a date or is refused, but is never arithmetic."""

import ast
import re
from itertools import permutations

import pandas as pd

from bftest.formulas.syntax import inside, parts_of, spelling
from bftest.formulas.values import refusal
from bftest.tabular.dates import iso_times, read_times
from bftest.tabular.table import Table

# 2020-10, 10/2020, 1/2/20 and 20200120, as `spelling` gives them.
_LIKE_A_DATE = re.compile(r"\d{4} [-/] \d\d?|\d\d? / \d{4}|\d{1,4}( [-/] \d{1,4}){2}|(19|20)\d{6}")


def refuse_date_arithmetic(node: ast.expr, table: Table) -> None:
    """Stata's dates are numbers, so nothing else would stop day >= 2020-10 or day < 1/2/20."""
    for part in inside(node):
        sides = parts_of(part) if isinstance(part, ast.Compare) else []
        for column, other in permutations(sides, 2):
            if not (isinstance(column, ast.Name) and _LIKE_A_DATE.fullmatch(spelling(other))):
                continue
            if table.stored_dates(column.id) is not None:
                raise refusal(part, f"{column.id} holds dates. Write a date as 2020-01-31.")


def as_dates(table: Table, name: str, labels: pd.Series, notes: list[str]) -> pd.Series:
    """A column's labels as dates. ISO dates, and labels that are no dates, stay as they are."""
    if (stored := table.stored_dates(name)) is not None:
        return stored.astype("category")
    levels = labels.cat.categories
    if iso_times(levels) or not (times := read_times(levels, name, notes)):
        return labels
    return pd.Series(times.local[labels.cat.codes]).mask(labels.isna()).astype("category")
