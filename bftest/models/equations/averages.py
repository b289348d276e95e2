"""Means over the observations of expressions in data and parameters, with few passes over the data.

An expression is a sum of products of three factors: one in the parameters alone, one in the data
alone, and one that mixes them, such as exp(b*x). The second kind is computed once per sample. So
each θ needs only the distinct mixed factors, and one matrix product for each of them.
"""

import itertools
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np
import sympy

from bftest.expressions import Program, mentioned, symbols, tape_of
from bftest.numerics import Array, Index, take_shared
from bftest.numerics.compiled.loading import Loops
from bftest.numerics.tapes import AverageTapes

_MOST_TERMS = 60  # a product that would have more is left as it is
_CACHED = 40_000  # observations evaluated at once
ONE = sympy.S.One

Sum = dict[tuple[sympy.Expr, sympy.Expr], sympy.Expr]  # (mixed, data): the parameters' factor


def _separated(node: sympy.Expr, parameters: set[str]) -> Sum:
    names = mentioned(node)
    if names <= parameters:
        return {(ONE, ONE): node}
    if not names & parameters:
        return {(ONE, node): ONE}
    if node.is_Add:
        terms = (_separated(term, parameters) for term in node.args)
        return _collected([item for term in terms for item in term.items()])
    repeated = node.is_Pow and node.exp in (2, 3)
    factors = [node.base] * int(node.exp) if repeated else node.args if node.is_Mul else ()
    parts = [_separated(factor, parameters) for factor in factors]
    if parts and np.prod(list(map(len, parts))) <= _MOST_TERMS:
        return reduce(_product, parts)
    return {(node, ONE): ONE}


def _product(left: Sum, right: Sum) -> Sum:
    pairs = itertools.product(left.items(), right.items())
    return _collected([((m * n, d * e), a * b) for ((m, d), a), ((n, e), b) in pairs])


def _collected(items: list[tuple[tuple[sympy.Expr, sympy.Expr], sympy.Expr]]) -> Sum:
    total: Sum = {}
    for key, coefficient in items:
        total[key] = total.get(key, 0) + coefficient
    return total


class Averages:
    """The means of some expressions, compiled."""

    def __init__(self, expressions: Sequence[sympy.Expr], parameters: Sequence[str]) -> None:
        self.parameters = list(parameters)
        sums = [_separated(expression, set(parameters)) for expression in expressions]
        partners: dict[sympy.Expr, dict[sympy.Expr, None]] = {ONE: {ONE: None}}
        for mixed, data in (key for total in sums for key in total):
            partners.setdefault(mixed, {})[data] = None
        self.data = [Program(list(group)) for group in partners.values()]
        self.mixed = Program(list(partners)[1:])
        keys = [(mixed, data) for mixed, group in partners.items() for data in group]
        self.means = [f"`mean {position}`" for position in range(len(keys))]
        means = dict(zip(keys, symbols(self.means), strict=True))
        means[ONE, ONE] = ONE
        totals = [sum(c * means[key] for key, c in total.items()) for total in sums]
        self.outputs = Program(totals)
        self._partners, self._totals = partners, totals

    @cached_property
    def for_loop(self) -> tuple[Program, AverageTapes] | None:
        """The distinct columns of data and the tapes, unless some function cannot be on a tape."""
        mixed = list(self._partners)[1:]
        used = [name for name in self.parameters if name in self.mixed.names]
        inputs = [name for name in self.mixed.names if name not in used]
        of_mixed = tape_of(mixed, [*used, *inputs])
        of_outputs = tape_of(self._totals, [*self.parameters, *self.means])
        if not (of_mixed and of_outputs):
            return None
        products = [
            (slot, data)
            for slot, factor in zip(of_mixed.outputs, mixed, strict=True)
            for data in self._partners[factor]
        ]
        columns = list(dict.fromkeys([*symbols(inputs), *(data for _, data in products)]))
        pairs = np.array([(slot, columns.index(data)) for slot, data in products], np.intp)
        positions = np.array([self.parameters.index(name) for name in used], np.intp)
        tapes = AverageTapes(of_mixed, positions, len(inputs), pairs.reshape(-1, 2), of_outputs)
        return Program(columns), tapes

    def bound(
        self, data: Mapping[str, Array], size: int, n: int, loops: Loops
    ) -> Callable[[Array, Index], Array]:
        """The means on a batch of `size` samples, whose variables are (size, n) or (1, n).

        The function gives (R, expressions), at θ (R, p) on the samples `rows` (R,).
        """
        if not (loops.moments and self.for_loop):
            return BoundAverages(self, data, size, n)
        program, tapes = self.for_loop
        columns, plain = _stacked(program(data), size, n), _means(self.data[0](data), size)
        return lambda theta, rows: loops.moments.averages(tapes, columns, plain, rows, theta).T


class BoundAverages:
    """What `Averages.bound` gives, with NumPy alone."""

    def __init__(self, averages: Averages, data: Mapping[str, Array], size: int, n: int) -> None:
        self._averages, self._n = averages, n
        self._inputs = {name: data[name] for name in averages.mixed.names if name in data}
        self._plain = _means(averages.data[0](data), size).T.copy()
        self._stacks = [_stacked(program(data), size, n) for program in averages.data[1:]]

    def __call__(self, theta: Array, rows: Index) -> Array:
        averages, first = self._averages, len(self._plain)
        means = np.empty((len(averages.means), len(rows)))
        means[:first] = self._plain.take(rows, axis=1)
        step = max(1, _CACHED // self._n)
        for start in range(0, len(rows) if self._stacks else 0, step):
            some = slice(start, start + step)
            means[first:, some] = self._mixed_means(theta[some], rows[some])
        known = dict(zip((*averages.parameters, *averages.means), (*theta.T, *means), strict=True))
        outputs = averages.outputs(known)
        result = np.empty((len(rows), len(outputs)), order="F")
        for j, output in enumerate(outputs):
            result[:, j] = output
        return result

    def _mixed_means(self, theta: Array, rows: Index) -> Array:
        known = {name: take_shared(values, rows) for name, values in self._inputs.items()}
        known |= {name: theta[:, j, None] for j, name in enumerate(self._averages.parameters)}
        pairs = zip(self._stacks, self._averages.mixed(known), strict=True)
        sums = [take_shared(stack, rows) @ mixed[:, :, None] for stack, mixed in pairs]
        return np.concatenate(sums, axis=1)[:, :, 0].T / self._n


def _stacked(columns: Sequence[Any], size: int, n: int) -> Array:
    """(size, columns, n)."""
    stack = np.empty((size, len(columns), n))
    for j, column in enumerate(columns):
        stack[:, j] = column
    return stack


def _means(columns: Sequence[Any], size: int) -> Array:
    """(size, columns). einsum adds up short rows faster than `mean` does."""
    means = np.empty((size, len(columns)))
    for j, column in enumerate(map(np.atleast_2d, columns)):
        means[:, j] = np.einsum("rn->r", column, dtype=float) / column.shape[1]
    return means
