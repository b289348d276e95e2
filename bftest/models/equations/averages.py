"""Means over the observations of expressions in data and parameters, with few passes over the data.

An expression is a sum of products of three factors: one in the parameters alone, one in the data
alone, and one that mixes them, such as exp(b*x). The second kind is computed once per sample. So
each θ needs only the distinct mixed factors, and one matrix product for each of them.
"""

import itertools
from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np
import sympy

from bftest.expressions import Program, mentioned
from bftest.numerics import Array, Index, take_shared
from bftest.numerics.compiled.loading import Loops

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
        symbols = {key: sympy.Symbol(name) for key, name in zip(keys, self.means, strict=True)}
        symbols[ONE, ONE] = ONE
        totals = [sum(c * symbols[key] for key, c in total.items()) for total in sums]
        self.outputs = Program(totals)


class BoundAverages:
    """Those means on a batch of `size` samples, with variables of shape (size, n) or (1, n)."""

    def __init__(
        self, averages: Averages, data: Mapping[str, Array], size: int, n: int, loops: Loops
    ) -> None:
        self._averages, self._n = averages, n
        self._gathered_means = loops.moments.gathered_means if loops.moments else _gathered_means
        self._inputs = {name: data[name] for name in averages.mixed.names if name in data}
        stacks = []
        for program in averages.data:
            stacks.append(np.empty((size, len(columns := program(data)), n)))
            for j, column in enumerate(columns):
                stacks[-1][:, j] = column
        self._plain, self._stacks = stacks[0].mean(axis=2).T.copy(), stacks[1:]

    def __call__(self, theta: Array, rows: Index) -> Array:
        """(R, expressions), at θ (R, p) on the samples `rows` (R,)."""
        averages, first = self._averages, len(self._plain)
        means = np.empty((len(averages.means), len(rows)))
        means[:first] = self._plain.take(rows, axis=1)
        step = max(1, _CACHED // self._n)
        for start in range(0, len(rows) if self._stacks else 0, step):
            some = slice(start, start + step)
            means[first:, some] = self._mixed_means(theta[some], np.array(rows[some]))
        known = dict(zip((*averages.parameters, *averages.means), (*theta.T, *means), strict=True))
        outputs = averages.outputs(known)
        result = np.empty((len(rows), len(outputs)), order="F")
        for j, output in enumerate(outputs):
            result[:, j] = output
        return result

    def _mixed_means(self, theta: Array, rows: Index) -> Array:
        known = {name: take_shared(values, rows) for name, values in self._inputs.items()}
        known |= {name: theta[:, j, None] for j, name in enumerate(self._averages.parameters)}
        means, done = np.empty((len(self._averages.means) - len(self._plain), len(rows))), 0
        for stack, mixed in zip(self._stacks, self._averages.mixed(known), strict=True):
            self._gathered_means(stack, rows, np.ascontiguousarray(mixed), means[done:])
            done += stack.shape[1]
        return means


def _gathered_means(stack: Array, rows: Index, values: Array, out: Array) -> None:
    """The NumPy twin of the compiled loop."""
    sums = take_shared(stack, rows) @ values[:, :, None]
    out[: stack.shape[1]] = sums[:, :, 0].T / stack.shape[2]
