"""A question on several equations, and what it asks of each of them."""

from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from itertools import product

import numpy as np

from bftest.advice import limits
from bftest.advice.setting import Setting
from bftest.advice.situation import Situation
from bftest.advice.skewed import raising_skewness
from bftest.covariances.joint_degrees import JointDegrees
from bftest.expressions import symbols
from bftest.hypotheses import Hypothesis, Restriction, Space
from bftest.models import Facts, Joint
from bftest.models.facts import nowhere
from bftest.numerics import Array, Mask, TimeIndex
from bftest.statistics.joint_fits import JointFits


class JointSituation(Situation):
    """`settings` are those of the equations' own rows, and `time_index` is that of them all."""

    fits: JointFits
    model: Joint

    def __init__(
        self,
        fits: JointFits,
        null: Hypothesis | Restriction,
        settings: Sequence[Setting],
        time_index: TimeIndex | None,
    ) -> None:
        super().__init__(fits, null)
        self._settings, self.time_index = settings, time_index

    @cached_property
    def parts(self) -> dict[str, Situation]:
        """For each equation in the question, a situation about the coefficients named there."""
        found, space = {}, self.null.space
        each = (self.model.equations, self.model.spans, self.fits.equations, self._settings)
        for equation, span, fits, setting in zip(*each, strict=True):
            names = space.names[span]
            if own := [self.null.variables[j] for j in self.named if self._is_among(j, names)]:
                null = Restriction(symbols(own), Space(names, (), equation.basis, space.derived))
                found[equation.name] = Situation(fits, null, setting)
        return found

    def _is_among(self, position: int, names: Sequence[str]) -> bool:
        """Whether a variable of the null is one of those coefficients, or an average of them."""
        name = self.null.variables[position]
        average = self.null.derived.get(name)
        return (average.parameters[0] if average else name) in names

    def anywhere(self, holds: Callable[[Situation], Mask | bool]) -> Mask:
        """Where that holds in some equation of the question."""
        return np.atleast_1d(reduce(np.logical_or, map(holds, self.parts.values())))

    @cached_property
    def facts(self) -> Facts:
        return Facts(outgrows_the_mean=self.anywhere(lambda part: part.facts.outgrows_the_mean))

    @cached_property
    def skewness(self) -> Array:
        return reduce(np.fmax, (part.skewness for part in self.parts.values()))

    @cached_property
    def effective_count(self) -> Array:
        """That of the whole question. A difference can have far fewer than its two estimates."""
        return self._degrees.effective_count(self._jacobian)

    @property
    def _degrees(self) -> JointDegrees:
        return self.fits.under(self.dependence.jackknife).unrestricted.degrees

    @cached_property
    def is_skewed(self) -> Mask:
        """Where the question names an estimate that may be skewed, towards either side."""
        skewed = nowhere()
        for axis, sign in product(self.axes[0], (-1, 1)):
            skewed = skewed | (self._raising(sign * axis[None, None]) > limits.SKEWED_ON_ONE_SIDE)
        return skewed

    def skewness_to_allow_for(self, jacobian: Array) -> Array:
        """That (R,) of the estimate of Gθ, towards its higher values."""
        return np.where(self.is_skewed, self._raising(jacobian), 0)

    def _raising(self, jacobian: Array) -> Array:
        names = (equation.name for equation in self.model.equations)
        weights = dict(zip(names, self._degrees.weights(jacobian), strict=True))
        each = (raising_skewness(part, weights[name][:, 0]) for name, part in self.parts.items())
        return reduce(np.add, each)
