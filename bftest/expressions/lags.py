"""lag() and diff() in expressions. Each lagged variable becomes a variable of its own."""

from collections.abc import Container

import sympy

from bftest.errors import InputError
from bftest.expressions.parser import Call

MAX_LAG = 1000


class Lags:
    """Lags of `series`. `found` maps each one's name to its variable and how far back it is."""

    def __init__(self, series: Container[str], parameters: Container[str] = ()) -> None:
        self._series, self._parameters = series, parameters
        self.found: dict[str, tuple[str, int]] = {}

    @property
    def calls(self) -> dict[str, Call]:
        """The functions, for a Scope."""
        return {"lag": self._lag, "diff": self._diff}

    def among(self, names: Container[str]) -> dict[str, tuple[str, int]]:
        """The lags that have one of these names."""
        return {name: lag for name, lag in self.found.items() if name in names}

    def _lag(self, arguments: list[sympy.Expr]) -> sympy.Expr:
        periods = arguments[1] if len(arguments) == 2 else sympy.S.One
        if len(arguments) not in (1, 2) or not (periods.is_Integer and 0 <= periods <= MAX_LAG):
            raise InputError(f"write lag(x), or lag(x, k) with a whole k from 0 to {MAX_LAG:,}.")
        moving = [s for s in arguments[0].free_symbols if s.name not in self._parameters]
        if not moving:
            raise InputError("lag() and diff() need a variable. Give one.")
        return arguments[0].xreplace({s: self._earlier(s.name, int(periods)) for s in moving})

    def _diff(self, arguments: list[sympy.Expr]) -> sympy.Expr:
        if len(arguments) != 1:
            raise InputError("diff() takes one argument. Write x - lag(x, k), or diff(diff(x)).")
        return arguments[0] - self._lag(arguments)

    def _earlier(self, name: str, periods: int) -> sympy.Symbol:
        variable, back = self.found.get(name, (name, 0))
        if variable not in self._series:
            raise InputError("only a named variable has a past. Define it first, then lag it.")
        back += periods
        if back:
            name = f"lag({variable})" if back == 1 else f"lag({variable}, {back})"
            self.found[name] = (variable, back)
        return sympy.Symbol(name)
