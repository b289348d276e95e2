"""Finding the outcome's own past among the regressors, where the user has computed it."""

from collections.abc import Sequence

import numpy as np

from bftest.advice.setting import Order
from bftest.inference.formulas.timing import in_row_order
from bftest.numerics import Array, Groups, Index, TimeIndex

_LONGEST = 12  # lag that is looked for
_FIRST_ROWS = 300  # only the units of these rows are looked at
_MOST_ROWS = 2000  # of those units
_CHANGES = 5  # of the outcome. With as many, a regressor does not match it by chance.
_STORED = 1e-6  # the relative error of a number in single precision


def order_of_a_lagged_outcome(
    y: Array, regressors: Array, given: TimeIndex | None, factors: Sequence[Groups]
) -> Order | None:
    """The order in which a column of the regressors (n, p) is a lag of y; None if there is none.

    If none is given, the rows may follow one another within the levels of a factor, or as a whole.
    """
    if given:
        lag = _lag(y, regressors, given.panels, given.periods)
        return Order(given, lag) if lag else None
    for factor in factors:
        if lag := _lag(y, regressors, factor.codes, None):
            return Order(TimeIndex(factor.codes, in_row_order(factor.codes)), lag)
    lag = _lag(y, regressors, np.zeros(min(len(y), _FIRST_ROWS), dtype=np.intp), None)
    return Order(None, lag) if lag else None


def _lag(y: Array, regressors: Array, panels: Index, periods: Index | None) -> int:
    """The shortest lag of y that equals a regressor, or else 0."""
    rows = _some_units(panels, periods)
    few = TimeIndex(panels[rows], in_row_order(panels[rows]) if periods is None else periods[rows])
    for lag in range(1, _LONGEST + 1):
        later, earlier = (rows[each] for each in few.pairs(lag))
        past = y[earlier]
        matches = np.isclose(regressors[later], past[:, None], _STORED, 0).all(axis=0)
        if matches.any() and np.count_nonzero(np.diff(past)) >= _CHANGES:
            return lag
    return 0


def _some_units(panels: Index, periods: Index | None) -> Index:
    """The earliest rows of the first few units, which are enough to tell."""
    rows = np.flatnonzero(np.isin(panels, panels[:_FIRST_ROWS]))
    if periods is not None and len(rows) > _MOST_ROWS:
        rows = rows[np.argpartition(periods[rows], _MOST_ROWS)]
    return rows[:_MOST_ROWS]
