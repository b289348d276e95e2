"""The factors that the options `absorb` and `cluster` name, or give as labels."""

import re
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from bftest.errors import InputError, bad_option, located, named, shorten
from bftest.inference.formulas.rows import Rows
from bftest.inference.formulas.syntax import find_column, split_top_level
from bftest.numerics import Groups
from bftest.numerics.batches import Index
from bftest.tabular.labels import about_twins, level_name
from bftest.tabular.table import Table, clean_name

Factor = tuple[str, ...]  # the columns whose combinations are its levels

_SLOPE = re.compile(r"^c\.|\[.*\]$")  # Stata's id#c.year, and fixest's id[year]


def read_factors(option: str, texts: Sequence[str], table: Table, notes: list[str]) -> list[Factor]:
    """Columns, also as in fixest and Stata: `a + b` is two factors, `a^b` and `a#b` one."""
    found: list[Factor] = []
    with located(named(option)):
        for text in map(clean_name, texts):
            if text.casefold() in map(str.casefold, table.names):
                found.append((find_column(text, table.names, notes),))
            else:
                parts = split_top_level(text.lstrip("~").replace(",", "+"), "+")
                if not all(part.strip() for part in parts):
                    raise InputError(f"a name is missing in '{shorten(text)}'. Write a + b.")
                found += [_crossed(part, table.names, notes) for part in parts]
    return list(dict.fromkeys(found))


def _crossed(text: str, columns: Sequence[str], notes: list[str]) -> Factor:
    typed = shorten(text.strip())
    names = [name.strip() for name in split_top_level(text.replace("#", "^"), "^")]
    unknown = [name for name in names if name.strip("`") not in columns]
    if any(_SLOPE.search(name) for name in unknown):
        raise InputError(
            f"'{typed}' gives each level a slope, and only levels can be named here. Write the "
            "slopes in the formula, as in C(id)*year."
        )
    if "##" in text and "" in names:
        raise InputError(f"'{typed}' has ##. Write a#b, whose levels span those of a and of b.")
    if "" in names:
        raise InputError(f"a name is missing in '{typed}'. Write factors as a + b, or a^b.")
    # Stata's i. says that a column is a factor, which it is here in any case.
    names = [name.removeprefix("i.") if name in unknown else name for name in names]
    return tuple(find_column(clean_name(name.strip("`")), columns, notes) for name in names)


def cluster_groups(rows: Rows, names: Sequence[str], notes: list[str]) -> tuple[Groups, ...]:
    """The clusters of one question, in the rows that are used."""
    factors, own = read_factors("cluster", names, rows.table, notes), rows.apart(notes)
    return tuple(factor_groups(own, factor) for factor in factors)


def factor_groups(rows: Rows, factor: Factor) -> Groups:
    """The levels of a factor in the rows that are used."""
    columns = {name: rows.labels(name) for name in factor}
    each = (Groups(column.cat.codes.to_numpy().astype(np.intp)) for column in columns.values())

    def label(row: int) -> str:
        return " with ".join(level_name(name, each.iloc[row]) for name, each in columns.items())

    return Groups(reduce(Groups.crossed, each).codes, label)


def labelled_groups(rows: Index, total: int, labels: Any, notes: list[str]) -> tuple[Groups, ...]:
    """The clusters of a model on `rows` of `total` observations, from one or two columns of labels.

    A column may label all the observations, the distinct ones among the rows, or the rows.
    """
    if isinstance(labels, list | tuple) and len(labels) == 2 != total:
        columns = labels
    else:
        columns = pd.DataFrame(labels).T.to_numpy() if np.ndim(labels) == 2 else [labels]
    distinct, places = np.unique(rows, return_inverse=True)
    positions = {len(rows): np.arange(len(rows)), len(distinct): places, total: rows}
    found = []
    for column in map(pd.Series, columns):
        chosen = positions.get(len(column))
        if chosen is None or column.iloc[chosen].isna().any():
            raise bad_option("cluster", f"give a label for each of the {total} observations.")
        codes, levels = pd.factorize(column.iloc[chosen])
        notes += about_twins(named("cluster"), pd.Index(levels))
        found.append(Groups(codes))
    return tuple(found)
