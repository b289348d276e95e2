"""Restrictions g(θ) = 0 with exact derivatives."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import Any, NamedTuple, Self

import numpy as np
import sympy

from bftest.errors import InputError, shorten
from bftest.expressions import Derivatives, Program, Scope, mentioned, parse_relation, split_groups
from bftest.hypotheses.space import Space
from bftest.numerics import Array, Index, apply, congruence, multiply, take_shared

TARGET = sympy.Symbol("`target`")  # no name of a user's holds a backtick
_MOST_OPERATIONS = 40  # multiplying out a longer expression can take SymPy very long


class VectorFunction:
    """A smooth function from the parameters to q numbers.

    A result that is the same in every replication has a leading axis of length 1. The expressions
    may hold TARGET, whose value in each replication is set with `at`.

    Its `variables` are the p parameters, and then the m of the space's derived functions that it
    uses. It has `named` some of those, and has `involved` the parameters on which they depend.
    """

    target: Array | None = None

    def __init__(self, expressions: Sequence[sympy.Expr], space: Space) -> None:
        self.expressions = list(expressions)
        self.space = space
        self.q = len(self.expressions)
        used = mentioned(*expressions)
        self.derived = {name: space.derived[name] for name in sorted(used & space.derived.keys())}
        self.variables = [*space.names, *self.derived]
        self.named = [j for j, name in enumerate(self.variables) if name in used]
        position = {name: j for j, name in enumerate(space.names)}
        self._arguments = [
            (each, [position[name] for name in each.parameters]) for each in self.derived.values()
        ]
        used = used.union(*(each.parameters for each in self.derived.values()))
        self.involved = [j for j, name in enumerate(space.names) if name in used]
        self._derivatives = Derivatives(expressions, self.variables, self.named)
        self.program = Program(expressions)
        self._jacobian = Program(self._derivatives.first)
        self.costly = not all(each.linear for each in self.derived.values())  # it reads every row
        self.linear = set(self._jacobian.names) <= {TARGET.name} and not self.costly

    def at(self, target: Array | None) -> Self:
        """The same function with these values (R,) of TARGET."""
        if target is self.target:
            return self
        function = copy.copy(self)
        function.target = target
        return function

    def take(self, index: Index) -> Self:
        """The function of the chosen replications."""
        return self if self.target is None else self.at(take_shared(self.target, index))

    def with_linear_derived(self, theta: Array) -> "VectorFunction":
        """A quick approximation, in which each derived function is its tangent at θ (1, p)."""
        if not self.costly:
            return self
        natural = self.space.natural(theta)
        tangents = [each.tangent(natural[:, own]) for each, own in self._arguments]
        derived = dict(zip(self.derived, tangents, strict=True))
        return VectorFunction(self.expressions, replace(self.space, derived=derived))

    def check_derived(self, theta: Array) -> None:
        """Refuse a derived function that cannot be used at that estimate, (1, p)."""
        natural = self.space.natural(theta)
        for each, own in self._arguments:
            if cause := each.objection(natural[:, own]):
                raise InputError(cause)

    def value(self, theta: Array) -> Array:
        """g: (R, p) -> (R, q)."""
        return self._evaluate(self.program, theta)

    def jacobian(self, theta: Array) -> Array:
        """G: (R, p) -> (R, q, p)."""
        jacobian = self._by_variables(theta)
        if self.derived:
            by_parameters, by_derived = np.split(jacobian, [theta.shape[1]], axis=2)
            jacobian = by_parameters + multiply(by_derived, self._gradients_of_derived(theta))
        return self.space.chain(jacobian)

    def curvature(self, theta: Array, weights: Array) -> Array:
        """Σ wᵢ·∂²gᵢ/∂θ∂θ': (R, p), (R, q) -> (R, p, p)."""
        values = self._evaluate(self._derivatives.second_program, theta).T
        total = self._derivatives.hessian(len(theta), values, lambda i, x: weights[:, i] * x)
        if self.derived:
            total = congruence(self.gradients_of_variables(theta), total)
        if self.costly:
            total = total + self._curvature_of_derived(theta, weights)
        if self.space.basis is None:
            return total
        rows = self.involved
        return congruence(self.space.basis.to_natural[None, rows], total[:, rows][:, :, rows])

    @property
    def quadric(self) -> bool:
        """Whether the second derivatives are constant."""
        return set(self._derivatives.second_program.names) <= {TARGET.name} and not self.costly

    def third_derivatives(self, theta: Array) -> Array:
        """Those of the first expression by the parameters in it: (R, p) -> (R, k, k, k)."""
        assert not self.derived
        values, k = self._evaluate(self._derivatives.third_program, theta), len(self.involved)
        return np.ascontiguousarray(values).reshape(len(values), k, k, k)

    def values_of_variables(self, theta: Array) -> Array:
        """(R, p) -> (R, p + m)."""
        natural = self.space.natural(theta)
        values = [each.with_gradient(natural[:, own])[0] for each, own in self._arguments]
        return np.column_stack([natural, *(np.resize(value, len(theta)) for value in values)])

    def gradients_of_variables(self, theta: Array) -> Array:
        """Those by the users' parameters: (R, p) -> (R, p + m, p)."""
        derived, p = self._gradients_of_derived(theta), theta.shape[1]
        return np.concatenate([np.broadcast_to(np.eye(p), (len(derived), p, p)), derived], axis=1)

    def _gradients_of_derived(self, theta: Array) -> Array:
        natural = self.space.natural(theta)
        gradients = np.zeros((len(theta) if self.costly else 1, len(self.derived), theta.shape[1]))
        for row, (each, own) in enumerate(self._arguments):
            gradients[:, row, own] = each.with_gradient(natural[:, own])[1]
        return gradients

    def _by_variables(self, theta: Array) -> Array:
        derivatives = self._evaluate(self._jacobian, theta)
        jacobian = np.zeros((len(derivatives), self.q, len(self.variables)), order="F")
        for (i, j), column in zip(self._derivatives.places, derivatives.T, strict=True):
            jacobian[:, i, j] = column
        return jacobian

    def _curvature_of_derived(self, theta: Array, weights: Array) -> Array:
        """The part of `curvature` that is from their own second derivatives."""
        natural, p = self.space.natural(theta), theta.shape[1]
        shares = apply(self._by_variables(theta).mT, weights)
        total = np.zeros((max(len(theta), len(shares)), p, p))
        for row, (each, own) in enumerate(self._arguments, start=p):
            down, across = np.ix_(own, own)
            total[:, down, across] += shares[:, row, None, None] * each.hessian(natural[:, own])
        return total

    def _evaluate(self, program: Program, theta: Array) -> Array:
        reads_derived = self.derived.keys() & program.names
        natural = self.values_of_variables(theta) if reads_derived else self.space.natural(theta)
        position = self.variables.index
        known = {TARGET.name: self.target}
        for name in set(program.names) - {TARGET.name}:
            known[name] = _collapse(natural[:, position(name)])
        values = program(known)
        size = max((value.size for value in values), default=1)
        result = np.empty((size, len(values)), order="F")
        for j, value in enumerate(values):
            result[:, j] = value
        return result


def _collapse(column: Array) -> Any:
    """One value in place of a column that repeats it, as a parameter fixed by the null does."""
    return column[:1] if column[0] == column[-1] and (column == column[0]).all() else column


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
        self._derived: dict[str, Any] = {}  # shared with the copies that `at` makes

    def against(self, sign: int) -> str:
        """The alternative of a one-sided test, in which g has that sign; empty for two sides."""
        return (
            (" > " if sign > 0 else " < ").join(self.subject.sides) if self.subject and sign else ""
        )

    @property
    def cleared(self) -> "Restriction":
        """The same null with its denominators multiplied out, so that a solver meets no pole."""
        if "cleared" not in self._derived:
            numerators = [
                e.as_numer_denom()[0] if sympy.count_ops(e) <= _MOST_OPERATIONS else e
                for e in self.expressions
            ]
            same = self.linear or numerators == self.expressions
            self._derived["cleared"] = None if same else Restriction(numerators, self.space)
        return self._derived["cleared"].at(self.target) if self._derived["cleared"] else self

    @property
    def involved_or_bounded(self) -> list[int]:
        """The positions of the parameters that are in the null or in a bound."""
        return sorted({*self.involved, *(j for j, _, _ in self.space.bounds)})

    @property
    def reduced(self) -> tuple["Restriction", Array]:
        """The null in the space of its own and the bounded parameters, and that space's axes."""
        if "reduced" not in self._derived:
            space, axes = self.space.reduced(self.involved_or_bounded)
            self._derived["reduced"] = Restriction(self.expressions, space), axes
        null, axes = self._derived["reduced"]
        return null.at(self.target), axes

    def on_bound(self, position: int, limit: float) -> "Restriction":
        """The part of the null on which one parameter sits at a bound."""
        key = f"face {position} {limit}"
        if key not in self._derived:
            parameter = sympy.Symbol(self.space.names[position])
            self._derived[key] = face = Restriction(
                [*self.expressions, parameter - limit], self.space
            )
            if self.target is not None and self.cleared.linear:
                # As c grows, a − c·b = 0 turns parallel to b = 0. With b put in, it does not.
                held = [e.subs(parameter, limit) for e in self.cleared.expressions]
                face._derived["cleared"] = Restriction([*held, parameter - limit], self.space)
        return self._derived[key].at(self.target)


def parse_restriction(texts: Iterable[str], scope: Scope, space: Space) -> Restriction:
    """Read equations. `a = b = c` is two of them, and a bare expression is set to zero."""
    expressions, written, left_sides = [], [], {}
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
            subject = Subject.of(left, left_text, right, right_text)
    if not expressions:
        raise InputError("no restriction is given. Write one, such as b1/b2 = 1.")
    return Restriction(
        expressions, space, written, left_sides, subject if len(expressions) == 1 else None
    )
