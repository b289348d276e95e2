"""Finding the outcome's own past among the regressors, where the user has computed it."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from bftest.advice.setting import Order
from bftest.inference.formulas.design import Matrix
from bftest.inference.formulas.timing import in_row_order
from bftest.numerics import TINY, Array, Groups, Index, TimeIndex

_LONGEST = 12  # lag that is looked for
_FIRST_ROWS = 300  # only the units of these rows are looked at
_MOST_ROWS = 2000  # of those units
_CHANGES = 5  # of the outcome and of a regressor. With as many, they do not match by chance.
# A regressor is a lag of y if its 1 − r² with that lag is under this share of its 1 − r² with y
# itself. So it may be rescaled, rounded or trimmed. In a few rows, only an exact match counts.
_NEAR, _EXACT, _FEW_ROWS = 0.05, 1e-6, 20
_ROUNDING = 1e-12  # in 1 − r²
_DUMMY = re.compile(r"([^:]+)\[[^:]+\]")  # as in C(state)[T.Ohio]


def order_of_a_lagged_outcome(
    y: Array, matrix: Matrix, given: TimeIndex | None = None, absorbed: Sequence[Groups] = ()
) -> Order | None:
    """The order in which a regressor is a lag of y, or of its level; None if there is none.

    If none is given, the rows may follow one another within the levels of a factor, or as a whole.
    """
    regressors = matrix.values
    if given:
        lag = _lag(y, regressors, given.panels, given.periods)
        return Order(given, lag) if lag else None
    factors = [*(factor.codes for factor in absorbed), *_factors_of_dummies(matrix)]
    for codes in sorted(factors, key=np.max, reverse=True):  # the units are the finest that fit
        if lag := _lag(y, regressors, codes, None):
            return Order(TimeIndex(codes, in_row_order(codes)), lag)
    lag = _lag(y, regressors, np.zeros(min(len(y), _FIRST_ROWS), dtype=np.intp), None)
    return Order(None, lag) if lag else None


def _factors_of_dummies(matrix: Matrix) -> Iterator[Index]:
    """Each row's level, for each factor whose dummies are among the regressors."""
    factors = [found[1] if (found := _DUMMY.fullmatch(name)) else "" for name in matrix.names]
    for factor in filter(None, dict.fromkeys(factors)):
        is_own = np.array(factors) == factor
        yield pd.factorize(matrix.values @ (is_own * np.cumsum(is_own)))[0]


def _lag(y: Array, regressors: Array, panels: Index, periods: Index | None) -> int:
    """The shortest lag of y that matches a regressor, or else 0.

    If y is a change, as in a growth regression, the lag matches the regressor's own change.
    """
    rows = _some_units(panels, periods)
    few = TimeIndex(panels[rows], in_row_order(panels[rows]) if periods is None else periods[rows])
    varying = regressors[rows][:, _changes(regressors[rows]) >= _CHANGES]
    for lag in range(1, _LONGEST + 1):
        later, earlier = few.pairs(lag)
        past, present = y[rows[earlier]], y[rows[later]]
        if _changes(past) < _CHANGES:
            continue
        columns = np.hstack([varying[later], varying[later] - varying[earlier]])
        share = _NEAR if len(past) >= _FEW_ROWS else _EXACT
        if (_unexplained(columns, past) < share * _unexplained(columns, present)).any():
            return lag
    return 0


def _changes(values: Array) -> Index:
    """How often each column differs from the row before."""
    return np.asarray(np.count_nonzero(np.diff(values, axis=0), axis=0))


def _unexplained(columns: Array, by: Array) -> Array:
    """1 − r² for each column, but no less than rounding error."""
    columns, by = columns - columns.mean(axis=0), by - by.mean()
    squares = np.maximum((columns**2).sum(axis=0) * (by @ by), TINY)
    return np.maximum(1 - (by @ columns) ** 2 / squares, _ROUNDING)


def _some_units(panels: Index, periods: Index | None) -> Index:
    """The earliest rows of the first few units, which are enough to tell."""
    is_early = np.zeros(panels.max() + 1, dtype=bool)  # far quicker than np.isin
    is_early[panels[:_FIRST_ROWS]] = True
    rows = np.flatnonzero(is_early[panels])
    if periods is not None and len(rows) > _MOST_ROWS:
        rows = rows[np.argpartition(periods[rows], _MOST_ROWS)]
    return rows[:_MOST_ROWS]
