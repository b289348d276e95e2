"""What the public functions and classes share: a decorator, and pickling."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

import cloudpickle
import numpy as np

from bftest.errors import suggest
from bftest.progress import showing_progress

P = ParamSpec("P")
T = TypeVar("T")


def public(function: Callable[P, T]) -> Callable[P, T]:
    """Show a function's progress, silence NumPy in it, and suggest a keyword for a misspelt one."""
    keywords = inspect.signature(function).parameters

    @wraps(function)
    def call(*arguments: P.args, **options: P.kwargs) -> T:
        if unknown := options.keys() - keywords:
            name = min(unknown)
            raise TypeError(f"unexpected keyword argument '{name}'. {suggest(name, keywords)}")
        with showing_progress(), np.errstate(all="ignore"):
            return function(*arguments, **options)

    call.__dict__["__test__"] = False  # keeps pytest from collecting `test` in users' own tests
    return call


class Picklable:
    """cloudpickle stores the attributes, since a model holds functions, such as its link."""

    def __getstate__(self) -> bytes:
        return cloudpickle.dumps(self.__dict__)

    def __setstate__(self, state: bytes) -> None:
        self.__dict__.update(cloudpickle.loads(state))
