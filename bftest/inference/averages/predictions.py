"""What a model must keep of its data, to predict the outcome with some columns set."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy

from bftest.errors import InputError
from bftest.expressions import quote
from bftest.hypotheses import Derived
from bftest.inference.averages.counterfactual import Counterfactual
from bftest.inference.formulas.rows import Rows
from bftest.numerics import Array


def refusing(cause: str) -> Callable[[], "Predictions"]:
    """What a problem that has no averages holds in place of the way to its predictions."""

    def refuse() -> "Predictions":
        raise InputError(cause)

    return refuse


class Average(NamedTuple):
    """One call of avg_prediction, or with a column to differentiate `by`, of avg_slope."""

    rows: Counterfactual
    by: str | None
    settings: Mapping[str, str]  # by column, each as text such as x=1

    @property
    def changed(self) -> set[str]:
        """The columns that it sets or varies."""
        return {*self.settings, *([self.by] if self.by else [])}

    @property
    def name(self) -> str:
        """The call, in one form however it was typed."""
        settings = [self.settings[name] for name in sorted(self.settings)]
        if self.by is None:
            return f"avg_prediction({', '.join(settings)})"
        return f"avg_slope({', '.join([quote(self.by), *settings])})"


@dataclass(eq=False)
class Predictions:
    """As it stands, this serves mean() alone. Its subclasses also predict."""

    rows: Rows
    weights: Array | None  # (1, n)
    columns: Collection[str] = ()  # those on which a prediction depends
    absorbed: Collection[str] = ()  # those whose effects are absorbed
    objection: str = ""  # why it predicts nothing
    outcome: str = ""  # the formula's left side

    @cached_property
    def shares(self) -> Array:
        """Each row's weight in an average, (n,)."""
        weights = np.ones(self.rows.n) if self.weights is None else self.weights[0]
        return weights / weights.sum()

    def mean(self, values: Array) -> Array:
        """The averages of (..., n). That of a constant is exact, so that it can cancel."""
        first = values[..., 0]
        return first + (values - first[..., None]) @ self.shares

    @property
    def is_linear(self) -> bool:
        """Whether the prediction is known to be a sum of terms."""
        return False

    def expressions(
        self, averages: Sequence[Average], derived: dict[str, Derived]
    ) -> list[sympy.Expr]:
        """Those averages in the coefficients, and in functions that are added to `derived`."""
        raise NotImplementedError
