"""The keywords of the Python functions. The command line's options have the same names."""

from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

from bftest.errors import InputError, suggest

Texts = str | Sequence[str]


class CovarianceOptions(TypedDict, total=False):
    """`covariance`, or `cov`, is implied by `cluster` or `lags`."""

    covariance: str | None
    cov: str | None
    cluster: Any
    lags: int | None


class ModelOptions(TypedDict, total=False):
    """What is fitted, and to which rows."""

    family: str
    huber: bool
    gmm: bool
    first_step: str | None
    start: Mapping[str, float] | None
    log_density: str | None
    weights: str | None
    freq_weights: str | None
    absorb: Texts | None
    where: str | None
    panel: str | None
    time: str | None
    encoding: str | None
    decimal: str | None
    sheet: str | None


class VerdictOptions(TypedDict, total=False):
    """How a statistic becomes a verdict, and the bounds of the restricted estimate."""

    reference: str
    alternative: str
    bootstrap: int
    multipliers: str | None
    seed: int
    bounds: Texts


class RewordingOptions(TypedDict, total=False):
    """The same null in other words or other parameters."""

    reworded: Texts
    inverse_map: Mapping[str, str] | None
    forward_map: Mapping[str, str] | None


class FitOptions(ModelOptions, CovarianceOptions, total=False):
    """Those of `fit`."""


class IntervalOptions(CovarianceOptions, VerdictOptions, total=False):
    """Those of a fitted model's `interval`."""


class QuestionOptions(IntervalOptions, RewordingOptions, total=False):
    """Those of a fitted model's `test`."""


class AllOptions(ModelOptions, QuestionOptions, total=False):
    """Those of `test`."""


def check_keywords(options: Mapping[str, Any], kind: type) -> None:
    """Refuse a keyword that the function does not take, as Python itself would."""
    for name in options.keys() - kind.__annotations__.keys():
        raise TypeError(
            f"unexpected keyword argument '{name}'. {suggest(name, kind.__annotations__)}"
        )


def split(options: Mapping[str, Any], kind: type) -> tuple[Any, Any]:
    """The options of one kind, and the rest."""
    own = {name: value for name, value in options.items() if name in kind.__annotations__}
    return own, {name: value for name, value in options.items() if name not in own}


def texts(option: str, value: Any) -> list[str]:
    """An option that is one text or several."""
    if value is None or isinstance(value, str):
        return [value] if value else []
    if not isinstance(value, Sequence) or not all(isinstance(text, str) for text in value):
        raise InputError(f"{option}: give text, or a list of texts.")
    return list(value)
