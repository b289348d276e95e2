"""lag() and diff(): their arguments anywhere, and their meaning in SymPy expressions."""

from collections.abc import Container, Sequence
from functools import partial
from typing import Any

import sympy

from bftest.errors import InputError
from bftest.expressions.parser import Call, mentioned

LAG_FUNCTIONS = ("lag", "diff")
MAX_LAG = 1_000_000


def periods_back(function: str, rest: Sequence[Any]) -> int:
    """How far lag() or diff() reaches, given its arguments after the first."""
    if not rest:
        return 1
    if function == "diff":
        raise InputError("diff() takes one argument. Write x - lag(x, k), or diff(diff(x)).")
    is_number = len(rest) == 1 and isinstance(rest[0], int | float | sympy.Number)
    if not (is_number and 0 <= float(rest[0]) <= MAX_LAG and float(rest[0]).is_integer()):
        several = " For several lags, write a term for each." if isinstance(rest[0], list) else ""
        raise InputError(
            f"write lag(x), or lag(x, k) with one whole k from 0 to {MAX_LAG:,}.{several}"
        )
    return int(rest[0])


class Lags:
    """Each lag of one of `series` becomes a variable. `found` has its series and its periods."""

    def __init__(self, series: Container[str], parameters: Container[str] = ()) -> None:
        self._series, self._parameters = series, parameters
        self.found: dict[str, tuple[str, int]] = {}

    @property
    def calls(self) -> dict[str, Call]:
        return {name: partial(self._call, name) for name in LAG_FUNCTIONS}

    def among(self, names: Container[str]) -> dict[str, tuple[str, int]]:
        """The lags that have one of these names."""
        return {name: lag for name, lag in self.found.items() if name in names}

    def _call(self, function: str, arguments: list[sympy.Expr]) -> sympy.Expr:
        periods, names = periods_back(function, arguments[1:]), mentioned(*arguments[:1])
        moving = [name for name in names if name not in self._parameters]
        if not moving:
            raise InputError("lag() and diff() need a variable. Give one.")
        past = arguments[0].xreplace({sympy.Symbol(n): self._earlier(n, periods) for n in moving})
        return past if function == "lag" else arguments[0] - past

    def _earlier(self, name: str, periods: int) -> sympy.Symbol:
        variable, back = self.found.get(name, (name, 0))
        if variable not in self._series:
            raise InputError("only a named variable has a past. Define it first, then lag it.")
        back += periods
        if back:
            name = f"lag({variable})" if back == 1 else f"lag({variable}, {back})"
            self.found[name] = (variable, back)
        return sympy.Symbol(name)
