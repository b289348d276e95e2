"""What a user's covariance says about dependence, and the covariances that allow for no less."""

from dataclasses import replace
from functools import cached_property
from typing import Any

from bftest.advice import limits
from bftest.covariances import (
    CR3,
    EWC3,
    HC1,
    Adjusted,
    Cluster,
    Covariance,
    EqualWeightedCosine,
    NeweyWest,
    Robust,
    RowJackknife,
    ScaledCR0,
    TwoWayCluster,
    TwoWayCR3,
    by_equation,
)
from bftest.models import Model
from bftest.numerics import Groups, TimeIndex


def units_of(time_index: TimeIndex | None) -> Groups | None:
    """The units of a panel, if they are enough to serve as clusters."""
    if time_index and time_index.units.count >= limits.UNITS_TO_CLUSTER:
        return time_index.units
    return None


class Dependence:
    """Rows are independent, or clustered in one or two ways, or `serial`.

    Which of several covariances of one kind the user named makes no difference. In a panel, HAC
    allows for correlation only within a unit, and so do clusters. EWC allows for it across units.
    """

    def __init__(self, model: Model, stated: Covariance, clusters_are: str = "cluster") -> None:
        self._model, self._stated, self._clusters_are = model, stated, clusters_are
        self._units = units_of(stated.time_index) if stated.serial else None
        self.clusters, self.serial = stated.clusters, stated.serial
        if self._units and stated.takes_lags:
            self.clusters, self.serial, self._clusters_are = (self._units,), False, "unit"

    @property
    def independent(self) -> bool:
        return not (self.clusters or self.serial)

    @property
    def two_way(self) -> bool:
        return len(self.clusters) == 2

    @property
    def unit(self) -> str:
        """What the information is spread over, in a word."""
        return self._clusters_are if self.clusters else "row"

    @property
    def count(self) -> int:
        """How many of those there are; of two clusterings, the fewer."""
        return min((groups.count for groups in self.clusters), default=self._model.n)

    @cached_property
    def usual(self) -> Robust:
        """The sandwich that most programs would use."""
        if not self.serial:
            return (HC1, Cluster, TwoWayCluster)[len(self.clusters)](self.clusters)
        if self._units:
            return self.cosine
        hac = NeweyWest(time_index=self._stated.time_index)
        return replace(hac, lags=max(hac.default_lags(self._model.n), self._stated.lags))

    @cached_property
    def cosine(self) -> EqualWeightedCosine:
        """EWC, with few enough cosines to reach as far as any lags that the user gave."""
        index = self._stated.time_index
        cosine = EqualWeightedCosine(lags=self._stated.lags, time_index=index)
        if index and self._stated.takes_lags and cosine.has_long_gaps(self._model.n):
            return replace(cosine, time_index=index.without_gaps())
        return cosine

    @property
    def for_lm(self) -> Robust:
        """The sandwich of a score test."""
        return self.cosine if self.serial else self.usual

    @cached_property
    def jackknife(self) -> Adjusted:
        """HC3, CR3 or EWC3. It refits absorbed effects only if that is quick."""
        exact: Adjusted = (RowJackknife, CR3, TwoWayCR3)[len(self.clusters)](self.clusters)
        if self.serial:
            exact = EWC3(lags=self.cosine.lags, time_index=self.cosine.time_index)
        each: Any = by_equation(exact, self._model)
        return replace(exact, holds_effects=not all(own.is_quick(model) for own, model in each))

    @cached_property
    def cautious_jackknife(self) -> Adjusted:
        """The same, with the degrees of freedom for a variance that follows the squared mean."""
        return replace(self.jackknife, squared_mean=True)

    @property
    def within_units(self) -> Robust | None:
        """In a panel, the sums by period miss an error that stays with a unit. These do not."""
        return ScaledCR0((self._units,)) if self.serial and self._units else None
