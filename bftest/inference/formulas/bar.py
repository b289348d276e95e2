"""What follows the bar is instruments here, and fixed effects in fixest."""

import ast
from collections.abc import Collection

import numpy as np
import pandas as pd

from bftest.errors import listing, mention
from bftest.inference.formulas.design import Matrix
from bftest.inference.formulas.rows import Rows
from bftest.inference.formulas.terms import Terms
from bftest.inference.formulas.values import is_labels
from bftest.numerics import Array

_FEW_LEVELS = 5  # a number with fewer may well be the arm of a trial, or a quarter of birth
_YEARS = (1800, 2100)


def _for_effects() -> str:
    return (
        f"For fixed effects, as in fixest, leave out the | and give them with {mention('absorb')}."
    )


def objection_to_the_bar(rows: Rows, before: Terms, after: Terms, grouping: Collection[str]) -> str:
    """Why there is no advice if the instruments are all but surely meant as effects; or else "".

    `grouping` has the columns that the options name as clusters, units or times.
    """
    if before.variables.keys() & after.variables.keys():
        return ""
    bare = [node for node in after.variables.values() if isinstance(node, ast.Name)]
    columns = {node.id: rows.value(node) for node in bare}
    names = [name for name, values in columns.items() if _marks_groups(values, name in grouping)]
    if not names:
        return ""
    wrapped = listing(f"{'C' if is_labels(columns[name]) else 'I'}({name})" for name in names)
    return (
        f"after the | come instruments, but {listing(names)} may be meant as effects. "
        f"{_for_effects()} If instruments are meant, write {wrapped}."
    )


def _marks_groups(values: pd.Series, is_grouping: bool) -> bool:
    """Whether it is text, or holds years, or the numbers of a panel's units or periods."""
    sizes = values.value_counts().loc[lambda counts: counts > 0]
    if len(sizes) < 3 or 2 * len(sizes) > len(values):
        return False
    if is_grouping or is_labels(values):
        return True
    if len(sizes) < _FEW_LEVELS or (values % 1).any():
        return False
    in_runs = values.ne(values.shift()).sum() == len(sizes)
    return bool(in_runs or sizes.nunique() == 1 or values.between(*_YEARS).all())


def about_instruments(regressors: Matrix, instruments: Matrix, objected: bool) -> list[str]:
    """What the bar was taken to mean, and a caution if effects may have been meant."""
    endogenous = [name for name in regressors.names if name not in instruments.names]
    outside = [name for name in instruments.names if name not in regressors.names]
    notes = [
        f"Endogenous regressors: {listing(endogenous, 30) or 'none'}. "
        f"Outside instruments: {listing(outside, 30) or 'none'}."
    ]
    columns = dict(zip(instruments.names, instruments.values.T, strict=True))
    plain = [name for name in outside if "(" not in name and _could_be_labels(columns[name])]
    no_exogenous = set(regressors.names) - {*endogenous} <= {"Intercept"}
    if outside and plain == outside and no_exogenous and not objected:
        notes.append(f"After the | come instruments, here whole numbers. {_for_effects()}")
    return notes


def _could_be_labels(column: Array) -> bool:
    are_whole = (column == np.round(column)).all()
    return bool(are_whole and 2 < len(np.unique(column)) <= len(column) / 2)
