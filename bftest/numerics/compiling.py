"""Compiling with numba, which needs no compiler on the machine. Import this only when it pays."""

from collections.abc import Callable
from typing import Any

from numba import njit


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """A decorator that compiles a function on its first call, and keeps the code if it can."""

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return njit(cache=True, **options)(function)
        except RuntimeError:  # there is no folder to keep the code in
            return njit(**options)(function)

    return decorate
