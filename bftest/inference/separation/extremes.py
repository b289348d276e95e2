"""A regressor's value so far from its others that, in floating point, those are all the same.

The regressor then looks like a dummy for that row, and so seems to separate it.
"""

from typing import NamedTuple

import numpy as np

from bftest.errors import ComputationError
from bftest.expressions import quote
from bftest.inference.problem import Problem

# Distances from the median, in median distances of the column's distinct values:
SPOILS_A_FIT, HIDES_THE_OTHERS = 1e4, 1e7


class Extreme(NamedTuple):
    """The most extreme value of a design."""

    distance: float
    column: str
    row: int
    value: float

    def refusal(self, problem: Problem) -> ComputationError:
        (row,) = problem.rows.named(np.array([self.row]))
        return ComputationError(
            f"the fit failed, probably because {quote(self.column)} is {self.value:.4g} in row "
            f"{row}, which is {self.distance:.0e} times as far out as its usual values. If that "
            "is a code for a missing value, blank it. Otherwise transform the column, as by a log."
        )


def most_extreme(problem: Problem) -> Extreme:
    """That of a problem with a linear index, before any effects were taken out."""
    assert problem.linear
    matrix, found = problem.linear.matrix, Extreme(0, "", 0, 0)
    values = matrix.undemeaned() if matrix.undemeaned else matrix.values
    for name, column in zip(matrix.names, values.T, strict=True):
        distinct = np.unique(column)
        distinct = distinct[np.append(True, ~np.isclose(distinct[1:], distinct[:-1], 1e-12, 0))]
        middle = np.median(distinct)
        usual, row = np.median(np.abs(distinct - middle)), int(np.abs(column - middle).argmax())
        if usual > 0:
            found = max(found, Extreme(abs(column[row] - middle) / usual, name, row, column[row]))
    return found
