"""Which rows of a table, or of a fitted model's data, a problem has."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from bftest.advice.setting import Order, Setting, Weights
from bftest.inference.formulas.factors import labelled_groups
from bftest.inference.formulas.timing import Ordering
from bftest.numerics import Groups, Index, Mask, TimeIndex
from bftest.specification.covariance import Frequencies


@dataclass(frozen=True)
class UsedRows:
    """The rows that a model was fitted on, and what is known of them.

    `clusters` reads a value of the option `cluster` for these rows, and may add to the notes.
    """

    positions: Index  # in their source; a row may be repeated
    clusters: Callable[[Any, list[str]], tuple[Groups, ...]]
    dropped: int = 0
    labels: Any = None  # of the source's rows, if they are not numbered from 0
    time_index: TimeIndex | None = None
    ordering: Ordering = field(default_factory=Ordering)
    factors: Sequence[str] = ()  # whose effects are absorbed
    frequencies: Frequencies = None
    weighted: bool = False
    implied: Order | None = None  # by a regressor that is the outcome's own past

    @classmethod
    def among(cls, total: int, positions: Index, **facts: Any) -> "UsedRows":
        """Rows that have no table, so that `cluster` is a label for each of `total`."""
        return cls(positions, partial(labelled_groups, positions, total), **facts)

    @property
    def weights(self) -> Weights:
        """What their weights stand for, if they have any."""
        return "frequency" if self.frequencies == "prior" else "prior" if self.weighted else None

    @property
    def setting(self) -> Setting:
        """What the advice must know of them."""
        is_ordered = self.time_index or self.ordering.has_lags
        given = Order(self.time_index, self.ordering.outcome_lag) if is_ordered else None
        if self.frequencies:
            return Setting(self.weights, has_unchecked_order=bool(given), row_labels=self.named)
        return Setting(self.weights, self.implied or given, row_labels=self.named)

    def named(self, chosen: Mask | Index | slice) -> list[Any]:
        """Some of them as their source labels them, each once."""
        distinct = np.unique(self.positions[chosen])
        return list(distinct if self.labels is None else self.labels[distinct])

    def take(self, kept: Index) -> "UsedRows":
        """Those alone, with the others counted as dropped."""

        def clusters(cluster: Any, notes: list[str]) -> tuple[Groups, ...]:
            return tuple(each.take(kept) for each in self.clusters(cluster, notes))

        return replace(
            self,
            positions=self.positions[kept],
            clusters=clusters,
            dropped=self.dropped + len(self.named(slice(None))) - len(self.named(kept)),
            time_index=self.time_index and self.time_index.take(kept),
            implied=self.implied and self.implied.take(kept),
        )
