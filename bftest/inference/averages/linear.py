"""The averages of a model with a linear index."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
import sympy

from bftest.errors import mention
from bftest.expressions import call, quote
from bftest.hypotheses import Derived, LinearForm, Unidentified
from bftest.inference.averages.links import IDENTITY, LOG, Link
from bftest.inference.averages.predictions import Average, Predictions
from bftest.inference.averages.rebuilding import Rebuilder
from bftest.inference.averages.row_sums import LinearIndex, OfAnIndex
from bftest.inference.formulas.absorbing import explains
from bftest.models.effects.absorbed import Effects
from bftest.numerics import Array

_ROUNDING = 1e-12  # as a share of a column's values


_Written = tuple[Average, LinearIndex, sympy.Expr]  # an average, its index or means, and its form


@dataclass(eq=False, kw_only=True)
class LinearPredictions(Predictions):
    """`names` are those of the rebuilt columns, and `estimated` those that have a coefficient.

    Within one text, an average is written in terms of an earlier one where that is exact. So a
    difference in a linear model, or a ratio under a log link, is the same question as the
    coefficients that it comes to, and absorbed effects cancel from it.
    """

    rebuilder: Rebuilder
    link: Link
    names: Sequence[str]
    estimated: Sequence[str]
    effects: Effects | None = None

    @property
    def is_linear(self) -> bool:
        return self.link.template == IDENTITY

    def expressions(
        self, averages: Sequence[Average], derived: dict[str, Derived]
    ) -> list[sympy.Expr]:
        write = self._without_a_link if self.is_linear else self._through_the_link
        combine = sympy.Add if self.is_linear else sympy.Mul
        earlier: list[_Written] = []
        changed = {name for each in averages for name in each.changed}
        explained = set(filter(self._has_an_absorbed_main_effect, changed))
        expressions = []
        for average in averages:
            written = write(average, earlier, derived)
            terms = self._absorbed_main_effects(average, explained, derived)
            expressions.append(combine(written, *terms))
        return expressions

    def _has_an_absorbed_main_effect(self, name: str) -> bool:
        """Whether the absorbed effects explain that column, and it has no term of its own."""
        if self.effects is None or name in self.names:
            return False
        column = self.rows.read_as_numbers(name)
        if column is None:
            column = self.rows.column(name, True).iloc[self.rows.positions]
        return explains(self.effects, column)

    def _absorbed_main_effects(
        self, average: Average, explained: set[str], derived: dict[str, Derived]
    ) -> list[sympy.Expr]:
        """A symbol for each main effect of those columns that the average depends on.

        They are added to it, or under a log link multiply it. A question is refused unless they
        cancel, as they do from a difference in differences.
        """
        parts = {}
        if average.by is None or not self.is_linear:
            settings = average.settings.items()
            parts = {f"term at {text}": name for name, text in settings if name in explained}
        if average.by in explained:
            parts[f"slope by {average.by}"] = average.by
        derived |= {f"`{part}`": _absorbed(name) for part, name in parts.items()}
        return [sympy.Symbol(f"`{part}`") for part in parts]

    def _without_a_link(
        self, average: Average, earlier: list[_Written], derived: dict[str, Derived]
    ) -> sympy.Expr:
        """The average is linear in the coefficients, with the columns' means as weights."""
        columns = self._slope(average) or self.rebuilder.index(average.rows)
        means = LinearIndex(*map(self.mean, columns))
        for other, its_means, expression in earlier:
            if other.by == average.by:
                return expression + self._written_out(_minus(means, its_means), derived)
        expression = self._combination(average, means, derived)
        earlier.append((average, means, expression))
        return expression

    def _combination(
        self, average: Average, means: LinearIndex, derived: dict[str, Derived]
    ) -> sympy.Expr:
        """A sum of several coefficients gets a name, so that the advice counts it as one."""
        used = list(compress(self.names, means.design))
        if self.absorbed and average.by is None:
            derived[average.name] = _holds_the_effects(average.name, "a difference of two")
        elif len(used) < 2 or not set(used) <= set(self.estimated):
            return self._written_out(means, derived)
        else:
            weights = means.design[means.design != 0]
            derived[average.name] = LinearForm(used, weights, float(means.offset))
        return sympy.Symbol(average.name)

    def _through_the_link(
        self, average: Average, earlier: list[_Written], derived: dict[str, Derived]
    ) -> sympy.Expr:
        """Under a log link, indexes that differ by a constant have averages in a fixed ratio."""
        index, slope = self.rebuilder.index(average.rows), self._slope(average)
        if self.link.template != LOG or (slope and not _is_the_same_in_every_row(slope, slope)):
            return self._over_the_rows(average, index, slope, derived)
        # If the index has one slope in every row, the average slope is that times the prediction.
        factor = self._written_out(_first_row(slope), derived) if slope else sympy.S.One
        for _, its_index, expression in earlier:
            if _is_the_same_in_every_row(change := _minus(index, its_index), index):
                shift = self._written_out(_first_row(change), derived)
                return factor * expression * (call("exp", shift) if shift != 0 else 1)
        expression = self._over_the_rows(average, index, None, derived)
        earlier.append((average, index, expression))
        return factor * expression

    def _over_the_rows(
        self,
        average: Average,
        index: LinearIndex,
        slope: LinearIndex | None,
        derived: dict[str, Derived],
    ) -> sympy.Expr:
        """A name for the average itself, which is added to `derived`."""
        name = average.name if slope else average._replace(by=None).name
        if self.absorbed:
            derived[name] = _holds_the_effects(
                average.name, "a ratio that is the same in every row"
            )
        elif name not in derived:
            derived[name] = OfAnIndex(self.names, self.shares, self.link, index, slope)
        return sympy.Symbol(name)

    def _slope(self, average: Average) -> LinearIndex | None:
        return None if average.by is None else self.rebuilder.slope(average.rows, average.by)

    def _written_out(self, weights: LinearIndex, derived: dict[str, Derived]) -> sympy.Expr:
        """offset + Σ weight·coefficient, for one number of each."""
        terms = [_number(weights.offset)]
        for name, weight in zip(self.names, weights.design, strict=True):
            if weight and name not in self.estimated:
                derived[name] = _absorbed(name)
            terms += [_number(weight) * sympy.Symbol(name)] if weight else []
        return sympy.Add(*terms)


def _absorbed(name: str) -> Unidentified:
    return Unidentified(
        f"it depends on the coefficient of {quote(name)}, which the effects absorb. "
        "Ask about a column that varies within them."
    )


def _holds_the_effects(name: str, what: str) -> Unidentified:
    return Unidentified(
        f"{name} depends on the absorbed effects, which have no standard errors. They cancel from "
        f"{what}. Otherwise put the outcome's mean(y) for avg_prediction(), as a constant; or "
        f"unless they are the clusters, write them as C(name), in place of {mention('absorb')}."
    )


def _number(value: Array) -> sympy.Expr:
    return sympy.Integer(int(value)) if value in (-1, 0, 1) else sympy.Float(float(value))


def _minus(columns: LinearIndex, other: LinearIndex) -> LinearIndex:
    return LinearIndex(columns.design - other.design, columns.offset - other.offset)


def _first_row(columns: LinearIndex) -> LinearIndex:
    return LinearIndex(columns.design[:, 0], columns.offset[0])


def _is_the_same_in_every_row(columns: LinearIndex, sizes: LinearIndex) -> bool:
    """But for rounding, in numbers of those sizes."""
    return all(
        (np.ptp(part, axis=-1) <= _ROUNDING * np.abs(size).max(axis=-1)).all()
        for part, size in zip(columns, sizes, strict=True)
    )
