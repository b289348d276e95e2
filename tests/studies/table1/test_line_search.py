import numpy as np
import pytest
import sympy

from bftest.hypotheses import Restriction, Space
from bftest.studies.table1.lagrangian import Lagrangian, dot_columns
from bftest.studies.table1.line_search import line_search

BETA = sympy.Symbol("beta")
GRAM = np.array([[9.0, 6.0], [6.0, 8.0]])


def backtrack(function, point, direction, descent):
    """Every length in turn, on the function itself."""
    length = 1.0
    while not function(point + length * direction) <= function(point) + 1e-4 * length * descent:
        length *= 0.2
    return length


def lagrangian(k, estimate, multiplier, penalty):
    def function(x):
        h = x[1] ** k - 1
        return 20 + (x - estimate) @ GRAM @ (x - estimate) - multiplier * h + penalty * h * h / 2

    return function


@pytest.mark.parametrize(("k", "centre"), [(5, 1), (2, 1), (-2, 1), (-5, 1), (-5, 0.05), (5, 30)])
def test_no_acceptable_length_is_skipped(k, centre):
    rng, count = np.random.default_rng(abs(k)), 300
    estimate, multiplier = rng.normal(1, 0.5, (2, count)), rng.normal(0, 10, count)
    penalty = 10 ** rng.uniform(0, 8, count)
    null = Restriction([BETA**k - 1], Space(("gamma", "beta")))
    problem = Lagrangian(
        null, GRAM[:, :, None], estimate, np.full(count, 20.0), multiplier, penalty
    )
    here = problem.at(centre * np.exp(rng.normal(size=(2, count)) * rng.uniform(0, 0.3, count)))
    gradient = problem.gradient(here)
    direction = -gradient * 10 ** rng.uniform(-6, 1, count)
    descent = dot_columns(gradient, direction)
    expected = [
        backtrack(
            lagrangian(k, estimate[:, r], multiplier[r], penalty[r]),
            here.point[:, r],
            direction[:, r],
            descent[r],
        )
        for r in range(count)
    ]
    assert len(set(expected)) > 10
    assert line_search(problem, here, direction, descent).tolist() == expected
