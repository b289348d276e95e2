"""Restrictions g(θ) = 0, and reading them from text."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, pairwise
from typing import Any, NamedTuple

import sympy

from bftest.errors import InputError, shorten
from bftest.expressions import Scope, parse_relation, split_groups
from bftest.hypotheses.functions import VectorFunction
from bftest.hypotheses.space import Space
from bftest.numerics import Array

_MOST_OPERATIONS = 40  # multiplying out a longer expression can take SymPy very long


class Subject(NamedTuple):
    """What one equation is about, and the value that it gives that."""

    text: str
    expression: sympy.Expr
    value: float
    sides: tuple[str, str]  # as they were written

    @classmethod
    def of(cls, left: sympy.Expr, left_text: str, right: sympy.Expr, right_text: str) -> "Subject":
        """The side that is not a number, or else the gap between the sides."""
        sides = left_text, right_text
        if right.is_number:
            return cls(left_text, left, float(right), sides)
        if left.is_number:
            return cls(right_text, right, float(left), sides)
        is_a_sum = " + " in right_text or "-" in right_text
        subtracted = f"({right_text})" if is_a_sum else right_text
        return cls(f"{left_text} - {subtracted}", left - right, 0, sides)


class Restriction(VectorFunction):
    """The null g(θ) = 0. `written` holds each of its q equations as it was understood.

    `left_sides` holds their left sides, by how those were written. If it has only one equation,
    that has a `subject`.
    """

    def __init__(
        self,
        expressions: Sequence[sympy.Expr],
        space: Space,
        written: Sequence[str] = (),
        left_sides: Mapping[str, sympy.Expr] | None = None,
        subject: Subject | None = None,
    ) -> None:
        super().__init__(expressions, space)
        self.written, self.subject = list(written), subject
        self.left_sides = dict(left_sides or {})
        self._forms: dict[str, Any] = {}  # shared with the copies that `at` makes

    def against(self, sign: int) -> str:
        """The alternative of a one-sided test, in which g has that sign; empty for two sides."""
        if not (self.subject and sign):
            return ""
        return (" > " if sign > 0 else " < ").join(self.subject.sides)

    @property
    def cleared(self) -> "Restriction":
        """The same null with its denominators multiplied out, so that a solver meets no pole."""
        if "cleared" not in self._forms:
            numerators = [
                e.as_numer_denom()[0] if sympy.count_ops(e) <= _MOST_OPERATIONS else e
                for e in self.expressions
            ]
            same = self.linear or numerators == self.expressions
            self._forms["cleared"] = None if same else Restriction(numerators, self.space)
        return self._forms["cleared"].at(self.target) if self._forms["cleared"] else self

    @property
    def involved_or_bounded(self) -> list[int]:
        """The positions of the parameters that are in the null or in a bound."""
        return sorted({*self.involved, *(j for j, _, _ in self.space.bounds)})

    @property
    def reduced(self) -> tuple["Restriction", Array]:
        """The null in the space of its own and the bounded parameters, and that space's axes."""
        if "reduced" not in self._forms:
            space, axes = self.space.reduced(self.involved_or_bounded)
            self._forms["reduced"] = Restriction(self.expressions, space), axes
        null, axes = self._forms["reduced"]
        return null.at(self.target), axes

    def on_bound(self, position: int, limit: float) -> "Restriction":
        """The part of the null on which one parameter sits at a bound."""
        key = f"face {position} {limit}"
        if key not in self._forms:
            parameter = sympy.Symbol(self.space.names[position])
            self._forms[key] = face = Restriction(
                [*self.expressions, parameter - limit], self.space
            )
            if self.target is not None and self.cleared.linear:
                # As c grows, a − c·b = 0 turns parallel to b = 0. With b put in, it does not.
                held = [e.subs(parameter, limit) for e in self.cleared.expressions]
                face._forms["cleared"] = Restriction([*held, parameter - limit], self.space)
        return self._forms[key].at(self.target)


def parse_restriction(texts: Iterable[str], scope: Scope, space: Space) -> Restriction:
    """Read equations. `a = b = c` is two of them, and a bare expression is set to zero."""
    expressions, written, left_sides, subjects = [], [], {}, []
    for text in chain.from_iterable(map(split_groups, texts)):
        relation = parse_relation(text, scope)
        if set(relation.signs) - {"="}:
            raise InputError(f"'{shorten(text)}' is an inequality. Only equalities can be tested.")
        sides = list(zip(relation.sides, relation.written, strict=True))
        if not relation.signs:
            sides.append((sympy.S.Zero, "0"))
        for (left, left_text), (right, right_text) in pairwise(sides):
            expressions.append(left - right)
            written.append(f"{left_text} = {right_text}")
            if left.free_symbols:
                left_sides[left_text] = left
            if not expressions[-1].free_symbols:
                raise InputError(
                    f"'{shorten(written[-1])}' is parameter-free: it does not depend on any "
                    "parameter, so it restricts nothing. Change or remove it."
                )
            subjects.append(Subject.of(left, left_text, right, right_text))
    if not expressions:
        raise InputError("no restriction is given. Write one, such as b1/b2 = 1.")
    subject = subjects[0] if len(subjects) == 1 else None
    return Restriction(expressions, space, written, left_sides, subject)
