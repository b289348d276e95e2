"""The columns of a formula with some of the data set, and their derivatives by one of the data."""

from functools import reduce

import numpy as np

from bftest.errors import shorten
from bftest.inference.averages.counterfactual import Counterfactual, as_levels_of
from bftest.inference.averages.row_sums import LinearIndex
from bftest.inference.averages.slopes import Slopes, no_slope
from bftest.inference.formulas.columns import columns_with, materialise
from bftest.inference.formulas.design import read_variables
from bftest.inference.formulas.outcomes import numbers
from bftest.inference.formulas.rows import Rows
from bftest.inference.formulas.syntax import Reader, names_in
from bftest.inference.formulas.terms import Terms
from bftest.inference.formulas.transforms import Coded, shaped_like
from bftest.numerics import Array, finite


class Rebuilder:
    """The columns are those of `build_matrix` for these terms, in the same order.

    `observed` has them (n, p) as the model was fitted, if it has kept them.
    """

    def __init__(
        self, terms: Terms, rows: Rows, reader: Reader, observed: Array | None = None
    ) -> None:
        self._terms, self._observed = terms, observed
        self._fitted = read_variables(terms, rows.apart([]), reader)

    def index(self, rows: Counterfactual) -> LinearIndex:
        """The design and the offset."""
        design = self._observed
        if design is None or rows.settings:
            design = materialise(self._terms, self._values(rows), rows.n)[0]
            rows.require(finite(design), "a term is undefined there. Set other values.")
        offsets = [numbers(rows, node) for node in self._terms.offsets]
        return LinearIndex(design.T, self._total(offsets, rows))

    def slope(self, rows: Counterfactual, column: str) -> LinearIndex:
        """Their derivatives. A term is a product of variables, so each of those adds a part."""
        slopes, values = Slopes(rows, column, rows.positions), self._values(rows)
        parts = []
        for number, (key, variable) in enumerate(self._fitted.items()):
            node = self._terms.variables[key]
            if not slopes.depends(node):
                continue
            if variable.labels is not None:
                kind = "moves by steps" if variable.truth else "is a factor"
                raise no_slope(column, f"{shorten(variable.name)} {kind}")
            moved = values | {key: shaped_like(values[key], slopes.of(node))}
            columns, labels = materialise(self._terms, moved, rows.n)
            columns[:, ~columns_with(number, labels)] = 0
            parts.append(columns.T)
        if not parts:  # the column is only in an offset
            parts.append(0 * materialise(self._terms, values, rows.n)[0].T)
        design = reduce(np.add, parts)
        offset = self._total(list(map(slopes.of, self._terms.offsets)), rows)
        good = finite(design.T) & np.isfinite(offset)
        rows.require(good, f"the slope by {column} is undefined or infinite there. Set a value.")
        return LinearIndex(design, offset)

    def _values(self, rows: Counterfactual) -> dict[str, object]:
        return {key: self._value(key, rows) for key in self._fitted}

    def _value(self, key: str, rows: Counterfactual) -> object:
        node, fitted = self._terms.variables[key], self._fitted[key]
        if not rows.settings.keys() & names_in(node):
            return fitted.value
        value = rows.value(node)
        if fitted.labels is None:
            return value
        labels = value.labels if isinstance(value, Coded) else value
        rows.require(labels.notna().to_numpy(), f"{fitted.name} is missing there. Set a value.")
        return fitted.coded(as_levels_of(fitted.labels, labels, node))

    @staticmethod
    def _total(parts: list[Array], rows: Rows) -> Array:
        return sum(parts, np.zeros(rows.n))
