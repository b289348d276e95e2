"""The predictions of a model that statsmodels fitted.

Its formula is read again by bftest, which knows the exact derivative of each term. That reading is
used only if it gives back the model's own columns.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from bftest.errors import InputError, shorten
from bftest.inference.averages.counterfactual import Counterfactual
from bftest.inference.averages.linear import LinearPredictions
from bftest.inference.averages.links import link_of
from bftest.inference.averages.predictions import Predictions
from bftest.inference.averages.rebuilding import Rebuilder
from bftest.inference.averages.row_sums import Columns
from bftest.inference.formulas.design import Matrix
from bftest.inference.formulas.rows import CALLABLE, Rows
from bftest.inference.formulas.syntax import Reader
from bftest.inference.formulas.terms import Terms, of_columns, read_terms, split_formula
from bftest.models import Model
from bftest.numerics import Array, Index
from bftest.tabular.frames import from_pandas

_SAME = 1e-9  # what may be left of one of their columns, as a share of its largest value
_REMEDY = "Give bftest.fit() the data and a formula instead."


class TheirData(NamedTuple):
    """The formula and its frame, with the positions of the rows that the model has."""

    formula: str
    frame: pd.DataFrame
    positions: Index


def their_data(model: object) -> TheirData | None:
    """None for a model that was given its columns, and no formula."""
    data = getattr(model, "data", None)
    formula, frame = getattr(data, "formula", None), getattr(data, "frame", None)
    if not (isinstance(formula, str) and isinstance(frame, pd.DataFrame)):
        return None
    missing = list(getattr(data, "missing_row_idx", ()))
    return TheirData(formula, frame, np.delete(np.arange(len(frame)), missing))


@dataclass(frozen=True, eq=False)
class Refitted:
    """`matrix` has their columns, in the `used` ones among their rows."""

    data: TheirData | None
    used: Index
    matrix: Matrix
    offset: Array
    weights: Array | None
    model: Model

    def predictions(self) -> Predictions:
        """Without a formula, each column is a term of its own."""
        try:
            terms, rows, reader = self._from_a_formula(self.data) if self.data else self._as_given()
            rows.complete(terms.variables.values())
            if rows.n < len(self.used):
                raise InputError("bftest takes some of its data to be missing.")
            rebuilder = _InTheirColumns(terms, rows, reader, self.matrix, self.offset)
        except InputError as error:
            raise InputError(
                f"the model's terms cannot be built again: {error} {_REMEDY}"
            ) from None
        names = self.matrix.names
        return LinearPredictions(
            rows,
            self.weights,
            terms.columns,
            rebuilder=rebuilder,
            link=link_of(self.model),
            names=names,
            estimated=names,
        )

    def _from_a_formula(self, data: TheirData) -> tuple[Terms, Rows, Reader]:
        rows = Rows(from_pandas(data.frame), None, [])
        if self.used.max() >= len(data.positions):
            raise InputError("its data have lost some rows since it was fitted.")
        rows.positions, reader = data.positions[self.used], Reader(rows.table.names, CALLABLE, [])
        return read_terms(split_formula(data.formula)[1][0], reader, Terms(), []), rows, reader

    def _as_given(self) -> tuple[Terms, Rows, Reader]:
        rows = Rows(
            from_pandas(pd.DataFrame(self.matrix.values, columns=self.matrix.names)), None, []
        )
        terms = of_columns(rows.table.names)
        terms.intercept = False
        return terms, rows, Reader(rows.table.names, CALLABLE, [])


class _InTheirColumns(Rebuilder):
    """Theirs may be in another order, or have other centres or contrasts, but span the same."""

    def __init__(
        self, terms: Terms, rows: Rows, reader: Reader, theirs: Matrix, offset: Array
    ) -> None:
        super().__init__(terms, rows, reader)
        ours, self._offset = super().index(Counterfactual(rows, {})).design, offset
        if len(ours) != len(theirs.names):
            raise InputError("bftest reads other terms in its formula.")
        pairs = zip(theirs.names, theirs.values.T, strict=True)
        self._mixture = np.array([_mixture_for(name, column, ours) for name, column in pairs])

    def index(self, rows: Counterfactual) -> Columns:
        return Columns(self._mixture @ super().index(rows).design, self._offset)

    def slope(self, rows: Counterfactual, column: str) -> Columns:
        design, offset = super().slope(rows, column)
        return Columns(self._mixture @ design, offset)


def _mixture_for(name: str, column: Array, ours: Array) -> Array:
    """The weights by which our columns (p, n) add up to one of theirs."""
    for position, own in enumerate(ours):
        if np.allclose(own, column, _SAME, 0):
            return np.eye(len(ours))[position]
    sizes, size = np.abs(ours).max(axis=1), np.abs(column).max()
    weights = np.linalg.lstsq(ours.T / sizes, column / size)[0]
    weights = np.where(np.abs(weights) > _SAME, weights * size / sizes, 0)
    if not np.abs(weights @ ours - column).max() <= _SAME * size:
        raise InputError(f"bftest gets other values for {shorten(name)} from its data.")
    return weights
