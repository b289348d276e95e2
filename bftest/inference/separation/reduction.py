"""The model without its separated rows, which answers for every coefficient that stays finite."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np
import sympy

from bftest.errors import listing, mention
from bftest.estimators.entry import Inputs, Support
from bftest.estimators.glm import Glm
from bftest.expressions import mentioned, quote
from bftest.hypotheses import VectorFunction
from bftest.inference.averages.predictions import refusing
from bftest.inference.formulas.absorbing import not_demeaned
from bftest.inference.formulas.design import Matrix
from bftest.inference.notes.fit import about_separation
from bftest.inference.problem import Problem
from bftest.inference.separation.detection import find_separation, separated_with_effects
from bftest.inference.separation.extremes import HIDES_THE_OTHERS, SPOILS_A_FIT, most_extreme
from bftest.inference.separation.limit import fits_at_the_limit
from bftest.inference.sources.problem import linear_problem
from bftest.models.effects.absorbed import Effects
from bftest.models.effects.uninformative import uninformative_rows
from bftest.numerics import Array, Index, Mask, Status, finite
from bftest.statistics import Fits

_NOTHING = 1e-6  # the share of a direction's length in the rows that are left, or of a gradient
_VANISHING = 1e-9  # a fitted count, as a share of the mean count


class Separation:
    """The `whole` problem, and `reduced` to its other rows; that is None if it then has no term.

    The reduced problem leaves out as many columns as the rows no longer tell apart. `culprits`
    are the terms to blame, if they are fewer than those with no finite estimate.
    """

    def __init__(self, whole: Problem, separated: Mask, culprits: list[str] | None) -> None:
        assert whole.linear and whole.basis
        self.whole, self._separated, inputs = whole, separated, whole.linear.inputs
        kept = np.flatnonzero(~separated)
        if inputs.effects:
            left = [factor.take(kept) for factor in inputs.effects.factors]
            kept = kept[~np.logical_or(*uninformative_rows(left, inputs.y[0, kept]))]
        self._kept = kept
        effects, values = self._on_rows(kept)
        # In the whole problem's orthonormal coordinates, no unit or correlation blurs a rank.
        self._separating = _separating_directions(values @ whole.basis.to_natural, inputs, kept)
        self.infinite = list(compress(whole.names, ~self._is_estimable(whole.basis.to_natural)))
        has_terms = self._separating.shape[1] < len(whole.names)
        lone = len(whole.rows.named(~separated)) - len(whole.rows.named(kept))
        terms = listing(map(quote, culprits or self.infinite))
        self.cause = terms or "a combination of the absorbed effects"
        rows = whole.rows.named(separated)
        note = about_separation(self.cause, rows, self.infinite, lone, has_terms)
        no_averages = refusing(
            f"{self.cause} predicts some rows exactly, so an average would rest on infinite "
            f"coefficients. Ask about a coefficient itself, as in exp(x); or merge levels, or "
            f"leave those rows out with {mention('where')}."
        )
        self.whole = replace(whole, notes=(note, *whole.notes), predictions=no_averages)
        self.reduced = self._reduced(kept, effects, values) if has_terms else None

    def is_finite(self, expressions: Iterable[sympy.Expr]) -> bool:
        """Whether the other rows determine these, as they do the gap between two infinite terms."""
        doubtful = [e for e in expressions if mentioned(e) & set(self.infinite)]
        if not (self.reduced and doubtful):
            return bool(self.reduced)
        function = VectorFunction(doubtful, self.whole.space)
        points = np.random.default_rng(0).normal(size=(50, len(self.whole.names)))
        gradients = function.jacobian(points)
        gradients = gradients[finite(gradients)].reshape(-1, points.shape[1])
        return bool(len(gradients) and self._is_estimable(gradients).all())

    def narrowed(self, names: set[str]) -> "Separation":
        """For a question about these coefficients: without the rows that the others separate.

        Those rows are fitted exactly under any null, and so add nothing to D.
        """
        whole, model = self.whole, self.whole.model
        assert whole.linear and isinstance(model, Glm)
        if model.effects or set(self.infinite) <= names:
            return self
        others = whole.linear.matrix.values[:, [name not in names for name in whole.names]]
        rows = find_separation(others, model.y[0], model.family.support is Support.BINARY).rows
        if not rows.any():
            return self
        outer = Separation(whole, rows, None)
        if not outer.reduced or names & set(outer.infinite):
            return self
        rest = replace(outer.reduced, all_names=(), infinite=())
        return Separation(rest, self._separated[outer._kept], None)

    @cached_property
    def limit(self) -> Fits:
        """The whole model's fits at the supremum of its likelihood."""
        return fits_at_the_limit(self.whole.model, self.infinite, self._separating)

    def _is_estimable(self, gradients: Array) -> Mask:
        """Which gradients (k, p) are at right angles to every separating direction."""
        along = np.linalg.norm(gradients @ self._separating, axis=1)
        return along <= _NOTHING * np.linalg.norm(gradients, axis=1)

    def _on_rows(self, kept: Index) -> tuple[Effects | None, Array]:
        """The effects of those rows, and their columns without the effects."""
        assert self.whole.linear
        inputs, values = self.whole.linear.inputs, self.whole.linear.matrix.values[kept]
        if not (inputs.effects and len(kept)):
            return None, values
        weights = None if inputs.weights is None else inputs.weights[:, kept]
        effects = Effects([factor.take(kept) for factor in inputs.effects.factors], weights)
        values = effects.demean(np.ascontiguousarray(values.T)[None])[0].T
        if not np.isfinite(values).all():
            raise not_demeaned("the regressors")
        return effects, values

    def _omitted(self) -> list[int]:
        """Columns without which the others are independent in the rows that are left."""
        assert self.whole.basis
        if not (count := self._separating.shape[1]):
            return []
        from scipy import linalg  # slow to import

        to_natural = self.whole.basis.to_natural
        moves = to_natural @ self._separating / np.linalg.norm(to_natural, axis=1, keepdims=True)
        return list(linalg.qr(moves.T, mode="r", pivoting=True)[1][:count])

    def _reduced(self, kept: Index, effects: Effects | None, values: Array) -> Problem:
        whole = self.whole
        assert whole.linear
        specification, inputs, _, offset = whole.linear
        columns = np.setdiff1d(np.arange(len(whole.names)), self._omitted()).astype(int)
        weights = None if inputs.weights is None else inputs.weights[:, kept]
        inputs = replace(inputs, y=inputs.y[:, kept], weights=weights, effects=effects, start=None)
        matrix = Matrix(values[:, columns], [whole.names[j] for j in columns])
        offset = None if offset is None else offset[:, kept]
        fresh = linear_problem(specification, inputs, matrix, offset, None, whole.rows.take(kept))
        return replace(
            fresh,
            title=whole.title,
            aliases=whole.aliases,
            notes=whole.notes,
            absorbed=whole.absorbed,
            all_names=whole.names,
            predictions=whole.predictions,
            infinite=self.infinite,
        )


def separation_in(problem: Problem, fits: Fits) -> Separation | None:
    """That of a model with a linear index, if its fit gives reason to look and there is any."""
    model, free = fits.model, fits.free
    if not (problem.linear and isinstance(model, Glm)):
        return None
    if free.status[0] == Status.OK:  # effects alone can separate rows, and that fails no fit
        crossed = model.effects and not model.effects.single
        means = np.exp(model.predictor.value(free.theta)) if crossed else np.ones(1)
        if not (crossed and means.min() < _VANISHING * model.y.mean()):
            return None
    x, y, extreme = problem.linear.matrix.values, model.y[0], most_extreme(problem)
    if extreme.distance > HIDES_THE_OTHERS:
        rows, culprits = np.zeros(len(y), dtype=bool), None
    elif model.effects:
        rows, culprits = separated_with_effects(x, y, model.effects.needed), None
    else:
        rows, columns = find_separation(x, y, model.family.support is Support.BINARY)
        culprits = list(compress(problem.names, columns))
    if rows.any():
        return Separation(problem, rows, culprits)
    if free.status[0] != Status.OK and extreme.distance > SPOILS_A_FIT:
        raise extreme.refusal(problem)
    return None


def _separating_directions(design: Array, inputs: Inputs, kept: Index) -> Array:
    """Orthonormal directions (p, k) in which the index of no kept row moves."""
    p, weights = design.shape[1], inputs.weights
    root = 1 if weights is None else np.sqrt(weights[0, kept, None] / weights.mean())
    triangle = np.linalg.qr(np.vstack([design * root, np.zeros((p, p))]), mode="r")
    _, lengths, directions = np.linalg.svd(triangle)
    return directions[lengths <= _NOTHING * np.sqrt(inputs.y.size)].T
