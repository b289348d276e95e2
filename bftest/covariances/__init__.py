"""Estimators of B, one class each. The table serves studies and real data alike."""

from .base import Covariance, Estimate, ModelBased, Robust, Scheme
from .cluster import Cluster, TwoWayCluster
from .hac import NeweyWest
from .heteroskedastic import HC0, HC1, HC2, HC3

_ENTRIES = (ModelBased, HC0, HC1, HC2, HC3, Cluster, NeweyWest)
COVARIANCES: dict[str, type[Covariance]] = {kind.name: kind for kind in _ENTRIES}
