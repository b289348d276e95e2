"""The rows and columns that absorbed effects leave."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from bftest.errors import ComputationError, listing
from bftest.inference.formulas.design import Matrix
from bftest.inference.formulas.factors import Factor, factor_groups
from bftest.inference.formulas.rows import Rows
from bftest.inference.formulas.values import is_labels
from bftest.models.effects.absorbed import Effects
from bftest.models.effects.uninformative import uninformative_rows
from bftest.numerics import Array, Groups

ABSORBED = 1e-8  # the share of a column's variation that is left if the effects explain it
MAY_BE_ROUNDING = 1e-3  # with a smaller share of a column left, the precision of the data matters
_ROUNDING = 1e-14  # what demeaning leaves of a constant column, as a share of it
_SINGLE_PRECISION = 1e-7  # the relative error of a column that was stored in 32 bits


def absorbed_factors(rows: Rows, factors: Sequence[Factor], counts: Array | None) -> list[Groups]:
    """The factors, once the rows that say nothing about the coefficients are removed."""
    groups = [factor_groups(rows, factor) for factor in factors]
    all_zero, singletons = uninformative_rows(groups, counts)
    kept = ~(all_zero | singletons)
    names = listing("^".join(factor) for factor in factors)
    rows.keep(~all_zero, f"in a level of {names} whose outcomes are all zero")
    rows.keep(kept[~all_zero], f"that are singletons, alone in their level of {names},")
    return groups if kept.all() else [each.take(kept) for each in groups]


def demeaned(matrix: Matrix, effects: Effects) -> tuple[Matrix, list[str]]:
    """The columns less their effects, and the names of those of which nothing is left."""
    wanted = [j for j, name in enumerate(matrix.names) if name != "Intercept"]
    are_the_last = wanted == list(range(len(matrix.names) - len(wanted), len(matrix.names)))
    chosen = slice(len(matrix.names) - len(wanted), None) if are_the_last else wanted  # no copy
    whole = np.ascontiguousarray(matrix.values.T[chosen])
    left = effects.demean(whole[None])[0] if wanted else whole
    if not np.isfinite(left).all():
        name = matrix.names[wanted[int(np.isfinite(left).all(axis=1).argmin())]]
        raise not_demeaned(name)
    spread, mean, remaining = deviations(whole), np.abs(whole.mean(axis=1)), deviations(left)
    varies = remaining > ABSORBED * spread + _ROUNDING * mean
    doubtful = varies & (remaining < MAY_BE_ROUNDING * (spread + mean))
    if doubtful.any() and (errors := matrix.rounding()) is not None:
        varies &= remaining > errors[:, wanted].std(axis=0)
    kept = list(compress(wanted, varies))
    names = [matrix.names[j] for j in kept]
    aliases = {alias: name for alias, name in matrix.aliases.items() if name in names}
    gone = [matrix.names[j] for j in wanted if j not in kept]
    values = left.T if varies.all() else left[varies].T

    def rounding() -> Array | None:
        errors = matrix.rounding()
        return None if errors is None else errors[:, kept]

    changed = replace(
        matrix,
        values=values,
        names=names,
        aliases=aliases,
        rounding=rounding,
        undemeaned=lambda: matrix.values[:, kept],
    )
    return changed, gone


def deviations(columns: Array) -> Array:
    """The standard deviations of (k, n), in half the time that NumPy's `std` takes."""
    centred = (column - column.mean() for column in columns)
    return np.sqrt([each @ each / len(each) for each in centred])


def explains(effects: Effects, column: pd.Series) -> bool:
    """Whether the effects leave nothing of a column of the data."""
    # A factor's levels get irregular scores. The effects could explain evenly spaced ones and not
    # its dummies, as those of cohort and year explain age.
    if is_labels(column):
        column = pd.Series(np.cos(column.cat.codes.to_numpy(float)))
    values = column.to_numpy(float)
    left = effects.demean(values[None, None]) if np.isfinite(values).all() else values
    return bool(left.std() <= _SINGLE_PRECISION * np.abs(values).max())


def not_demeaned(name: str) -> ComputationError:
    """The error for a demeaning that did not converge."""
    return ComputationError(
        f"the demeaning of {name} did not converge: the absorbed factors are too weakly connected. "
        "Absorb fewer of them, and write the smallest as C(name)."
    )
