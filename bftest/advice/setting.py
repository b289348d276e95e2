"""What the advice knows of the rows, beyond the model and its covariance."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from bftest.numerics import Index, TimeIndex

# "frequency" is for frequencies that the model holds as weights, without repeating their rows.
Weights = Literal["prior", "frequency"] | None


class Order(NamedTuple):
    """An order in time that the user gave, by naming times or units, or by taking a lag."""

    time_index: TimeIndex | None = None  # without one, the rows are the periods
    outcome_lag: int = 0  # the outcome's shortest lag that the model takes; a lead's is negative

    def take(self, kept: Index) -> "Order":
        """That of the chosen rows."""
        return self._replace(time_index=self.time_index and self.time_index.take(kept))


class Setting(NamedTuple):
    """The defaults are those of rows in no order, and without weights."""

    weights: Weights = None
    order: Order | None = None
    clusters_are: str = "cluster"  # what to call them
    has_unchecked_order: bool = False  # the user gave one, but the rows have frequency weights
    row_labels: Callable[[Index], list[Any]] = list  # the users' own, for some positions


PLAIN = Setting()
