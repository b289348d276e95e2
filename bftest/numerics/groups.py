"""How observations belong together: in groups, or one after another in time."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from bftest.numerics.batches import Array, Index


class Groups:
    """A partition of the observations. `codes` numbers each one's group from 0, with no gaps.

    `label` gives the users' name for an observation's group, such as 'state 10', if it has one.
    """

    def __init__(self, codes: Index, label: Callable[[int], str] | None = None) -> None:
        self.codes, self.label = codes, label
        self.count = int(codes.max()) + 1

    @classmethod
    def equal(cls, n: int, count: int) -> "Groups":
        """Runs of n/count neighbours."""
        return cls(np.arange(n) // (n // count))

    @classmethod
    def of(cls, labels: Index) -> "Groups":
        """From labels that may have gaps."""
        return cls(np.unique(labels, return_inverse=True)[1])

    @cached_property
    def starts(self) -> Index:
        """Where each group begins, once the observations are sorted by group."""
        return self.sizes.cumsum() - self.sizes

    @cached_property
    def places(self) -> Index:
        """Each observation's place in its group, from 0, if the groups are runs in order."""
        return np.arange(len(self.codes)) - self.by_row(self.starts)

    @cached_property
    def sizes(self) -> Index:
        """The number of observations in each group."""
        return np.bincount(self.codes)

    @cached_property
    def some_rows(self) -> Index:
        """The position of one observation in each group."""
        rows = np.empty(self.count, dtype=np.intp)
        rows[self.codes] = np.arange(len(self.codes))
        return rows

    @cached_property
    def _run(self) -> int:
        """The size of the groups if they are equal runs, and otherwise 0."""
        size = len(self.codes) // self.count
        return size if (self.sizes == size).all() and self._is_sorted else 0

    @cached_property
    def _is_sorted(self) -> bool:
        """Whether the groups are runs in order."""
        return bool((np.diff(self.codes) >= 0).all())

    @cached_property
    def _members(self) -> Any:
        from scipy import sparse

        n = len(self.codes)
        return sparse.csc_array((np.ones(n), self.codes, np.arange(n + 1)), (self.count, n))

    def totals(self, values: Array) -> Array:
        """The sum within each group: (..., n) -> (..., count)."""
        leading, rows = values.shape[:-1], values.reshape(-1, values.shape[-1])
        if self._run == 1:
            return values
        if self._run:
            sums = rows.reshape(-1, self._run) @ np.ones(self._run)
        elif len(rows) <= 32:
            sums = np.zeros((len(rows), self.count))
            for total, row in zip(sums, rows.astype(float, copy=False), strict=True):
                np.add.at(total, self.codes, row)
        elif self._is_sorted:
            sums = np.add.reduceat(rows, self.starts, axis=1)
        else:
            sums = (self._members @ rows.T).T
        return sums.reshape(*leading, self.count)

    def by_row(self, values: Array) -> Array:
        """(..., count) -> (..., n): each observation gets its group's value."""
        return values.take(self.codes, axis=-1)

    def take(self, index: Index) -> "Groups":
        """The groups of the chosen observations."""
        codes, label = self.codes[index], self.label
        kept = (np.cumsum(np.bincount(codes) > 0) - 1)[codes]
        return Groups(kept, label and (lambda row: label(index[row])))

    def crossed(self, other: "Groups") -> "Groups":
        """The cells that the two partitions make."""
        return Groups.of(self.codes * other.count + other.codes)

    def owners(self, other: "Groups") -> Index:
        """For each of these groups, the code of one of the others that it has a row in."""
        owners = np.empty(self.count, dtype=np.intp)
        owners[self.codes] = other.codes
        return owners

    def lies_within(self, other: "Groups") -> bool:
        """Whether each of these groups is inside one of the others."""
        if self.count < other.count:
            return False
        if np.array_equal(self.codes, other.codes):
            return True
        return np.array_equal(self.owners(other)[self.codes], other.codes)


def partners(sizes: Array) -> Array:
    """How many others share an observation's group, on average, for sizes (..., count)."""
    return (sizes * (sizes - 1.0)).sum(axis=-1) / sizes.sum(axis=-1)


class TimeIndex:
    """Each observation's panel and its period, a whole number. No two share both.

    `label` gives the users' name for a panel, such as 'firm 3', if it has one.
    """

    def __init__(
        self, panels: Index, periods: Index, label: Callable[[int], str] | None = None
    ) -> None:
        self.label = label
        self.panels, self.periods = panels, periods - periods.min()
        self.span = int(self.periods.max()) + 1
        self.keys = panels.astype(np.int64) * self.span + self.periods
        self._last_pairs: dict[int, tuple[Index, Index]] = {}

    def take(self, index: Index) -> "TimeIndex":
        """The index of the chosen observations, which keep their periods."""
        return TimeIndex(self.panels[index], self.periods[index], self.label)

    def without_gaps(self) -> "TimeIndex":
        """The same, with each panel's observations in successive periods."""
        places, units = np.empty_like(self.periods), self.units
        places[self._order] = np.arange(len(places)) - units.starts.repeat(units.sizes)
        return TimeIndex(self.panels, places, self.label)

    @property
    def is_panel(self) -> bool:
        """Whether it has several series."""
        return bool(np.ptp(self.panels))

    @cached_property
    def units(self) -> Groups:
        """The observations by their panels."""
        codes, label = np.unique(self.panels, return_inverse=True)[1], self.label
        return Groups(codes, label and (lambda row: label(self.panels[row])))

    @cached_property
    def by_period(self) -> Groups:
        """The observations by their periods."""
        return Groups.of(self.periods)

    @cached_property
    def of_totals(self) -> "TimeIndex":
        """The index of the one series that the totals `by_period` make."""
        periods = np.unique(self.periods)
        return TimeIndex(np.zeros_like(periods), periods)

    @cached_property
    def _order(self) -> Index:
        return np.argsort(self.keys)

    @cached_property
    def gaps(self) -> int:
        """How often periods are missing between two observations of one panel."""
        panels, periods = self.panels[self._order], self.periods[self._order]
        return int(((np.diff(panels) == 0) & (np.diff(periods) > 1)).sum())

    def pairs(self, lag: int) -> tuple[Index, Index]:
        """As `lag_pairs`. One lag is often asked for several times, so the last is remembered."""
        if (found := self._last_pairs.get(lag)) is None:
            found = self._find_pairs(lag)
            self._last_pairs = {lag: found}
        return found

    def _find_pairs(self, lag: int) -> tuple[Index, Index]:
        ordered = self.keys[self._order]
        found = np.searchsorted(ordered, ordered - lag)
        exists = (ordered[found] == ordered - lag) & (self.periods[self._order] >= lag)
        return self._order[exists], self._order[found[exists]]


def lag_pairs(n: int, lag: int, index: TimeIndex | None = None) -> tuple[Any, Any]:
    """The rows that have one `lag` periods before them in their panel, and those earlier rows.

    Without an index, the n rows are the periods of one series. Every lag, in a formula, a study or
    a covariance, is found here.
    """
    return index.pairs(lag) if index else (np.s_[lag:], np.s_[: max(0, n - lag)])
