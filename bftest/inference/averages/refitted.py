"""The predictions of a model that statsmodels fitted.

Its formula is read again by bftest, which knows the exact derivative of each term. That reading is
used only if it gives back the model's own columns.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from bftest.errors import InputError, shorten
from bftest.expressions.tokens import squeezed
from bftest.inference.averages.counterfactual import Counterfactual
from bftest.inference.averages.linear import LinearPredictions
from bftest.inference.averages.links import link_of
from bftest.inference.averages.predictions import Predictions
from bftest.inference.averages.rebuilding import Rebuilder
from bftest.inference.averages.row_sums import LinearIndex
from bftest.inference.formulas.design import Matrix, build_matrix
from bftest.inference.formulas.rows import CALLABLE, Rows
from bftest.inference.formulas.syntax import Reader
from bftest.inference.formulas.terms import Terms, of_columns, read_terms, split_formula
from bftest.models import Model
from bftest.numerics import Array, Index
from bftest.tabular.frames import from_pandas

_SAME = 1e-9  # what may be left of one of their columns, as a share of its largest value
_CENTRED = re.compile(r"\b(center|scale|standardize)\(")
_SPLINE = re.compile(r"\b(bs|cr)\(")
_REMEDY = "Or give bftest.fit() the data and a formula."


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
                raise InputError("bftest takes some of its data to be missing. Recode them.")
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
            outcome=split_formula(self.data.formula)[0].strip() if self.data else "",
            rebuilder=rebuilder,
            link=link_of(self.model),
            names=names,
            estimated=names,
        )

    def _from_a_formula(self, data: TheirData) -> tuple[Terms, Rows, Reader]:
        rows = Rows(from_pandas(data.frame), None, [])
        if self.used.max() >= len(data.positions):
            raise InputError("its data have lost some rows since it was fitted. Fit it again.")
        rows.positions, reader = data.positions[self.used], Reader(rows.table.names, CALLABLE, [])
        return read_terms(split_formula(data.formula)[1][0], reader, Terms(), []), rows, reader

    def _as_given(self) -> tuple[Terms, Rows, Reader]:
        frame = pd.DataFrame(self.matrix.values, columns=self.matrix.names)
        rows = Rows(from_pandas(frame), None, [])
        terms = of_columns(rows.table.names)
        terms.intercept = False
        return terms, rows, Reader(rows.table.names, CALLABLE, [])


class _InTheirColumns(Rebuilder):
    """Each of theirs must be one of ours, or else the data have changed since the fit.

    But patsy centres a column before it drops any rows, so such a one may be a mixture of ours.
    """

    def __init__(
        self, terms: Terms, rows: Rows, reader: Reader, theirs: Matrix, offset: Array
    ) -> None:
        super().__init__(terms, rows, reader)
        ours, self._offset = build_matrix(terms, rows, reader), offset
        if len(ours.names) != len(theirs.names):
            raise InputError("bftest reads other terms in its formula. Write them more plainly.")
        mixtures = []
        for name, column in zip(theirs.names, theirs.values.T, strict=True):
            is_centred = rows.dropped and _CENTRED.search(name)
            weights = _mixture(column, ours.values) if is_centred else _match(name, column, ours)
            if not np.abs(ours.values @ weights - column).max() <= _SAME * np.abs(column).max():
                raise InputError(_why_it_differs(name, bool(rows.dropped)))
            mixtures.append(weights)
        self._mixtures = np.array(mixtures)

    def index(self, rows: Counterfactual) -> LinearIndex:
        return LinearIndex(self._mixtures @ super().index(rows).design, self._offset)

    def slope(self, rows: Counterfactual, column: str) -> LinearIndex:
        design, offset = super().slope(rows, column)
        return LinearIndex(self._mixtures @ design, offset)


def _why_it_differs(name: str, rows_were_dropped: bool) -> str:
    if rows_were_dropped and _SPLINE.search(name):
        return (
            f"patsy placed the knots of {shorten(name)} before it dropped any rows. Drop the rows "
            "with missing values yourself, and fit it again."
        )
    return f"the data now give other values for {shorten(name)}. Fit it again."


def _match(name: str, column: Array, ours: Matrix) -> Array:
    """Picks our column of that name, or else the nearest. A spline's are numbered otherwise."""
    spellings = {squeezed(key): own for key, own in ours.aliases.items()}
    if (own := spellings.get(squeezed(name))) and not _SPLINE.search(name):
        return np.eye(len(ours.names))[ours.names.index(own)]
    return np.eye(len(ours.names))[np.abs(ours.values.T - column).max(axis=1).argmin()]


def _mixture(column: Array, ours: Array) -> Array:
    """The weights by which our columns (n, p) come nearest to one of theirs."""
    sizes, size = np.abs(ours).max(axis=0), np.abs(column).max()
    weights = np.linalg.lstsq(ours / sizes, column / size)[0]
    return np.where(np.abs(weights) > _SAME, weights * size / sizes, 0)
