"""Estimators of B, one class each. The table serves studies and real data alike."""

from collections import ChainMap

from .base import Covariance, Estimate, ModelBased, Robust, Scheme
from .cluster import CR0, CR1, ByClusterAndPeriod, Cluster, ScaledCR0, TwoWayCluster
from .cosine_jackknife import EWC3
from .given import Given
from .hac import EqualWeightedCosine, NeweyWest
from .heteroskedastic import HC0, HC1, HC2, HC3, RowJackknife, UnbiasedRowJackknife
from .jackknife import CR2, CR3, Adjusted, TwoWayCR3
from .joining import by_equation, fewest_degrees
from .pooled import Pooled

_INDEPENDENT = (ModelBased, HC0, HC1, HC2, HC3)
_SERIAL = (NeweyWest, EqualWeightedCosine, EWC3)
_ENTRIES = (*_INDEPENDENT, Cluster, CR0, CR1, CR2, CR3, *_SERIAL)
COVARIANCES: dict[str, type[Covariance]] = {kind.name: kind for kind in _ENTRIES}
IN_STUDIES = ChainMap[str, type[Covariance]]({"two-way": ByClusterAndPeriod}, COVARIANCES)

# These need only the clusters' total scores, so a bootstrap can resample those in place of rows.
FROM_CLUSTER_TOTALS = (Cluster, CR0, CR1)

# What each becomes when it is given two clusterings.
TWO_WAY: dict[type[Covariance], type[Covariance]] = {
    Cluster: TwoWayCluster,
    CR1: TwoWayCluster,
    CR3: TwoWayCR3,
    ByClusterAndPeriod: ByClusterAndPeriod,
}
