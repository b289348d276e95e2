"""A problem from an expression in parameters and columns: a mean, an index or a log-density."""

import ast
import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bftest.errors import InputError, listing
from bftest.estimators.entry import Inputs
from bftest.expressions import LAG_FUNCTIONS, Lags, Scope, mentioned, parse_expression, words_in
from bftest.inference.averages.links import link_of
from bftest.inference.averages.nonlinear import NonlinearPredictions
from bftest.inference.averages.predictions import Predictions
from bftest.inference.formulas.design import Matrix
from bftest.inference.formulas.outcomes import numbers
from bftest.inference.formulas.reading import FormulaReader
from bftest.inference.formulas.rows import CALLABLE
from bftest.inference.formulas.syntax import Reader, names_in, spelling
from bftest.inference.problem import Problem
from bftest.inference.rows import UsedRows
from bftest.inference.saving.pilot import Pilot, Written
from bftest.inference.sources.problem import starting_values, with_instruments
from bftest.models import Model
from bftest.models.equations.predictors import Equations, NonlinearPredictor, bind_predictor
from bftest.specification import Specification
from bftest.tabular.table import Table

_OUTCOME = "y"
_NO_MEAN = (
    "a log-density does not say what the outcome's mean is. Write the quantity in the parameters, "
    "or fit a mean."
)
# All that stands between two brackets or commas, if it has no other brackets than those of c()
_ARGUMENT = re.compile(r"""(?<=[(,])(?:'[^']*'|"[^"]*"|`[^`]*`|\bc\([^()]*\)|[^(),'"`])+(?=[),])""")
_OF_LABELS = re.compile(r"""[=!]=\s*['"]|['"]\s*[=!]=|[<>]=?\s*['"]|%in%""")


def _conditions_in(text: str, table: Table, notes: list[str]) -> dict[str, ast.expr]:
    """Each condition on labels, such as (state == 'treated'), which is then 0 or 1."""
    reader = Reader(table.names, CALLABLE, notes)
    found = (argument.strip() for argument in _ARGUMENT.findall(text))
    return {each: reader.read(each) for each in found if _OF_LABELS.search(each)}


class Expression:
    """In a log-density, `y` is the left side of the formula, if there is a formula."""

    def __init__(
        self, text: str, start: Any, table: Table, is_density: bool, has_formula: bool
    ) -> None:
        names_outcome = is_density and has_formula
        self._parameters, self._start = starting_values(start)
        self._table, self._names_outcome, self.notes = table, names_outcome, list[str]()
        series = [*table.names, _OUTCOME] if names_outcome else table.names
        if shared := set(self._parameters) & set(series):
            raise InputError(f"the parameter {min(shared)} has the name of a column. Rename it.")
        self._conditions = _conditions_in(text, table, self.notes)
        series = [*series, *self._conditions]
        self._lags = Lags(series, self._parameters, LAG_FUNCTIONS)
        names, calls = [*series, *self._parameters], self._lags.calls
        scope = Scope(names, calls=calls, notes=self.notes, parameters=self._parameters)
        expression = parse_expression(text, scope)
        self._text, self._scope, self._expression = text, scope, expression
        used = mentioned(expression)
        for name in self._parameters:
            if name not in used:
                raise InputError(f"{name} has a starting value but is not in the model. Remove it.")
        variables = sorted(used - set(self._parameters))
        self._series = {name: self._lags.found.get(name, (name, 0)) for name in variables}
        if not self._series and is_density:
            raise InputError("it uses no column of the data. Write it for one row.")
        self._equations = Equations([expression], self._parameters)

    def nodes(self, response: ast.expr) -> dict[str, ast.expr]:
        """Each of its variables, as a formula would write it."""
        found = {}
        for name, (column, back) in self._series.items():
            node = self._conditions.get(column) or ast.Name(column)
            node = response if self._names_outcome and column == _OUTCOME else node
            periods: list[ast.expr] = [ast.Constant(abs(back))] if abs(back) > 1 else []
            function = ast.Name("lag" if back > 0 else "lead")
            found[name] = ast.Call(function, [node, *periods], []) if back else node
        return found

    def unused(self, right: str) -> list[str]:
        """A note if the right side of a formula promises columns that a log-density leaves out."""
        own = {column for column, _ in self._series.values()}.union(
            *map(words_in, self._conditions)
        )
        idle = sorted(words_in(right) & set(self._table.names) - own)
        return [f"The log-density is the whole model; it has no {listing(idle)}."] if idle else []

    def problem(
        self,
        spec: Specification,
        inputs: Inputs,
        reader: FormulaReader,
        instruments: Matrix | None,
        used: UsedRows,
    ) -> Problem:
        """The problem on the rows that have been chosen."""
        rows, estimator = reader.rows, spec.estimator
        is_density = estimator.expression == "log_density"
        if rows.n < len(self._parameters) + estimator.estimates_variance:
            raise InputError(f"{rows.n} rows are too few for these parameters. Use more rows.")
        data = {
            name: reader.y[None] if node is reader.response else numbers(rows, node)[None]
            for name, node in self.nodes(reader.response).items()
        }
        left = spelling(reader.response)
        if self._names_outcome and _OUTCOME in set(data) & set(self._table.names) - {left}:
            self.notes.append(f"In the log-density, y is {left}, not the column y.")
        bound = NonlinearPredictor(self._equations, data, rows.n)
        value, derivatives = bound.with_jacobian(self._start)
        rows.require(
            np.isfinite(value[0]) & np.isfinite(derivatives[0]).all(axis=0),
            f"the {estimator.expression.replace('_', '-')} or its derivative is undefined at the "
            "starting values. Change them.",
        )
        has_lags = any(back for _, back in self._series.values())
        written = Written(
            self._text, self._scope, data, has_lags, _OUTCOME if self._names_outcome else None
        )
        outcome = left if self._names_outcome or not is_density else None
        pilot = partial(Pilot, spec, outcome, inputs.y, inputs.weights, written, None, instruments)
        if is_density:
            inputs = replace(inputs, equations=bound, start=self._start)
        else:
            predictor = bind_predictor(self._equations, data, rows.n)
            inputs = replace(inputs, predictor=predictor, start=self._start)
        if instruments is not None:
            inputs = with_instruments(spec, inputs, instruments, len(self._parameters))
            self.notes.append(f"Instruments: {listing(instruments.names, 30)}.")
        title = spec.title if is_density else f"nonlinear {spec.title}"
        model = spec.build(inputs)
        default = spec.default_covariance(model)
        predictions = partial(self._predictions, reader, None if is_density else model)
        return Problem(
            model, title, self._parameters, used, default, pilot=pilot, predictions=predictions
        )

    def _predictions(self, reader: FormulaReader, model: Model | None) -> Predictions:
        """`model` is None for a log-density."""
        if model is None:
            return Predictions(reader.rows, reader.weights, objection=_NO_MEAN)
        variables = self.nodes(reader.response)
        return NonlinearPredictions(
            reader.rows,
            reader.weights,
            set().union(*map(names_in, variables.values())),
            outcome=spelling(reader.response),
            index=self._expression,
            link=link_of(model),
            parameters=self._parameters,
            variables=variables,
        )
