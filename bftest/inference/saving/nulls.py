"""The user's null, with a constant that moves it from its own value to the estimate."""

from collections.abc import Mapping
from typing import NamedTuple

import sympy

from bftest.expressions import Scope, parse_relation, renamed
from bftest.hypotheses import Restriction
from bftest.hypotheses.functions import VectorFunction
from bftest.inference.saving.columns import Columns
from bftest.numerics import Array


class Equation(NamedTuple):
    """One restriction, in the study's names, and the two values of its constant."""

    text: str
    constant: str
    estimate: float  # at which the pilot's estimates meet it
    null: float  # at which it is the user's


def equations(
    null: Restriction, scope: Scope, theta: Array, names: Mapping[str, str], columns: Columns
) -> list[Equation]:
    """The constant is a side that is a number, and otherwise the gap between the sides.

    The sides keep their order, on which a one-sided test depends.
    """
    found = []
    for number, written in enumerate(null.written, start=1):
        relation = parse_relation(written, scope)
        left, right = (renamed(side, scope, names) for side in relation.written)
        first, second = relation.sides
        stem = "value" if first.is_number or second.is_number else "gap"
        constant = columns.new_name(stem if null.q == 1 else f"{stem}{number}")
        if second.is_number:
            text, quantity, own = f"{left} = {constant}", first, float(second)
        elif first.is_number:
            text, quantity, own = f"{constant} = {right}", second, float(first)
        else:
            text, quantity, own = f"{left} = {right} + {constant}", first - second, 0.0
        found.append(Equation(text, constant, _at(quantity, null, theta), own))
    return found


def _at(quantity: sympy.Expr, null: Restriction, theta: Array) -> float:
    return float(VectorFunction([quantity], null.space).value(theta)[0, 0])
