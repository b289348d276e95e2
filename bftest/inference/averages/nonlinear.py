"""The averages of a mean or an index that is written as an expression."""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from bftest.expressions import is_rough_in
from bftest.hypotheses import Derived
from bftest.inference.averages.links import INDEX, Link
from bftest.inference.averages.predictions import Average, Predictions
from bftest.inference.averages.row_sums import OfAnExpression
from bftest.inference.averages.slopes import Slopes, no_slope
from bftest.inference.formulas.outcomes import numbers
from bftest.models.equations.predictors import Equations, NonlinearPredictor


@dataclass(eq=False, kw_only=True)
class NonlinearPredictions(Predictions):
    """`variables` are those of the `index`, as a formula would write them."""

    index: sympy.Expr
    link: Link
    parameters: Sequence[str]
    variables: Mapping[str, ast.expr]

    def expressions(
        self, averages: Sequence[Average], derived: dict[str, Derived]
    ) -> list[sympy.Expr]:
        for average in averages:
            if average.name not in derived:
                derived[average.name] = self._over_the_rows(average)
        return [sympy.Symbol(average.name) for average in averages]

    def _over_the_rows(self, average: Average) -> Derived:
        rows, expression = average.rows, self.link.mean.xreplace({INDEX: self.index})
        data = {name: numbers(rows, node)[None] for name, node in self.variables.items()}
        if average.by is not None:
            slopes, parts = Slopes(rows, average.by, rows.positions), []
            for name, node in self.variables.items():
                if not slopes.depends(node):
                    continue
                if is_rough_in(expression, name):
                    raise no_slope(average.by, "the mean has a step or a kink in it")
                slope = sympy.Symbol(f"`slope of {name}`")  # no name of a user's holds a backtick
                data[slope.name] = slopes.of(node)[None]
                parts.append(expression.diff(sympy.Symbol(name)) * slope)
            expression = sympy.Add(*parts)
        equations = Equations([expression], self.parameters)
        found = OfAnExpression(self.shares, NonlinearPredictor(equations, data, rows.n))
        return found.tangent(np.zeros((1, len(self.parameters)))) if equations.linear else found
