"""A problem from a table and a formula."""

from collections.abc import Mapping

import numpy as np

from bftest.errors import InputError, located
from bftest.expressions.parser import Scope, mentioned, parse_expression
from bftest.formulas.design import Frame, Rows, split_formula
from bftest.formulas.formula_text import Placeholders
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
    names = Placeholders(table.names)
    cluster = None if cluster is None else clean_name(cluster)
    with located("formula"):
        left, parts = split_formula(formula)
        _check_combination(family, huber, start is not None, len(parts) > 1)
        outcome = names.hide(left)
        taken = {column for column, _ in names.used.values()}
        mean = None if start is None else _Mean(parts[0], start, table)
        others = [name for name in table.names if name not in taken and name != cluster]
        terms = [] if mean else [names.hide(part, dot=others) for part in parts]
    wanted = [*names.used.values(), *((name, False) for name in (mean.columns if mean else []))]
    rows = Rows(table, wanted if cluster is None else [*wanted, (cluster, True)])
    covariance = make_covariance(
        cov, None if cluster is None else rows.codes(cluster), lags, rows.n
    )
    frame = Frame(names, rows)
    y = frame.outcome(outcome, binary=family in FAMILIES and FAMILIES[family].binary)
    if family == "poisson":
        rows.require(y >= 0, f"{left} is negative, which a Poisson outcome cannot be. Correct it.")
    if np.ptp(y) == 0:
        raise InputError(f"the outcome {left} is the same in every row used. Check the data.")
    if mean:
        problem = mean.problem(y, rows, covariance)
    else:
        regressors, *instruments = (frame.matrix(part) for part in terms)
        problem = linear_problem(
            y, regressors, "huber" if huber else family, covariance, *instruments
        )
    problem.dropped, problem.notes = rows.dropped, [*table.notes, *rows.notes]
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

    def __init__(self, text: str, start: Mapping[str, float], table: Table) -> None:
        self._parameters, self._start = starting_values(start)
        expression = parse_expression(text, Scope([*table.names, *self._parameters]))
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
        data = {}
        for name in self.columns:
            if rows.column(name).dtype == "category":
                raise InputError(f"formula: {name} holds categories. Recode it as numbers.")
            data[name] = rows.column(name).to_numpy()[None]
        predictor = bind_predictor(self._equations, data, rows.n)
        value, slopes = predictor.with_jacobian(self._start)
        rows.require(
            np.isfinite(value[0]) & np.isfinite(slopes[0]).all(axis=0),
            "the mean or its derivative is undefined at the starting values. Change them.",
        )
        model = least_squares(y[None], predictor, self._start, covariance)
        return Problem(model, "nonlinear least squares", self._parameters)
