"""The mark of a function that takes many samples at once."""

import functools
from collections.abc import Callable
from typing import Any


class _Batched:
    def __init__(self, function: Callable[..., Any]) -> None:
        self.__wrapped__ = function
        functools.update_wrapper(self, function)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self.__wrapped__(*arguments, **options)


def batched(function: Callable[..., Any]) -> Callable[..., Any]:
    """Have a study call this function once for a batch of samples, at NumPy's speed.

    Every array that it gets or returns then has the replications on its first axis.

    Example:
        >>> @bftest.batched
        ... def average(sample):
        ...     return sample["y"].mean(axis=1)
    """
    return _Batched(function)


def is_batched(function: Any) -> bool:
    """Whether it has the mark, even under another decorator or `functools.partial`."""
    while not isinstance(function, _Batched):
        if (function := inner(function)) is None:
            return False
    return True


def inner(function: Any) -> Any:
    """The function that a decorator or `functools.partial` has wrapped, or None."""
    if isinstance(function, functools.partial):
        return function.func
    return getattr(function, "__wrapped__", None)
