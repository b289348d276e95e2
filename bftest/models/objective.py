"""What the solvers need: a function Q to maximise, with its derivatives."""

import copy
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from bftest.numerics import Array, Index, apply, diagonal, dot, take_shared

# Steps for differences of the score: in standard errors, and at least this share of the parameter.
_STEP, _LEAST_STEP = 1e-6, 1e-10


class Local(NamedTuple):
    """An objective near one point."""

    value: Array  # Q, (R,)
    score: Array  # s = ∂Q/∂θ, (R, p)
    metric: Array  # −∂²Q/∂θ∂θ', or a positive definite approximation to it, (R, p, p)
    scale: Array = np.ones(1)  # such as σ², (R,): 2n·ΔQ/scale is roughly χ². Tolerances follow it.
    kept: Array = np.zeros(1)  # anything by replication that the model's Hessian can reuse


class Objective(ABC):
    """A function Q to maximise, an average over n observations, in every replication."""

    n: int
    batched: tuple[str, ...]  # the attributes that have a replication axis

    # Optional promises about Q, with which the solvers can save work.
    quadratic: bool = False  # Q is exactly quadratic in θ, and `start` is its maximum
    concave: bool = False  # so it has one maximum on any linear null
    metric_is_hessian: bool = False
    upper_bound: float = np.inf
    costly: bool = False  # Q is so slow to evaluate that fewer starts and iterations are tried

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
        steps = _STEP * np.sqrt(local.scale[:, None] / diagonal(local.metric) / self.n)
        steps = np.maximum(steps, _LEAST_STEP * np.abs(theta))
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
            if (part := getattr(self, name)) is None:
                continue
            part = take_shared(part, index) if isinstance(part, np.ndarray) else part.take(index)
            setattr(chosen, name, part)
        return chosen


@dataclass(eq=False)
class Quadratic(Objective):
    """Q(θ) = −(θ − m)'M(θ − m)/2, with maximiser m. Its cost does not depend on n."""

    n: int
    maximiser: Array
    metric: Array
    scale: Array

    batched = ("maximiser", "metric", "scale")
    quadratic = concave = metric_is_hessian = True

    def local(self, theta: Array) -> Local:
        gap = self.maximiser - theta
        score = apply(self.metric, gap)
        return Local(-0.5 * dot(score, gap), score, self.metric, self.scale)
