"""What solvers and statistics need from a model."""

import copy
from abc import ABC, abstractmethod
from typing import NamedTuple, Self

import numpy as np

from bftest.models.covariance import Covariance
from bftest.numerics.linalg import Array, Index, Mask, apply, diagonal, dot, take_shared
from bftest.numerics.status import Codes


class Local(NamedTuple):
    """An objective near one point."""

    value: Array  # Q, (R,)
    score: Array  # s, (R, p)
    metric: Array  # a positive definite stand-in for −∂²Q/∂θ∂θ', (R, p, p)
    unit: Array  # the scale of Q, (R,): 2n·ΔQ/unit is about χ², which makes tolerances unit-free


class Objective(ABC):
    """A function Q to maximise, an average over n observations, in every replication."""

    n: int
    batched: tuple[str, ...]  # the attributes that have a replication axis
    quadratic: bool = False  # Q is exactly quadratic in θ
    concave: bool = False  # Q has one peak on any flat null
    metric_is_hessian: bool = False
    costly: bool = False  # each value of Q takes so long that a search must be frugal

    @property
    def patience(self) -> int:
        """The iterations that one climb may take."""
        return 100 if self.costly else 300

    @abstractmethod
    def local(self, theta: Array) -> Local:
        """Q and its derivatives at θ, (R, p)."""

    def value(self, theta: Array) -> Array:
        """Q alone, (R,)."""
        return self.local(theta).value

    def hessian(self, theta: Array, local: Local) -> Array:
        """−∂²Q/∂θ∂θ' as observed. This default takes differences of the exact score."""
        if self.metric_is_hessian:
            return local.metric
        steps = 1e-6 * np.sqrt(local.unit[:, None] / diagonal(local.metric) / self.n)
        steps = np.maximum(steps, 1e-10 * np.abs(theta))
        columns = [
            (local.score - self.local(theta + steps * direction).score) / steps[:, j, None]
            for j, direction in enumerate(np.eye(theta.shape[1]))
        ]
        hessian = np.stack(columns, axis=2)
        return (hessian + hessian.mT) / 2

    def take(self, index: Index | slice) -> Self:
        """The same objective for the chosen replications."""
        chosen = copy.copy(self)
        for name in self.batched:
            part = getattr(self, name)
            part = take_shared(part, index) if isinstance(part, np.ndarray) else part.take(index)
            setattr(chosen, name, part)
        return chosen


class Paraboloid(Objective):
    """Q(θ) = −(θ − peak)'M(θ − peak)/2. It costs the same to evaluate whatever n is."""

    batched = ("peak", "metric", "unit")
    quadratic = concave = metric_is_hessian = True

    def __init__(self, n: int, peak: Array, metric: Array, unit: Array) -> None:
        self.n = n
        self.peak = peak
        self.metric = metric
        self.unit = unit

    def local(self, theta: Array) -> Local:
        gap = self.peak - theta
        score = apply(self.metric, gap)
        return Local(-0.5 * dot(score, gap), score, self.metric, self.unit)


class Model(Objective):
    """An extremum estimator on a batch of samples."""

    covariance: Covariance
    start: Array  # (R, p): where the unrestricted fit begins; the estimate itself if Q is quadratic

    @abstractmethod
    def terms(self, theta: Array, anchor: Array) -> Array:
        """(R, n): one function of θ per observation, whose gradients at `anchor` are the scores."""

    @abstractmethod
    def contributions(self, theta: Array) -> Array:
        """(R, p, n): each observation's score."""

    def information(self, theta: Array, local: Local) -> Array:
        """−A, (R, p, p)."""
        return local.metric

    def model_variance(self, theta: Array, information: Array, restricted: bool) -> Array:
        """B if the model is right."""
        return information

    def hat_columns(self, theta: Array) -> Array:
        """(R, p, n): the design whose hat matrix gives the leverages for HC2 and HC3."""
        raise NotImplementedError

    def variance(self, theta: Array, information: Array, jacobian: Array | None) -> Array:
        """B, (R, p, p). Give G at a point on the null, and None at the unrestricted estimate."""
        if not self.covariance.robust:
            return self.model_variance(theta, information, jacobian is not None)
        design = self.hat_columns(theta) if self.covariance.uses_leverage else None
        return self.covariance.estimate(self.contributions(theta), design, jacobian)

    def distance(self, unrestricted: Local, restricted: Local) -> Array:
        """The statistic D."""
        return 2 * self.n * (unrestricted.value - restricted.value)

    def distance_objection(self) -> str | None:
        """Why D is not χ² for this model, or None if it is."""
        if self.covariance.robust:
            return f"it is χ² only when B = −A, which {self.covariance.kind} does not assume"
        return None

    def second_step(self, theta: Array) -> "Model | None":
        """For a two-step estimator, the model to fit after a first estimate."""
        return None

    def diagnose(self, theta: Array, local: Local, status: Codes) -> Codes:
        """The status of the unrestricted fit, after any checks of the model's own."""
        return status

    def resample(self, theta: Array, rng: np.random.Generator, size: int) -> "Model":
        """A batch of bootstrap samples with θ true, from a batch of one."""
        raise NotImplementedError

    def bootstrap_scheme(self) -> str | None:
        """The name of the scheme that `resample` uses, or None if the model has no valid one."""
        return None

    def fits_exactly(self, theta: Array) -> Mask:
        """Where the residuals are only rounding error, so that no test is defined."""
        return np.zeros(1, dtype=bool)
