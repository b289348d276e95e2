"""What every estimator provides. `capabilities` has what only some do."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from bftest.models.effects.absorbed import Effects
from bftest.models.facts import Facts
from bftest.models.objective import Local, Objective
from bftest.models.padding import Padding
from bftest.numerics import Array, Groups, Index


class Model(Objective):
    """An extremum estimator on a batch of samples.

    A subclass sets `n`, `start` and `batched`, and defines `local`, `scores` and `terms`. That
    gives it every statistic but D, under every sandwich covariance that needs no leverages.
    """

    start: Array  # (R, p): where the unrestricted fit begins
    effects: Effects | None = None
    padding: Padding | None = None  # with any, the counts below are arrays (R,)

    @abstractmethod
    def scores(self, theta: Array) -> Array:
        """Each observation's score, (R, p, n). Their mean is the score of Q."""

    @abstractmethod
    def terms(self, theta: Array, anchor: Array) -> Array:
        """Each observation's term of Q, (R, n), for checking condition B5.

        Their gradients at θ = `anchor` must be the scores. Where Q is a plain mean, they are at
        any θ, and `anchor` is not needed.
        """

    def information(self, theta: Array, local: Local, robust: bool) -> Array:
        """−A, (R, p, p), for a sandwich or for the model's own covariance."""
        return self.hessian(theta, local)

    def score_variance(self, theta: Array, outer: Callable[[Array], Array]) -> Array:
        """A covariance's `outer` of the scores. Some models have a quicker way to it."""
        return outer(self.scores(theta))

    def facts(self, theta: Array) -> Facts:
        """What the advice must know of it, at θ̂."""
        return Facts(biasing_share=self.parameter_share)

    def take(self, index: Index | slice) -> Self:
        chosen = super().take(index)
        chosen.effects = self.effects and self.effects.take(index)
        chosen.padding = self.padding and self.padding.take(index)
        return chosen

    @property
    def objective(self) -> Objective:
        """Q for the solvers: the model itself, unless it has a form that is quicker to maximise."""
        return self

    @property
    def rows(self) -> Any:
        """The number of observations: n, less any padding."""
        return self.padding.rows if self.padding else self.n

    def sizes(self, groups: Groups) -> Array:
        """The observations in each of those groups, (count,) or (R, count)."""
        return self.padding.sizes(groups) if self.padding else groups.sizes

    @property
    def effective_n(self) -> Any:
        """The observations less the rank of the absorbed effects."""
        if self.effects and self.padding:
            assert self.effects.single is not None
            return self.rows - np.count_nonzero(self.sizes(self.effects.single), axis=1)
        return self.rows - (self.effects.rank if self.effects else 0)

    @property
    def residual_df(self) -> Any:
        """The observations less all that is estimated."""
        return self.effective_n - self.start.shape[1]

    @property
    def parameter_share(self) -> Any:
        """The parameters for each row, without any absorbed effects."""
        return self.start.shape[1] / self.effective_n
