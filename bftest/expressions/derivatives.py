"""Exact derivatives of several expressions."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np
import sympy

from bftest.expressions.program import Program
from bftest.numerics import Array


class Derivatives:
    """Those by the parameters at `positions` among `names`, for one expression after another."""

    def __init__(
        self, expressions: Sequence[sympy.Expr], names: Sequence[str], positions: Sequence[int]
    ) -> None:
        self._p, self._by = len(names), {j: sympy.Symbol(names[j]) for j in positions}
        self.first = [e.diff(symbol) for e in expressions for symbol in self._by.values()]
        self.places = list(itertools.product(range(len(expressions)), positions))

    @cached_property
    def second(self) -> dict[tuple[int, int, int], sympy.Expr]:
        """Those of expression i by parameters j ≤ k, by (i, j, k), unless they are zero."""
        return {
            (i, j, k): derivative.diff(symbol)
            for (i, j), derivative in zip(self.places, self.first, strict=True)
            for k, symbol in self._by.items()
            if k >= j and symbol in derivative.free_symbols
        }

    @cached_property
    def second_program(self) -> Program:
        """The values of `second`, in its order."""
        return Program(list(self.second.values()))

    @cached_property
    def third_program(self) -> Program:
        """The third derivatives of the first expression, with the last index running fastest."""
        triples = itertools.product(enumerate(self._by.values()), repeat=3)
        ordered = (sorted(triple) for triple in triples)  # so that equal ones are computed once
        return Program([self.first[i].diff(y).diff(z) for (i, _), (_, y), (_, z) in ordered])

    def hessian(
        self, size: int, values: Iterable[Array], weigh: Callable[[int, Array], Array]
    ) -> Array:
        """A weighted sum of the Hessians, (size, p, p), from the values of `second`.

        `weigh(i, value)` gives what a value of expression i adds to each replication.
        """
        total = np.zeros((size, self._p, self._p), order="F")
        for (i, j, k), value in zip(self.second, values, strict=True):
            total[:, j, k] += weigh(i, value)
            if j != k:
                total[:, k, j] = total[:, j, k]
        return total
