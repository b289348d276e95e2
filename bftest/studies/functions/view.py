"""The `sample` that a user's function is given.

All that it hands out is a copy, so that no function can change what another sees. To read what
failed is to fail too, for a NaN would silently lose every comparison.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import numpy as np

from bftest.errors import InputError, shorten, suggest
from bftest.numerics import Codes, Index, Status
from bftest.studies.functions.generators import own_generator

if TYPE_CHECKING:
    import pandas as pd

Which = int | slice  # the sample of a plain function, or those of a batched one
# A draw's categorical columns, by the sample's position. An array would lose the levels' order.
Factors = Mapping[int, Mapping[str, Any]]

UNAVAILABLE = "it needs"  # begins the message of a failure that another has caused


def positions(which: Which) -> range:
    """Those of these samples in their batch."""
    return range(which, which + 1) if isinstance(which, int) else range(which.start, which.stop)


class Misuse(BaseException):
    """A request that no sample can meet. It stops the study."""


class Unavailable(ArithmeticError):
    """What a function read has failed in this sample."""


class Part(NamedTuple):
    """One attribute of a fit or a result: an array (R, ...) or several by name."""

    values: np.ndarray | dict[str, np.ndarray]
    status: Codes
    by_row: bool = False  # it is a column, and may be longer than a sample


Parts = Callable[[str], Part]


def _not_yet(*_: Any) -> Parts:
    raise InputError("there is no fit or result while the sample is drawn. Use it in an entry.")


@dataclass(frozen=True)
class Supply:
    """A batch of samples, from which each call's `sample` is taken."""

    seed: int
    numbers: range  # of its replications, from 0
    n: int
    rows: int | Index  # of every sample, or of each where resampled clusters are unequal
    constants: Mapping[str, float]
    level: float
    columns: Mapping[str, np.ndarray]  # each (R, rows) or (1, rows), or longer
    undefined: Mapping[str, Codes] = field(default_factory=dict)  # where a column is not finite
    fit: Callable[..., Parts] = _not_yet
    result: Callable[[str], Parts] = _not_yet
    factors: Factors = field(default_factory=dict)

    @property
    def rectangles(self) -> list[tuple[int, int]]:
        """Where each run of samples starts and stops that a batched function can take at once."""
        size = len(self.numbers)
        return [(0, size)] if isinstance(self.rows, int) else [(i, i + 1) for i in range(size)]

    def shape(self, which: Which) -> tuple[int, ...]:
        """That of a column of those samples."""
        if isinstance(which, int):
            return (self.rows if isinstance(self.rows, int) else int(self.rows[which]),)
        return (which.stop - which.start, *self.shape(which.start))


class SampleView:
    """One sample or, for a batched function, several. See docs/reference/functions.md."""

    def __init__(self, supply: Supply, which: Which, key: str) -> None:
        self._supply, self._which, self._key = supply, which, key
        self._copies: dict[str, np.ndarray] = {}
        self._lost: list[tuple[str, Codes]] = []  # what a batched function read that had failures
        self._misuse: Misuse | None = None

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._copies:
            supply, which = self._supply, self._which
            if (column := supply.columns.get(name)) is None:
                raise LookupError(f"there is no column '{shorten(name)}'. {suggest(name, self)}")
            if name in supply.undefined:
                self._require(f"the column {name}", supply.undefined[name])
            shared, column = len(column) == 1, column[:, : self.shape[-1]]
            own = np.broadcast_to(column[0], self.shape) if shared else column[which]
            self._copies[name] = own.copy()
        return self._copies[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._supply.columns)

    @property
    def n(self) -> int:
        return self._supply.n

    @property
    def shape(self) -> tuple[int, ...]:
        """That of a column: (rows,), or (R, rows) for a batched function."""
        return self._supply.shape(self._which)

    @property
    def level(self) -> float:
        """That which the study's intervals should have."""
        return self._supply.level

    @cached_property
    def constants(self) -> dict[str, float]:
        """The cell's constants, grid values and true parameters."""
        return dict(self._supply.constants)

    @cached_property
    def rng(self) -> np.random.Generator:
        """A generator of this function's own, for this replication or batch."""
        return own_generator(self._key)

    @cached_property
    def frame(self) -> "pd.DataFrame":
        """All the columns."""
        import pandas as pd  # it is slow to import

        if isinstance(self._which, slice):
            self._refuse('a batch is not a frame. Take its columns, as in sample["y"].')
        factors = self._supply.factors.get(self._which, {})
        columns = {name: self[name] for name in self}
        return pd.DataFrame(
            columns | {name: pd.Categorical(x).copy() for name, x in factors.items()}
        )

    def fit(
        self, model: str | None = None, covariance: str | None = None, lags: int | None = None
    ) -> "FitView":
        """A built-in fit. The arguments are the options of a statistic."""
        return FitView(self, "the fit", self._ask(self._supply.fit, model, covariance, lags))

    def result(self, label: str) -> "ResultView":
        """That of another entry of the study."""
        return ResultView(self, str(label), self._ask(self._supply.result, label))

    def _ask(self, supplier: Callable[..., Any], *arguments: Any) -> Any:
        try:
            with np.errstate(all="ignore"):
                return supplier(*arguments)
        except InputError as error:
            self._refuse(error)

    def _refuse(self, cause: str | InputError) -> NoReturn:
        self._misuse = Misuse(cause)
        raise self._misuse from None

    def _read(self, what: str, part: Part) -> Any:
        self._require(what, part.status)
        if isinstance(part.values, dict):
            return {name: x[self._which].copy() for name, x in part.values.items()}
        own = part.values[self._which]
        return (own[..., : self.shape[-1]] if part.by_row else own).copy()

    def _require(self, what: str, status: Codes) -> None:
        own = status[self._which]
        if isinstance(self._which, slice):
            self._lost += [(what, own)] if own.any() else []
        elif own:
            raise Unavailable(about_unavailable(what, own))


def about_unavailable(what: str, status: Any) -> str:
    return f"{UNAVAILABLE} {what}, which failed ({Status(status).label})"


class _Attribute:
    """One that is computed for the whole batch when it is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, view: "_View", owner: type) -> Any:
        if view is None:
            return self
        value = view._sample._read(view._what, view._sample._ask(view._parts, self._name))
        vars(view)[self._name] = value
        return value


class _View:
    def __init__(self, sample: SampleView, what: str, parts: Parts) -> None:
        self._sample, self._what, self._parts = sample, what, parts


class FitView(_View):
    """`estimates` and `std_errors` are by name, and `covariance` is in their order."""

    estimates = _Attribute()
    std_errors = _Attribute()
    covariance = _Attribute()
    residuals = _Attribute()


class ResultView(_View):
    """A test has the first three, and an estimate the others."""

    statistic = _Attribute()
    df = _Attribute()
    p_value = _Attribute()
    estimate = _Attribute()
    std_error = _Attribute()
