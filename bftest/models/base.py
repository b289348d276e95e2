"""What solvers and statistics need from a model."""

import copy
from abc import ABC, abstractmethod
from typing import NamedTuple, Self

import numpy as np

from bftest.covariances.base import Covariance
from bftest.effects.absorbed import Effects
from bftest.numerics.batches import Array, Index, Mask, take_shared
from bftest.numerics.linalg import apply, diagonal, dot
from bftest.numerics.status import Codes
from bftest.resampling.draws import Draws


class Local(NamedTuple):
    """An objective near one point."""

    value: Array  # Q, (R,)
    score: Array  # s, (R, p)
    metric: Array  # a positive definite stand-in for −∂²Q/∂θ∂θ', (R, p, p)
    unit: Array  # the scale of Q, (R,): 2n·ΔQ/unit is about χ², which makes tolerances unit-free
    kept: Array = np.zeros(1)  # anything by replication that the model's Hessian can reuse


class Objective(ABC):
    """A function Q to maximise, an average over n observations, in every replication."""

    n: int
    batched: tuple[str, ...]  # the attributes that have a replication axis
    quadratic: bool = False  # Q is exactly quadratic in θ
    concave: bool = False  # Q has one peak on any flat null
    metric_is_hessian: bool = False
    upper_bound: float = np.inf  # a value that Q cannot exceed
    costly: bool = False  # each value of Q takes so long that a search must be frugal

    @property
    def iteration_limit(self) -> int:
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


class Quadratic(Objective):
    """Q(θ) = −(θ − maximiser)'M(θ − maximiser)/2. It costs the same to evaluate whatever n is."""

    batched = ("maximiser", "metric", "unit")
    quadratic = concave = metric_is_hessian = True

    def __init__(self, n: int, maximiser: Array, metric: Array, unit: Array) -> None:
        self.n = n
        self.maximiser = maximiser
        self.metric = metric
        self.unit = unit

    def local(self, theta: Array) -> Local:
        gap = self.maximiser - theta
        score = apply(self.metric, gap)
        return Local(-0.5 * dot(score, gap), score, self.metric, self.unit)


class Model(Objective):
    """An extremum estimator on a batch of samples."""

    start: Array  # (R, p): where the unrestricted fit begins; the estimate itself if Q is quadratic
    effects: Effects | None = None
    has_leverage: bool = False

    @property
    def objective(self) -> Objective:
        """Q for the solvers: the model itself, unless it has a form that is cheaper to climb."""
        return self

    @property
    def effective_n(self) -> int:
        """n less the rank of the absorbed effects."""
        return self.n - (self.effects.rank if self.effects else 0)

    @property
    def residual_df(self) -> int:
        """n less all that is estimated."""
        return self.effective_n - self.start.shape[1]

    @abstractmethod
    def terms(self, theta: Array, anchor: Array) -> Array:
        """(R, n): one function of θ per observation, whose gradients at `anchor` are the scores."""

    @abstractmethod
    def scores(self, theta: Array) -> Array:
        """(R, p, n): each observation's score."""

    def information(self, theta: Array, local: Local, robust: bool) -> Array:
        """−A, (R, p, p)."""
        return local.metric

    def model_variance(
        self, theta: Array, information: Array, maximum: Local, restricted: bool
    ) -> Array:
        """B if the model is right. `maximum` is Q near θ̂."""
        return information

    def leverage(self, theta: Array, jacobian: Array | None) -> Array:
        """The diagonal of the hat matrix, (R, n), if the model has one, less any effects' part."""
        raise NotImplementedError

    def demeaning_weights(self, theta: Array) -> Array | None:
        """The weights with which absorbed effects are taken out."""
        return self.effects.weights if self.effects else None

    def robust_variance(
        self, theta: Array, jacobian: Array | None, covariance: Covariance
    ) -> Array:
        """B, (R, p, p). Give G at a point on the null, and None at the unrestricted estimate.

        On the null, the corrections use the restricted model's degrees of freedom and leverage.
        The full model's would make LM almost never reject at small n.
        """
        hat = self.leverage(theta, jacobian) if covariance.uses_leverage else None
        if hat is not None and self.effects:
            absorbed = self.effects.leverage(self.demeaning_weights(theta))
            hat = hat + absorbed
            if jacobian is not None and covariance.kind == "HC3":
                hat = 1 - (1 - hat) / np.sqrt(1 - absorbed)  # the effects' part counts once
        free = theta.shape[1] - (0 if jacobian is None else jacobian.shape[1])
        factor = covariance.correction(self.n, free, self.effects, jacobian is not None)
        return self.score_outer(theta, covariance, hat) * factor

    def score_outer(self, theta: Array, covariance: Covariance, hat: Array | None) -> Array:
        """B before its correction."""
        return covariance.outer(self.scores(theta), hat)

    def covariance_objection(self, covariance: Covariance) -> str | None:
        """Why this covariance does not suit the model, with a remedy; None if it does."""
        if covariance.robust and not self.residual_df:
            return f"a saturated model has no residuals for {covariance.kind}. Use the model's own"
        if covariance.uses_leverage and not self.has_leverage:
            return f"{covariance.kind} needs leverages, and this model has none. Use HC0 or HC1"
        if covariance.uses_leverage and self.effects and not self.effects.single:
            return (
                f"{covariance.kind} needs leverages, which several absorbed factors hide. Use HC1"
            )
        return None

    def distance(self, unrestricted: Local, restricted: Local) -> Array:
        """The statistic D."""
        return 2 * self.n * (unrestricted.value - restricted.value)

    def distance_objection(self, covariance: Covariance) -> str | None:
        """Why D is not χ² for this model, or None if it is."""
        if covariance.robust:
            return f"it is χ² only when B = −A, which {covariance.kind} does not assume"
        return None

    def exact_f(self, unrestricted: Local, restricted: Local) -> Array | None:
        """q times the F of two sums of squares, if the model has them."""
        return None

    def second_step(self, theta: Array) -> "Model | None":
        """For a two-step estimator, the model to fit after a first estimate."""
        return None

    def at_estimate(self, theta: Array) -> "Model":
        """The model with anything that is estimated at θ̂ and then held, such as a dispersion."""
        return self

    def weighted_for(self, covariance: Covariance) -> "Model":
        """The model to fit under that covariance. Only GMM's estimate depends on it."""
        return self

    def overidentification(self, maximum: Local) -> tuple[Array, int] | None:
        """Hansen's J and its degrees of freedom, if the model has spare moments to test."""
        return None

    def diagnose(self, theta: Array, local: Local, status: Codes) -> Codes:
        """The status of the unrestricted fit, after any checks of the model's own."""
        return status

    def explain_failure(self) -> str | None:
        """Why the fit of a batch of one failed, with a remedy, if the model itself can tell."""
        return None

    def remarks(self, theta: Array, covariance: Covariance) -> list[str]:
        """What the user of a batch of one should know about its fit."""
        return []

    def bootstrap_scheme(self, covariance: Covariance) -> str | None:
        """The name of the scheme that `resample` uses, or None if the model has no valid one."""
        return None

    def bootstrap_objection(self) -> str | None:
        """Why that scheme's resamples would be unlike these data, with a remedy; or else None.

        Real data are refused for it. A study may ask how a bootstrap fares when its model is wrong.
        """
        return None

    def resample(self, theta: Array, covariance: Covariance, draws: Draws) -> "Model":
        """A batch with `draws.size` bootstrap samples of each replication, with θ true."""
        raise NotImplementedError

    def resample_width(self, covariance: Covariance) -> int:
        """The length of the arrays that one bootstrap sample needs."""
        return self.n

    def fits_exactly(self, theta: Array) -> Mask:
        """Where the residuals are only rounding error, so that no test is defined."""
        return np.zeros(1, dtype=bool)
