"""lag(), lead() and diff(): their arguments anywhere, and their meaning in SymPy expressions."""

from collections.abc import Container, Sequence
from functools import partial
from typing import Any

import sympy

from bftest.errors import InputError
from bftest.expressions.parser import Call, mentioned

OF_THE_PAST = ("lag", "diff")  # all that a study has, since it draws each period from earlier ones
LAG_FUNCTIONS = (*OF_THE_PAST, "lead")
MAX_LAG = 1_000_000


def periods_back(function: str, rest: Sequence[Any]) -> int:
    """How far back a call reaches, given its arguments after the first. A lead's is negative."""
    sign = -1 if function == "lead" else 1
    if not rest:
        return sign
    if function == "diff":
        raise InputError("diff() takes one argument. Write x - lag(x, k), or diff(diff(x)).")
    is_number = len(rest) == 1 and isinstance(rest[0], int | float | sympy.Number)
    if not (is_number and 0 <= float(rest[0]) <= MAX_LAG and float(rest[0]).is_integer()):
        if isinstance(rest[0], list):
            raise InputError(f"several {function}s must be a term, as in y ~ {function}(x, 1:3).")
        raise InputError(
            f"write {function}(x), or {function}(x, k) with one whole k from 0 to {MAX_LAG:,}."
        )
    return sign * int(rest[0])


class Lags:
    """Each lag of one of `series` becomes a variable. `found` has its series and its periods."""

    def __init__(
        self,
        series: Container[str],
        parameters: Container[str] = (),
        functions: Sequence[str] = OF_THE_PAST,
    ) -> None:
        self._series, self._parameters, self._functions = series, parameters, functions
        self.found: dict[str, tuple[str, int]] = {}

    @property
    def calls(self) -> dict[str, Call]:
        return {name: partial(self._call, name) for name in self._functions}

    def among(self, names: Container[str]) -> dict[str, tuple[str, int]]:
        """The lags that have one of these names."""
        return {name: lag for name, lag in self.found.items() if name in names}

    def _call(self, function: str, arguments: list[sympy.Expr]) -> sympy.Expr:
        periods, names = periods_back(function, arguments[1:]), mentioned(*arguments[:1])
        moving = [name for name in names if name not in self._parameters]
        if not moving:
            raise InputError(f"{function}() needs a variable. Give one.")
        past = arguments[0].xreplace({sympy.Symbol(n): self._earlier(n, periods) for n in moving})
        return arguments[0] - past if function == "diff" else past

    def _earlier(self, name: str, periods: int) -> sympy.Symbol:
        variable, back = self.found.get(name, (name, 0))
        if variable not in self._series:
            raise InputError("only a named variable has a past. Define it first, then lag it.")
        back += periods
        if not back:
            return sympy.Symbol(variable)
        function, count = "lag" if back > 0 else "lead", abs(back)
        name = f"{function}({variable})" if count == 1 else f"{function}({variable}, {count})"
        self.found[name] = (variable, back)
        return sympy.Symbol(name)
