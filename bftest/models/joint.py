"""Several equations on the same units, each fitted alone, as one model (Weesie, 1999)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from bftest.hypotheses import Basis
from bftest.models.capabilities import HasLeverage
from bftest.models.model import Model
from bftest.models.objective import Local
from bftest.numerics import Array, Index, block_diagonal, diagonal, side_by_side


@dataclass(frozen=True, eq=False)
class Equation:
    """A fitted model. `rows` (R, n) or (1, n) places its rows among those of all the equations.

    Without `rows` it has them all. On data, `basis` is that of its working coordinates.
    """

    name: str
    model: HasLeverage
    theta: Array
    local: Local  # its Q near θ̂
    rows: Index | None = None
    basis: Basis | None = None

    @cached_property
    def unit(self) -> float:
        """Its own coordinates are the joint ones times this, which frees those of y's unit."""
        if self.basis is None:
            return 1.0
        return float(np.sqrt(self.local.scale[0] / diagonal(self.local.metric).mean()))

    def spread(self, values: Array, n: int) -> Array:
        """Values (R, k, its rows), in their places among all n rows. The others are 0."""
        if self.rows is None:
            return values
        size = max(len(values), len(self.rows))
        every = np.zeros((size, values.shape[1], n))
        np.put_along_axis(every, self.rows[:, None], values, axis=2)
        return every


class Joint(Model):
    """θ holds each equation's parameters in turn. Q sums their objectives, each over its scale.

    Those weights are arbitrary, so a statistic that used Q would change with them. W and MD use
    only θ̂ and its covariance, from which they cancel.
    """

    batched = ()
    concave = True  # so that no fit on a null is compared with θ̂

    def __init__(self, equations: Sequence[Equation], n: int) -> None:
        self.equations, self.n = tuple(equations), n
        ends = np.cumsum([each.theta.shape[1] for each in equations]).tolist()
        self.spans = [slice(*pair) for pair in zip([0, *ends], ends, strict=False)]
        self.start = side_by_side([each.theta / each.unit for each in equations])
        self.padding = equations[0].model.padding

    @cached_property
    def basis(self) -> Basis | None:
        """From the users' parameters to the joint coordinates."""
        own = [(each.basis, each.unit) for each in self.equations if each.basis]
        if not own:
            return None
        to_working = block_diagonal([basis.to_working[None] / unit for basis, unit in own])
        to_natural = block_diagonal([basis.to_natural[None] * unit for basis, unit in own])
        return Basis(to_working[0], to_natural[0])

    @property
    def residual_df(self) -> Any:
        """The fewest of any equation."""
        return reduce(np.minimum, (each.model.residual_df for each in self.equations))

    @property
    def present(self) -> Array:
        """1 where an equation has a row, and otherwise 0: (R, K, n)."""
        each = []
        for equation in self.equations:
            padding = equation.model.padding
            real = padding.present.astype(float) if padding else np.ones((1, equation.model.n))
            each.append(equation.spread(real[:, None], self.n))
        return side_by_side(each)

    def split(self, jacobian: Array) -> list[Array]:
        """Derivatives (R, q, p), as those by each equation's own coordinates."""
        pairs = zip(self.equations, self.spans, strict=True)
        return [jacobian[:, :, span] / each.unit for each, span in pairs]

    def stacked(self, scores: Iterable[Array]) -> Array:
        """Each equation's own scores, or the like, as the joint model's: (R, p, n)."""
        whole = np.empty((*self.start.shape, self.n))
        for each, span, own in zip(self.equations, self.spans, scores, strict=True):
            factor = each.unit / each.local.scale
            np.multiply(each.spread(own, self.n), factor[:, None, None], out=whole[:, span])
        return whole

    def local(self, theta: Array) -> Local:
        return self._joined([each.model.local(own) for each, own in self._at(theta)])

    @cached_property
    def at_estimate(self) -> Local:
        """Q near θ̂."""
        return self._joined([each.local for each in self.equations])

    def scores(self, theta: Array) -> Array:
        return self.stacked(each.model.scores(own) for each, own in self._at(theta))

    def terms(self, theta: Array, anchor: Array) -> Array:
        total = np.zeros((1, 1, self.n))
        for (each, own), (_, held) in zip(self._at(theta), self._at(anchor), strict=True):
            terms = each.model.terms(own, held) / each.local.scale[:, None]
            total = total + each.spread(terms[:, None], self.n)
        return total[:, 0]

    def information(self, theta: Array, local: Local, robust: bool) -> Array:
        """That at θ̂, the only point at which a statistic needs it."""
        own = (each.model.information(each.theta, each.local, robust) for each in self.equations)
        return self._curvature(own)

    def _at(self, theta: Array) -> list[tuple[Equation, Array]]:
        pairs = zip(self.equations, self.spans, strict=True)
        return [(each, theta[:, span] * each.unit) for each, span in pairs]

    def _weight(self, equation: Equation) -> Array:
        return equation.model.n / self.n / equation.local.scale

    def _curvature(self, matrices: Iterable[Array]) -> Array:
        pairs = zip(self.equations, matrices, strict=True)
        return block_diagonal([(own.T * self._weight(x) * x.unit**2).T for x, own in pairs])

    def _joined(self, parts: Sequence[Local]) -> Local:
        pairs = list(zip(self.equations, parts, strict=True))
        value = reduce(np.add, (self._weight(each) * own.value for each, own in pairs))
        scores = [own.score * (self._weight(each) * each.unit)[:, None] for each, own in pairs]
        return Local(value, side_by_side(scores), self._curvature(own.metric for own in parts))
