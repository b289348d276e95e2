"""Evaluating SymPy expressions on NumPy arrays, without generating code."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
import sympy

from bftest.expressions.functions import NUMERIC

LARGEST_MULTIPLIED_POWER = 32


class Program:
    """Several expressions as one list of array operations. Shared parts are computed once."""

    def __init__(self, expressions: Sequence[sympy.Expr]) -> None:
        self._slots: dict[sympy.Expr, int] = {}
        self._initial: list[Any] = []
        self._inputs: dict[str, int] = {}
        self._steps: list[tuple[int, Callable[..., Any], list[int]]] = []
        self._outputs = [self._compile(expression) for expression in expressions]
        last_use = {slot: target for target, _, slots in self._steps for slot in slots}
        last_use.update(dict.fromkeys(self._outputs, -1))
        self._spent = [[s for s in slots if last_use[s] == t] for t, _, slots in self._steps]

    @property
    def names(self) -> list[str]:
        """The variables that the expressions use."""
        return list(self._inputs)

    def __call__(self, variables: Mapping[str, Any]) -> list[Any]:
        """Each expression's value: an array broadcast from the variables, or a scalar."""
        values = self._initial.copy()
        for name, slot in self._inputs.items():
            values[slot] = variables[name]
        for (target, function, slots), spent in zip(self._steps, self._spent, strict=True):
            values[target] = function(*map(values.__getitem__, slots))
            for slot in spent:
                values[slot] = None
        return [values[slot] for slot in self._outputs]

    def _compile(self, node: sympy.Expr) -> int:
        if node not in self._slots:
            slots = [self._compile(argument) for argument in node.args]
            self._slots[node] = target = len(self._initial)
            self._initial.append(None)
            if node.is_Symbol:
                self._inputs[node.name] = target
            elif node.args:
                self._steps.append((target, _operation(node), slots))
            else:
                self._initial[target] = np.float64(node if node.is_extended_real else np.nan)
        return self._slots[node]


def _operation(node: sympy.Expr) -> Callable[..., Any]:
    if node.is_Add or node.is_Mul:
        combine = operator.add if node.is_Add else operator.mul
        return combine if len(node.args) == 2 else partial(_fold, combine)
    if node.is_Pow:
        if node.exp.is_Integer and abs(node.exp) <= LARGEST_MULTIPLIED_POWER:
            return partial(_integer_power, int(node.exp))
        return np.power
    return NUMERIC[node.func]


def _fold(function: Callable[[Any, Any], Any], *terms: Any) -> Any:
    """Combine the small operands first, so that fewer passes cover the whole batch."""
    return reduce(function, sorted(terms, key=_size))


def _size(value: Any) -> int:
    return getattr(value, "size", 1)


def _integer_power(exponent: int, base: Any, _: Any = None) -> Any:
    """Repeated squaring, several times faster than `numpy.power`."""
    if exponent < 0:
        return 1 / _integer_power(-exponent, base)
    if exponent == 1:
        return base
    half = _integer_power(exponent // 2, base)
    return half * half * base if exponent % 2 else half * half
