"""The left side of a formula."""

import ast

import numpy as np
import pandas as pd

from bftest.errors import bad_option, listing, mention, shorten
from bftest.inference.formulas.rows import Rows, used_levels
from bftest.inference.formulas.syntax import as_typed, parts_of
from bftest.inference.formulas.transforms import Coded
from bftest.inference.formulas.values import as_number, is_labels
from bftest.numerics import Array

_SUCCESSES = {"no": "yes", "n": "y", "false": "true", "f": "t", "failure": "success"}


def numbers(rows: Rows, node: ast.expr) -> Array:
    """An expression that must be one finite number in every row used, (n,)."""
    value, name = rows.value(node), as_typed(node)
    if not isinstance(value, pd.Series):
        raise bad_option("formula", f"{name} must be one column of the data. Change it.")
    column = as_number(value, node).to_numpy()
    complaint = f"{name} is undefined or infinite. Change the term or the row."
    rows.require(np.isfinite(column), complaint)
    return column


def outcome(rows: Rows, node: ast.expr, binary: bool, weighted: bool) -> Array:
    """(n,). A binary outcome may be any two labels, or with weights a share of successes."""
    value, name = rows.value(node), as_typed(node)
    value = value.labels if isinstance(value, Coded) else value
    if is_labels(value):
        return _from_labels(rows, node, used_levels(value), binary)
    y = numbers(rows, node)
    if binary and weighted and ((y > 0) & (y < 1)).any():
        complaint = f"{name} must be a share, from 0 to 1. Divide it by the trials."
        rows.require((y >= 0) & (y <= 1), complaint)
    elif binary:
        complaint = (
            f"{name} must be 0 or 1. Write the event, as in I({name} == 2), or for grouped data "
            f"cbind(successes, failures), or give the trials of a share with {mention('weights')}."
        )
        rows.require(np.isin(y, (0, 1)), complaint)
        rows.notes.append(f"The success is {name} = 1.")
    return y


def successes_and_trials(rows: Rows, node: ast.Call) -> tuple[Array, Array]:
    """The two sides of cbind(successes, failures), as the successes and the sum."""
    successes, failures = (numbers(rows, part) for part in parts_of(node))
    complaint = f"a count in {as_typed(node)} is negative. Give the successes and the failures."
    rows.require((successes >= 0) & (failures >= 0), complaint)
    return successes, successes + failures


def _from_labels(rows: Rows, node: ast.expr, column: pd.Series, binary: bool) -> Array:
    name = as_typed(node)
    folded = column.cat.categories.map(lambda level: str(level).casefold())
    levels = list(dict.fromkeys(folded))
    known = [_SUCCESSES[level] for level in levels if _SUCCESSES.get(level) in levels]
    if len(levels) != 2 or not (binary or known):
        counts = column.value_counts()
        wanted = "be numeric or have two levels" if binary else "be numeric for this model"
        rows.require(
            (column != counts.index[-1]).to_numpy(),
            f"the outcome {name} must {wanted}, but it holds the levels {listing(counts.index)}. "
            "Correct it, or write the event, as in I(status == 'won').",
        )
    ordered_by_hand = "relevel(" in name or "levels=" in name
    is_success = np.asarray(folded == (known[0] if known and not ordered_by_hand else levels[1]))
    rows.notes.append(f"The success is {name} = {shorten(column.cat.categories[is_success][0])}.")
    return is_success[column.cat.codes].astype(float)
