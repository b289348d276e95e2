"""Averages over the rows of one of several equations, as in gain.avg_prediction(arm=1)."""

import re
from collections.abc import Mapping, Sequence

import sympy

from bftest.errors import Caution, InputError, shorten, suggest
from bftest.expressions.tokens import Token
from bftest.hypotheses import Derived
from bftest.inference.averages.calls import CALL, Averages
from bftest.inference.joint.cautions import have_the_same_rows
from bftest.inference.joint.names import about, in_equation, qualified
from bftest.inference.problem import Problem
from bftest.numerics import Array

_EQUATION = re.compile(r"(\w+)\.")
_OTHER_ROWS = Caution(
    "These averages are over different rows, whose regressors are held fixed. Chance differences "
    "between those rows are not in the error, so for a population, as in an Oaxaca decomposition, "
    "it can be far too small. For a mean with its error, add an equation such as x ~ 1."
)


class JointAverages:
    """Each equation reads its own calls. `derived` collects the functions that they all come to."""

    def __init__(self, equations: Mapping[str, Problem], notes: list[str]) -> None:
        self._equations, self._notes = equations, notes
        self._own_notes = {name: list[str]() for name in equations}
        self._each = {
            name: Averages(x.predictions, self._own_notes[name]) for name, x in equations.items()
        }
        self.derived: dict[str, Derived] = {}

    @property
    def are_used(self) -> bool:
        return any(each.are_used for each in self._each.values())

    def call_at(self, text: str) -> str | None:
        """The call with which the text begins, with its equation's name."""
        if call := CALL.match(text):
            example = qualified(next(iter(self._each)), call[1])
            raise InputError(f"say whose rows {shorten(call[1])}() is for, as in {example}(…).")
        if not ((start := _EQUATION.match(text)) and CALL.match(text, start.end())):
            return None
        if (name := start[1]) not in self._each:
            raise InputError(f"there is no equation '{shorten(name)}'. {suggest(name, self._each)}")
        with in_equation(name):
            return f"{start[0]}{self._each[name].call_at(text[start.end() :])}"

    def expressions(self, tokens: Sequence[Token]) -> dict[str, sympy.Expr]:
        """What the calls in one text stand for."""
        found, averaged = dict[str, sympy.Expr](), []
        for name, averages in self._each.items():
            with in_equation(name):
                own = averages.expressions(_as_its_own(name, tokens))
            found |= {qualified(name, call): _qualified(name, x) for call, x in own.items()}
            averaged += [self._equations[name]] if own else []
            for key, function in averages.derived.items():
                self.derived[qualified(name, key)] = _OfAnEquation(name, function)
            self._notes.extend(about(name, note) for note in self._own_notes[name])
            self._own_notes[name].clear()
        if not all(have_the_same_rows(averaged[0], other) for other in averaged):
            self._notes.append(_OTHER_ROWS)
        return found


def _as_its_own(equation: str, tokens: Sequence[Token]) -> list[Token]:
    """The tokens as that equation alone would see them. What belongs to the others is a number."""
    prefix, found = qualified(equation, ""), []
    for kind, text in tokens:
        if kind in ("name", "average") and not text.startswith(prefix):
            kind, text = "number", "1"
        found.append(Token(kind, text.removeprefix(prefix)))
    return found


def _qualified(equation: str, expression: sympy.Expr) -> sympy.Expr:
    names = {x: sympy.Symbol(qualified(equation, x.name)) for x in expression.free_symbols}
    return expression.xreplace(names)


class _OfAnEquation(Derived):
    """One equation's function, whose parameters have their names among all the equations'."""

    def __init__(self, equation: str, function: Derived) -> None:
        self._equation, self._function = equation, function
        self.parameters = [qualified(equation, name) for name in function.parameters]
        self.linear, self.range = function.linear, function.range

    def objection(self, theta: Array) -> str:
        cause = self._function.objection(theta)
        return cause and f"equation {self._equation}: {cause}"

    def with_gradient(self, theta: Array) -> tuple[Array, Array]:
        return self._function.with_gradient(theta)

    def hessian(self, theta: Array) -> Array:
        return self._function.hessian(theta)
