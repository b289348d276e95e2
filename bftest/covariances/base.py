"""What every covariance provides: B, the variance of √n times the score, and how to use it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, ClassVar

import numpy as np

from bftest.models import HasOwnVariance, Local, Model
from bftest.models.effects.absorbed import Effects
from bftest.numerics import Array, Groups, TimeIndex


class Scheme(StrEnum):
    """How a bootstrap draws new errors."""

    PARAMETRIC = "parametric"
    WILD = "wild"
    WILD_CLUSTER = "wild cluster"


@dataclass(frozen=True)
class Estimate:
    """The point at which B is wanted."""

    model: Model
    theta: Array
    jacobian: Array | None  # G at a point on the null; None at θ̂
    information: Array  # −A here
    maximum: Local  # Q near θ̂
    kept: dict[object, Any] = field(default_factory=dict)  # what covariances share at this point

    @property
    def free(self) -> int:
        """The number of free parameters: p at θ̂, and p − q on the null."""
        return self.theta.shape[1] - (0 if self.jacobian is None else self.jacobian.shape[1])


@dataclass(frozen=True)
class Covariance(ABC):
    """An estimator of B. Its fields say how the rows belong together, as far as it needs that."""

    clusters: tuple[Groups, ...] = ()
    lags: int = 0
    time_index: TimeIndex | None = None  # without one, the rows are the periods

    name: ClassVar[str]
    needs_clusters: ClassVar[bool] = False
    takes_lags: ClassVar[bool] = False
    dependent: ClassVar[bool] = False  # it allows for correlation between rows
    serial: ClassVar[bool] = False  # that correlation is over time
    bootstrap: ClassVar[Scheme | None] = None  # a scheme that keeps what it allows for
    wishart_df: ClassVar[bool] = False  # B is a Wishart matrix, so that F is Hotelling's
    joins: ClassVar[bool] = True  # it can serve several equations at once
    takes_largest: ClassVar[bool] = False  # a test takes a one-way variance wherever it is larger

    def default_lags(self, n: int) -> int:
        """The lags for n rows, if it takes lags and the user gave none."""
        return 0

    @abstractmethod
    def variance(self, at: Estimate) -> Array:
        """B, (R, p, p)."""

    def dummies(self, effects: Effects | None) -> int:
        """The most columns of n numbers that it builds for absorbed effects, in a replication."""
        return 0

    def degrees_of_freedom(self, model: Model) -> float:
        """Those of the denominator of F."""
        return model.residual_df

    def objection(self, model: Model) -> str | None:
        """Why it does not suit the model, with a remedy; None if it does."""
        return None

    @property
    def robust(self) -> bool:
        """Whether B is estimated from the scores, and not implied by the model."""
        return isinstance(self, Robust)

    @property
    def may_be_singular(self) -> bool:
        """Whether a variance can be zero, and so come out as nothing but rounding error."""
        return self.robust

    @property
    def two_way(self) -> bool:
        return len(self.clusters) > 1

    @property
    def cluster_count(self) -> int:
        """C, which for two clusterings is the smaller number."""
        return min(groups.count for groups in self.clusters)

    def __str__(self) -> str:
        return self.name


class Robust(Covariance):
    """A sandwich: B is a sum of products of the uncentred scores, times a small-sample factor."""

    @abstractmethod
    def outer(self, scores: Array) -> Array:
        """B before its correction: (R, k, n) -> (R, k, k). GMM applies it to its moments."""

    def correction(self, at: Estimate) -> float:
        """The small-sample factor. It should count `at.model.rows`, and `at.free` parameters."""
        return 1

    def variance(self, at: Estimate) -> Array:
        return (at.model.score_variance(at.theta, self.outer).T * self.correction(at)).T

    def corrected_scores(self, at: Estimate) -> Array:
        """Scores (R, p, n) whose `outer` is B. Those of several equations can be stacked."""
        return (at.model.scores(at.theta).T * np.sqrt(self.correction(at))).T

    def objection(self, model: Model) -> str | None:
        if not np.all(model.residual_df):
            return f"a saturated model has no residuals for {self.name}. Use the model's own"
        return None


class ModelBased(Covariance):
    """B = −A in a likelihood (Fisher, 1925), or −σ²A in a regression, so that V = σ²(X'X)⁻¹."""

    name = "model"
    bootstrap: ClassVar[Scheme | None] = Scheme.PARAMETRIC

    def variance(self, at: Estimate) -> Array:
        assert isinstance(at.model, HasOwnVariance)
        return at.model.own_variance(at.theta, at.information, at.maximum, at.jacobian is not None)

    def objection(self, model: Model) -> str | None:
        if not isinstance(model, HasOwnVariance):
            return "this estimator implies none of its own, and needs a sandwich. Use HC0"
        return None
