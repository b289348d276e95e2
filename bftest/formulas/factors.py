"""The factors that --absorb and --cluster name."""

from collections.abc import Sequence
from functools import reduce

from bftest.errors import located
from bftest.formulas.rows import Rows
from bftest.formulas.syntax import find_column, split_top_level
from bftest.numerics.groups import Groups
from bftest.tabular.table import Table, clean_name

Factor = tuple[str, ...]  # the columns whose combinations are its levels


def read_factors(option: str, texts: Sequence[str], table: Table, notes: list[str]) -> list[Factor]:
    """Columns, also as in fixest and Stata: `a + b` is two factors, `a^b` and `a#b` one."""
    found: list[Factor] = []
    with located(option):
        for text in map(clean_name, texts):
            if text.casefold() in map(str.casefold, table.names):
                found.append((find_column(text, table.names, notes),))
            else:
                parts = split_top_level(text.lstrip("~").replace(",", "+"), "+")
                found += [_crossed(part, table.names, notes) for part in parts]
    return list(dict.fromkeys(found))


def _crossed(text: str, columns: Sequence[str], notes: list[str]) -> Factor:
    names = [name.strip().strip("`") for name in split_top_level(text.replace("#", "^"), "^")]
    return tuple(find_column(clean_name(name), columns, notes) for name in names)


def factor_groups(rows: Rows, factor: Factor) -> Groups:
    """The levels of a factor in the rows that are used."""
    return reduce(Groups.crossed, map(rows.groups, factor))
