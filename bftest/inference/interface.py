"""What the public functions and classes share: their keywords, and pickling."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import cloudpickle
import numpy as np

from bftest.errors import bad_option, suggest
from bftest.progress import showing_progress

Options = Mapping[str, Any]  # a public function's arguments, by name, with the defaults filled in
Texts = str | Sequence[str]
P = ParamSpec("P")
T = TypeVar("T")


def public(function: Callable[P, T]) -> Callable[P, T]:
    """Show a function's progress, silence NumPy in it, and suggest a keyword for a misspelt one."""
    keywords = inspect.signature(function).parameters

    @wraps(function)
    def call(*arguments: P.args, **options: P.kwargs) -> T:
        for name in options.keys() - keywords:
            raise TypeError(f"unexpected keyword argument '{name}'. {suggest(name, keywords)}")
        with showing_progress(), np.errstate(all="ignore"):
            return function(*arguments, **options)

    call.__dict__["__test__"] = False  # keeps pytest from collecting `test` in users' own tests
    return call


def split(options: Options, function: Callable[..., Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options that the function takes, and the rest."""
    keywords = inspect.signature(function).parameters
    own = {name: value for name, value in options.items() if name in keywords}
    return own, {name: value for name, value in options.items() if name not in own}


def covariance_name(options: Options) -> Any:
    """The value of `covariance`, or of `cov`."""
    if options["covariance"] and options["cov"]:
        raise bad_option("covariance", "cov is another name for it. Give one of the two.")
    return options["covariance"] or options["cov"]


def texts(option: str, value: Any) -> list[str]:
    """An option that is one text or several."""
    if value is None or isinstance(value, str):
        return [value] if value else []
    if not isinstance(value, Sequence) or not all(isinstance(text, str) for text in value):
        raise bad_option(option, "give text, or a list of texts.")
    return list(value)


class Picklable:
    """cloudpickle stores the attributes, since a model holds functions, such as its link."""

    def __getstate__(self) -> bytes:
        return cloudpickle.dumps(self.__dict__)

    def __setstate__(self, state: bytes) -> None:
        self.__dict__.update(cloudpickle.loads(state))
