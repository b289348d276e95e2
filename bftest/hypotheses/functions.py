"""Functions g(θ) of the parameters, with exact derivatives."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import sympy

from bftest.errors import InputError
from bftest.expressions import Derivatives, Program, mentioned, symbols, tape_of
from bftest.hypotheses.space import Space
from bftest.numerics import Array, Index, apply, congruence, multiply, take_shared
from bftest.numerics.tapes import NullTapes

TARGET = sympy.Symbol("`target`")  # no name of a user's holds a backtick


class VectorFunction:
    """A smooth function from the parameters to q numbers.

    A result that is the same in every replication has a leading axis of length 1. The expressions
    may hold TARGET, whose value in each replication is set with `at`.

    Its `variables` are the p parameters, and then the m derived functions that it uses. `named`
    has the positions of those that are in its expressions, and `involved` those of the parameters
    on which it depends, directly or through a derived function. It `reads_rows` if one of those
    functions is not linear, and so takes a pass over the data at each θ.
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
        self.reads_rows = not all(each.linear for each in self.derived.values())
        self.linear = set(self._jacobian.names) <= {TARGET.name} and not self.reads_rows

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

    def is_derived(self, position: int) -> bool:
        """Whether that one of its `variables` is a derived function, and not a parameter."""
        return position >= len(self.space.names)

    def with_linear_derived(self, theta: Array) -> "VectorFunction":
        """A quick approximation, in which each derived function is its tangent at θ (1, p)."""
        if not self.reads_rows:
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
        values = self._run(self._derivatives.second_program, theta)
        total = self._derivatives.hessian(len(theta), values, lambda i, x: weights[:, i] * x)
        if self.derived:
            total = congruence(self.gradients_of_variables(theta), total)
        if self.reads_rows:
            total = total + self._curvature_of_derived(theta, weights)
        if self.space.basis is None:
            return total
        rows = self.involved
        return congruence(self.space.basis.to_natural[None, rows], total[:, rows][:, :, rows])

    @cached_property
    def tapes(self) -> NullTapes | None:
        """Those of g and its derivatives, if a compiled loop can compute them from θ alone."""
        if self.space.basis is not None or self.derived or TARGET.name in self.program.names:
            return None
        names, by = self.space.names, symbols(self.space.names)
        first = [e.diff(x) for e in self.expressions for x in by]
        second = [e.diff(x).diff(y) for x in by for y in by for e in self.expressions]
        parts = self.expressions, first, [] if self.linear else second
        value, jacobian, curvature = (tape_of(part, names) for part in parts)
        return NullTapes(value, jacobian, curvature) if value and jacobian and curvature else None

    @property
    def quadric(self) -> bool:
        """Whether the second derivatives are constant."""
        return set(self._derivatives.second_program.names) <= {TARGET.name} and not self.reads_rows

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
        size = len(theta) if self.reads_rows else 1
        gradients = np.zeros((size, len(self.derived), theta.shape[1]))
        for row, (each, own) in enumerate(self._arguments):
            gradients[:, row, own] = each.with_gradient(natural[:, own])[1]
        return gradients

    def _by_variables(self, theta: Array) -> Array:
        derivatives = self._run(self._jacobian, theta)
        size = max([column.size for column in derivatives], default=1)
        jacobian = np.zeros((size, self.q, len(self.variables)), order="F")
        for (i, j), column in zip(self._derivatives.places, derivatives, strict=True):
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

    def _run(self, program: Program, theta: Array) -> list[Any]:
        reads_derived = self.derived and self.derived.keys() & program.names
        natural = self.values_of_variables(theta) if reads_derived else self.space.natural(theta)
        known = {TARGET.name: self.target}
        for name in program.names:
            if name not in known:
                known[name] = _collapse(natural[:, self.variables.index(name)])
        return program(known)

    def _evaluate(self, program: Program, theta: Array) -> Array:
        values = self._run(program, theta)
        size = max([value.size for value in values], default=1)
        result = np.empty((size, len(values)), order="F")
        for j, value in enumerate(values):
            result[:, j] = value
        return result


def _collapse(column: Array) -> Any:
    """One value in place of a column that repeats it, as a parameter fixed by the null does."""
    return column[:1] if column[0] == column[-1] and (column == column[0]).all() else column
