"""A problem from a table and a formula."""

import ast
from collections.abc import Mapping

import numpy as np

from bftest.errors import InputError, located
from bftest.expressions.parser import Scope, mentioned, parse_expression
from bftest.formulas.design import build_matrix
from bftest.formulas.outcomes import numbers, outcome
from bftest.formulas.rows import FUNCTIONS, Rows, inside, labels_of
from bftest.formulas.syntax import Reader, find_column
from bftest.formulas.terms import of_columns, read_terms, split_formula
from bftest.inference.problem import (
    Problem,
    choose_option,
    linear_problem,
    make_covariance,
    starting_values,
)
from bftest.models.covariance import Covariance
from bftest.models.glm import FAMILIES
from bftest.models.least_squares import least_squares
from bftest.models.predictors import Equations, bind_predictor
from bftest.numerics.linalg import Array
from bftest.tabular.table import Table, clean_name


def formula_problem(
    table: Table,
    formula: str,
    family: str,
    huber: bool,
    start: Mapping[str, float] | None,
    cov: str | None,
    cluster: str | None,
    lags: int | None,
) -> Problem:
    """With `start`, the right side is a mean expression; otherwise it is a list of terms."""
    family = choose_option("family", family, ("gaussian", *FAMILIES))
    notes: list[str] = []
    reader = Reader(table.names, FUNCTIONS, notes)
    if cluster is not None:
        with located("cluster"):
            cluster = find_column(clean_name(cluster), table.names, notes)
    with located("formula"):
        left, parts = split_formula(formula)
        _check_combination(family, huber, start is not None, len(parts) > 1)
        response = reader.read(left)
        taken = {cluster, *(node.id for node in inside(response) if isinstance(node, ast.Name))}
        mean = None if start is None else _Mean(parts[0], start, table, notes)
        sides = [of_columns(name for name in table.names if name not in taken)]
        for part in [] if mean else parts:
            sides.append(read_terms(part, reader, sides[-1], notes))
    needed = [response, *(node for side in sides[1:] for node in side.variables.values())]
    needed += map(ast.Name, mean.columns if mean else [])
    rows = Rows(table, needed if cluster is None else [*needed, labels_of(cluster)], notes)
    covariance = make_covariance(
        cov, None if cluster is None else rows.codes(cluster), lags, rows.n
    )
    y = outcome(rows, response, binary=family in FAMILIES and FAMILIES[family].binary)
    if family == "poisson":
        rows.require(y >= 0, f"{left} is negative, which a Poisson outcome cannot be. Correct it.")
    if np.ptp(y) == 0:
        raise InputError(f"the outcome {left} is the same in every row used. Check the data.")
    if mean:
        problem = mean.problem(y, rows, covariance)
    else:
        regressors, *instruments = (build_matrix(side, rows, reader) for side in sides[1:])
        problem = linear_problem(
            y, regressors, "huber" if huber else family, covariance, *instruments
        )
    problem.dropped, problem.notes = rows.dropped, [*problem.notes, *table.notes, *notes]
    if covariance.kind == "HAC" and rows.dropped:
        problem.notes.append("HAC treats the rows on either side of a dropped row as neighbours.")
    return problem


def _check_combination(family: str, huber: bool, nonlinear: bool, instrumented: bool) -> None:
    chosen = {
        f"the {family} family": family != "gaussian",
        "Huber's estimator": huber,
        "a nonlinear mean": nonlinear,
        "instruments": instrumented,
    }
    wanted = [name for name, on in chosen.items() if on]
    if len(wanted) > 1:
        raise InputError(f"{wanted[0]} cannot be combined with {wanted[1]}. Choose one.")


class _Mean:
    """The mean of a nonlinear regression."""

    def __init__(
        self, text: str, start: Mapping[str, float], table: Table, notes: list[str]
    ) -> None:
        self._parameters, self._start = starting_values(start)
        expression = parse_expression(text, Scope([*table.names, *self._parameters], notes=notes))
        used = mentioned(expression)
        for name in self._parameters:
            if name in table.names:
                raise InputError(f"the parameter {name} has the name of a column. Rename it.")
            if name not in used:
                raise InputError(f"{name} has a starting value but is not in the mean. Remove it.")
        self.columns = sorted(used - set(self._parameters))
        self._equations = Equations([expression], self._parameters)

    def problem(self, y: Array, rows: Rows, covariance: Covariance) -> Problem:
        if rows.n <= len(self._parameters):
            raise InputError(f"{rows.n} rows are too few for this mean. Use more rows.")
        data = {name: numbers(rows, ast.Name(name))[None] for name in self.columns}
        predictor = bind_predictor(self._equations, data, rows.n)
        value, slopes = predictor.with_jacobian(self._start)
        rows.require(
            np.isfinite(value[0]) & np.isfinite(slopes[0]).all(axis=0),
            "the mean or its derivative is undefined at the starting values. Change them.",
        )
        model = least_squares(y[None], predictor, self._start, covariance)
        return Problem(model, "nonlinear least squares", self._parameters)
