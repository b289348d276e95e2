"""What a user's covariance says about dependence, and the covariances that allow for the same."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from bftest.covariances import (
    CR3,
    HC1,
    Adjusted,
    Cluster,
    Covariance,
    EqualWeightedCosine,
    NeweyWest,
    Robust,
    RowJackknife,
    TwoWayCluster,
    TwoWayCR3,
)
from bftest.models import Model
from bftest.numerics import Groups

_ENOUGH_PANELS = 5  # with as many, dependence over time is allowed for by clustering on the panel


class Dependence:
    """Rows are independent, or clustered in one or two ways, or `serial`.

    Which of several covariances of one kind the user named makes no difference.
    """

    def __init__(self, model: Model, stated: Covariance, clusters_are: str = "cluster") -> None:
        self._clusters_are = clusters_are
        self._model, self.time_index = model, stated.time_index
        self.clusters, self.serial, self.by_panel = stated.clusters, stated.serial, False
        if stated.serial and stated.time_index:
            panels = Groups(np.unique(stated.time_index.panels, return_inverse=True)[1])
            if panels.count >= _ENOUGH_PANELS:
                self.clusters, self.serial, self.by_panel = (panels,), False, True

    @property
    def two_way(self) -> bool:
        return len(self.clusters) == 2

    @property
    def unit(self) -> str:
        """What is independent, in a word."""
        return "panel" if self.by_panel else self._clusters_are if self.clusters else "row"

    @property
    def count(self) -> int:
        """How many of those there are; of two clusterings, the fewer."""
        return min((groups.count for groups in self.clusters), default=self._model.n)

    @cached_property
    def usual(self) -> Robust:
        """The sandwich that most programs would use."""
        if self.serial:
            lags = NeweyWest(time_index=self.time_index).default_lags(self._model.n)
            return NeweyWest(lags=lags, time_index=self.time_index)
        return (HC1, Cluster, TwoWayCluster)[len(self.clusters)](self.clusters)

    @cached_property
    def cosine(self) -> EqualWeightedCosine:
        return EqualWeightedCosine(time_index=self.time_index)

    @cached_property
    def jackknife(self) -> Adjusted:
        """HC3 or CR3. It refits absorbed effects only if that is quick."""
        exact = (RowJackknife, CR3, TwoWayCR3)[len(self.clusters)](self.clusters)
        return replace(exact, holds_effects=not exact.is_quick(self._model))

    @cached_property
    def squared_mean_jackknife(self) -> Adjusted:
        """The same, with the degrees of freedom for a variance that follows the squared mean."""
        return replace(self.jackknife, squared_mean=True)
