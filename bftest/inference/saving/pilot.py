"""A model's data as the user would know them, before any change of coordinates."""

from collections.abc import Mapping
from typing import NamedTuple

from bftest.expressions import Scope
from bftest.inference.formulas.design import Matrix
from bftest.numerics import Array
from bftest.specification import Specification


class Written(NamedTuple):
    """A mean, an index or a log-density, with the values (1, n) of its variables."""

    text: str
    scope: Scope
    variables: Mapping[str, Array]
    has_lags: bool
    outcome: str | None  # the variable that stands for the outcome, if any


class Pilot(NamedTuple):
    """The rows that were used. `outcome` is the left side of the formula, if there is one."""

    specification: Specification
    outcome: str | None
    y: Array
    weights: Array | None
    regressors: Matrix | Written
    offset: Array | None = None
    instruments: Matrix | None = None
