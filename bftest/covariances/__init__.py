"""Estimators of B, one class each. The table serves studies and real data alike."""

from bftest.covariances.base import Covariance
from bftest.covariances.cluster import Cluster
from bftest.covariances.hac import NeweyWest
from bftest.covariances.heteroskedastic import HC0, HC1, HC2, HC3
from bftest.covariances.model_based import ModelBased

_ENTRIES = (ModelBased, HC0, HC1, HC2, HC3, Cluster, NeweyWest)
COVARIANCES: dict[str, type[Covariance]] = {kind.name: kind for kind in _ENTRIES}
