"""Writing SymPy expressions as a `Tape`, if they need only arithmetic and exp."""

from collections.abc import Sequence
from functools import partial, reduce

import numpy as np
import sympy

from bftest.expressions.functions import FUNCTIONS, call
from bftest.expressions.program import LARGEST_MULTIPLIED_POWER
from bftest.numerics.tapes import Operation, Tape


class _NotOnTape(Exception):
    """An expression has some other function, or a variable that is not listed."""


def tape_of(expressions: Sequence[sympy.Expr], variables: Sequence[str]) -> Tape | None:
    """The tape for those variables, or None if the expressions need more than it can do."""
    writer = _Writer(variables)
    try:
        outputs = [writer.slot(expression) for expression in expressions]
    except _NotOnTape:
        return None
    steps = np.array(writer.steps, dtype=np.intp).reshape(-1, 4)
    return Tape(steps, np.array(writer.initial), np.array(outputs, dtype=np.intp))


class _Writer:
    def __init__(self, variables: Sequence[str]) -> None:
        self._slots = {sympy.Symbol(name): slot for slot, name in enumerate(variables)}
        self.initial = [0.0] * len(variables)
        self.steps: list[tuple[int, int, int, int]] = []

    def slot(self, node: sympy.Expr) -> int:
        """Where the value of that expression will be. Shared parts are computed once."""
        if node not in self._slots:
            self._slots[node] = self._write(node)
        return self._slots[node]

    def _write(self, node: sympy.Expr) -> int:
        if node.is_Atom and node.is_number and node.is_extended_real:
            return self._new(float(node))
        if node.is_Add or node.is_Mul:
            step = partial(self._step, Operation.ADD if node.is_Add else Operation.MULTIPLY)
            return reduce(step, map(self.slot, node.args))
        if node.is_Pow and node.exp.is_Integer and abs(node.exp) <= LARGEST_MULTIPLIED_POWER:
            return self._power(self.slot(node.base), int(node.exp))
        if node.func is FUNCTIONS["exp"].symbolic:
            return self._step(Operation.EXP, self.slot(node.args[0]), 0)
        if node.func is FUNCTIONS["logistic"].symbolic:
            return self.slot(1 / (1 + call("exp", -node.args[0])))
        raise _NotOnTape

    def _power(self, base: int, exponent: int) -> int:
        if exponent < 0:
            return self._step(
                Operation.DIVIDE, self.slot(sympy.S.One), self._power(base, -exponent)
            )
        if exponent == 1:
            return base
        half = self._power(base, exponent // 2)
        square = self._step(Operation.MULTIPLY, half, half)
        return self._step(Operation.MULTIPLY, square, base) if exponent % 2 else square

    def _step(self, operation: Operation, first: int, second: int) -> int:
        result = self._new(0.0)
        self.steps.append((operation, result, first, second))
        return result

    def _new(self, value: float) -> int:
        self.initial.append(value)
        return len(self.initial) - 1
