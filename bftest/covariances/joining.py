"""B for several equations. Each block on its diagonal is that equation's own."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from bftest.covariances.base import Covariance, Estimate, Robust
from bftest.covariances.pooled import Pooled
from bftest.models import Equation, Joint, Model
from bftest.numerics import Array, Groups, TimeIndex, side_by_side


def by_equation(
    covariance: Covariance, model: Model, kept: dict[object, Any] | None = None
) -> list[tuple[Covariance, Model]]:
    """Each equation's model, with the covariance on its own rows. Most models are one equation.

    Covariances that are given the same `kept` get the same clusters, and so share their work.
    """
    if not isinstance(model, Joint):
        return [(covariance, model)]
    kept = {} if kept is None else kept
    return [(_on_its_rows(covariance, each, kept), each.model) for each in model.equations]


def _on_its_rows(covariance: Covariance, equation: Equation, kept: dict[object, Any]) -> Covariance:
    if (rows := equation.rows) is None:
        return covariance

    def taken(layout: Groups | TimeIndex) -> Any:
        if (layout, equation) not in kept:  # every replication's rows are laid out as the first's
            kept[layout, equation] = layout.take(rows[0])
        return kept[layout, equation]

    clusters, times = tuple(map(taken, covariance.clusters)), covariance.time_index
    return replace(covariance, clusters=clusters, time_index=times and taken(times))


def fewest_degrees(covariance: Covariance, model: Model) -> Any:
    """The degrees of freedom of F: those of the equation that has the fewest."""
    each = by_equation(covariance, model)
    return reduce(np.minimum, (own.degrees_of_freedom(equation) for own, equation in each))


class Part(NamedTuple):
    """One equation at its estimate, with the covariance on its own rows."""

    equation: Equation
    covariance: Any
    at: Estimate

    @property
    def design(self) -> Array:
        """That of its working regression, (R, p, its rows)."""
        return self.equation.model.hat_design(self.at.theta)

    @property
    def residuals(self) -> Array:
        """Those of its working regression, (R, its rows)."""
        return self.equation.model.hat_residuals(self.at.theta)


def joint_variance(covariance: Covariance, model: Joint, parts: Sequence[Part]) -> Array:
    """A sandwich takes the products of all the equations' scores, each with its own correction."""
    if isinstance(covariance, Robust):
        return covariance.outer(model.stacked(x.covariance.corrected_scores(x.at) for x in parts))
    return _with_alike_errors(covariance, model, parts)


def _with_alike_errors(covariance: Covariance, model: Joint, parts: Sequence[Part]) -> Array:
    """Two equations' errors have one correlation in every row, as in Zellner (1962).

    With clusters, that is the correlation of the errors about their clusters' means. Those means
    have another, which holds whether or not the equations have the same rows of a cluster.
    """
    design = model.stacked(part.design for part in parts)
    residuals, present = spread_residuals(model, parts), model.present
    variances = zip(*map(_error_variances, parts), strict=True)
    own, shared = (side_by_side([x[:, None, None] for x in each]) for each in variances)
    owners = np.arange(len(parts)).repeat([each.theta.shape[1] for each in model.equations])

    def products(columns: Array, deviations: Array, correlation: Array) -> Array:
        columns = columns * deviations[:, owners]
        return correlation[:, owners][:, :, owners] * (columns @ columns.mT) / model.n

    if not covariance.clusters:
        return products(design, np.sqrt(own), correlations(residuals, present))
    groups = covariance.clusters[0]
    # Between the clusters. `deviations` are the standard deviations of their mean errors.
    sums, sizes = groups.totals(design), groups.totals(present)
    per_row = 1 / np.maximum(sizes, 1)
    means, deviations = groups.totals(residuals) * per_row, np.sqrt(own * per_row + shared)
    between = products(sums, deviations, correlations(means / deviations, np.minimum(sizes, 1)))
    # Within them
    design -= groups.by_row(sums * per_row[:, owners]) * present[:, owners]
    residuals = residuals - groups.by_row(means) * present
    return between + products(design, np.sqrt(own), correlations(residuals, present))


def _error_variances(part: Part) -> tuple[Array, Array]:
    """Those (R,) of a row's own error, and of the one that its cluster shares."""
    if isinstance(part.covariance, Pooled):
        return part.covariance.components(part.equation.model, part.residuals)
    dispersion = part.covariance.variance(part.at)[:, 0, 0] / part.at.information[:, 0, 0]
    return dispersion, np.zeros(1)


def spread_residuals(model: Joint, parts: Sequence[Part]) -> Array:
    """Each equation's residuals in all the rows, (R, K, n). They are 0 in those that it lacks."""
    return side_by_side([part.equation.spread(part.residuals[:, None], model.n) for part in parts])


def correlations(values: Array, present: Array) -> Array:
    """Those (R, K, K) about zero, each in the units that both have. It is 0 if there are none."""
    squares = values**2 @ present.mT
    return np.nan_to_num(values @ values.mT / np.sqrt(squares) / np.sqrt(squares.mT))
