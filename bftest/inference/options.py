"""The keywords of the public functions, as the user gave them. `api` says what each one means."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

from bftest.errors import bad_option

T = TypeVar("T")
Texts = str | Sequence[str]
ByEquation: TypeAlias = T | Mapping[str, T]  # one value for every equation, or else by their names
BY_EQUATION = ("family", "estimator", "weights", "absorb", "where")  # the options that may be so


class ModelOptions(NamedTuple):
    """What is fitted, and to which rows. Those of `BY_EQUATION` may at first be mappings."""

    estimator: Any = None
    options: Mapping[str, Any] | None = None
    family: Any = "gaussian"
    huber: bool = False
    gmm: bool = False
    first_step: str | None = None
    start: Mapping[str, float] | None = None
    log_density: str | None = None
    weights: Any = None
    freq_weights: str | None = None
    absorb: Any = None
    where: Any = None
    panel: str | None = None
    time: str | None = None


class FileOptions(NamedTuple):
    """What a file may leave open."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None


class CovarianceOptions(NamedTuple):
    """The covariance of a fit, or of one question."""

    covariance: str | None = None
    cov: str | None = None
    cluster: Any = None
    lags: int | None = None

    @property
    def name(self) -> str | None:
        """The value of `covariance`, or of `cov`."""
        if self.covariance and self.cov:
            raise bad_option("covariance", "cov is another name for it. Give one of the two.")
        return self.covariance or self.cov


class QuestionOptions(NamedTuple):
    """How a test or a set is computed. The last three are for a test alone."""

    reference: str | None
    alternative: str
    bootstrap: int
    multipliers: str | None
    seed: int
    bounds: Texts
    reworded: Texts = ()
    inverse_map: Mapping[str, str] | None = None
    forward_map: Mapping[str, str] | None = None


def chosen(options: ModelOptions | FileOptions | CovarianceOptions) -> list[str]:
    """The names of those that the user has set."""
    defaults = options._field_defaults
    return [
        name
        for name, value in options._asdict().items()
        if (value != defaults[name] if isinstance(value, str) else value is not defaults[name])
    ]


def texts(option: str, value: Any) -> list[str]:
    """An option that is one text or several."""
    if value is None or isinstance(value, str):
        return [value] if value else []
    if not isinstance(value, Sequence) or not all(isinstance(text, str) for text in value):
        raise bad_option(option, "give text, or a list of texts.")
    return list(value)
