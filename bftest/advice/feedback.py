"""The bias where an error feeds into later values of a regressor, as with a lagged outcome.

A mean that is taken out of the regressors holds their later values, and so the error. That gives
Nickell's (1981) bias with the units' effects in a panel, and Stambaugh's (1999) with the intercept
in one series. The regressors are taken to follow a first-order vector autoregression.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from bftest.advice import limits
from bftest.advice.correlation import is_demeaned
from bftest.advice.setting import Order
from bftest.models import Model
from bftest.numerics import (
    TINY,
    Array,
    Cholesky,
    Groups,
    Index,
    apply,
    congruence,
    dot,
    eigen,
    lag_pairs,
)

_ENOUGH_PAIRS = 100_000  # of neighbours in a panel. More would only take time.
_DEPENDENT = 1e-9  # an eigenvalue of the products of columns that are no longer than about 1


class Feedback(NamedTuple):
    """`score` (R, p) is the mean of X'e over the errors' standard deviation."""

    score: Array
    units: Groups | None  # whose effects cause it; None for the intercept
    periods: float  # of each

    def shift(self, directions: Array, design: Array) -> Array:
        """The largest bias of any combination of those directions, in standard errors.

        In T periods, the autoregression can miss about 1/T of the bias of other coefficients.
        """
        gram = design @ design.mT
        own = Cholesky(congruence(directions.mT, gram)).form(apply(directions, self.score))
        return np.sqrt(np.maximum(own, Cholesky(gram).form(self.score) / self.periods**2))


def feedback(model: Model, design: Array, residuals: Array, order: Order) -> Feedback:
    """From the working regression: its design (R, p, n) and its residuals (R, n)."""
    n, step = model.n, abs(order.outcome_lag) or 1
    later, earlier = (np.arange(n)[rows] for rows in lag_pairs(n, step, order.time_index))
    if order.outcome_lag < 0:  # a lead of the outcome is a lag, with time run backwards
        later, earlier = earlier, later
    units = _units_with_effects(model, residuals, order, later, earlier)
    levels = units or Groups(np.zeros(n, dtype=np.intp))
    series = order.time_index.units.count if order.time_index else 1
    periods = n / max(levels.count, series)
    lengths = np.sqrt(np.maximum(np.einsum("rpn,rpn->rp", design, design), TINY))
    if len(later) <= levels.count:  # so few periods cannot show it
        score = np.full(lengths.shape, np.nan if order.outcome_lag and units else 0)
        return Feedback(score, units, periods)
    if series > 1 and len(later) > _ENOUGH_PAIRS:
        chosen = np.sort(np.random.default_rng(0).choice(len(later), _ENOUGH_PAIRS, replace=False))
        later, earlier = later[chosen], earlier[chosen]
    means = levels.totals(design) / levels.sizes

    def centred(rows: Index) -> Array:
        return (design[:, :, rows] - means[:, :, levels.codes[rows]]) / lengths[:, :, None]

    errors = residuals[:, earlier] / residuals.std(axis=1, keepdims=True)
    transition, first = _autoregression(centred(later), centred(earlier), errors)
    margin = (limits.ROOT_OF_THE_OUTCOME if order.outcome_lag else limits.ROOT_OF_A_PREDICTOR) / n
    total = _summed_responses(transition, first, max(periods / step, 2), margin)
    return Feedback(-levels.count * total * lengths, units, periods)


def _units_with_effects(
    model: Model, residuals: Array, order: Order, later: Index, earlier: Index
) -> Groups | None:
    """The finest groups of neighbours in time that have effects, absorbed or as dummies."""
    candidates = list(model.effects.factors) if model.effects else []
    if order.time_index and 1 < (units := order.time_index.units).count <= model.start.shape[1]:
        candidates += [units] if is_demeaned(residuals[:, None], units).any() else []
    in_time = (g for g in candidates if 2 * (g.codes[later] == g.codes[earlier]).sum() > len(later))
    return max(in_time, key=lambda groups: groups.count, default=None)


def _autoregression(later: Array, earlier: Array, errors: Array) -> tuple[Array, Array]:
    """The matrix (R, p, p), and the covariance (R, p) of the innovations with the earlier errors.

    That is taken to be zero unless it is both clear and strong.
    """
    later, earlier, errors = (a - a.mean(axis=-1, keepdims=True) for a in (later, earlier, errors))
    transition = later @ earlier.mT @ _pseudo_inverse(earlier @ earlier.mT)[0]
    innovations, pairs = later - transition @ earlier, errors.shape[1]
    products = apply(innovations, errors)
    inverse, rank = _pseudo_inverse(innovations @ innovations.mT)
    share = dot(products, apply(inverse, products)) / dot(errors, errors)
    is_clear = special.chdtrc(rank, pairs * share) < limits.CERTAIN
    is_strong = share - rank / pairs > limits.FEEDBACK**2
    return transition, np.where((is_clear & is_strong)[:, None], products / pairs, 0)


def _pseudo_inverse(products: Array) -> tuple[Array, Array]:
    """With the rank. Trends, dummies and further lags have no innovations of their own."""
    values, vectors = eigen(products)
    kept = values > _DEPENDENT
    return (vectors / np.where(kept, values, np.inf)[:, None]) @ vectors.mT, kept.sum(axis=1)


def _summed_responses(transition: Array, first: Array, periods: float, margin: float) -> Array:
    """Σ(1 − l/T)Aˡ⁻¹c over the lags l, in a form that is exact for roots of 0 and 1.

    Each root is raised by the share `margin`, but not beyond 1.
    """
    if not first.any():
        return first
    roots, vectors = np.linalg.eig(np.nan_to_num(transition))
    roots = roots * np.minimum(1 + margin, 1 / np.maximum(np.abs(roots), TINY))
    sums = (1 - 1 / periods) / (1 - (1 - 2 / periods) * roots)
    return apply(vectors, sums * apply(np.linalg.pinv(vectors), first)).real
