"""The coefficients and functions of them, with the delta method's standard errors."""

from collections.abc import Mapping
from itertools import compress

import numpy as np
import pandas as pd
import sympy

from bftest.expressions import quote
from bftest.hypotheses import Space, VectorFunction
from bftest.numerics import Array, Mask, congruence, diagonal, multiply
from bftest.statistics import Fits, is_positive


def covariance_of(fits: Fits, jacobian: Array) -> Array:
    """The delta method's covariance of functions of θ̂ whose derivatives are (1, k, p)."""
    point = fits.unrestricted
    return congruence(point.factor.solve(jacobian.mT), point.variance) / fits.model.n


def _variances(fits: Fits, jacobian: Array) -> tuple[Array, Mask]:
    """The diagonal (1, k) of that covariance, and which entries come from one-way clusters.

    As in a Wald test, a two-way variance that is not positive gives way to the larger one-way one.
    The two-way jackknife always takes the largest of the three.
    """
    point, n = fits.unrestricted, fits.model.n
    bread = point.factor.solve(jacobian.mT)
    variances = diagonal(congruence(bread, point.variance)) / n
    if not fits.covariance.two_way:
        return variances, np.zeros(variances.shape, dtype=bool)
    s = diagonal(multiply(jacobian, bread))
    one_way = np.isfinite(variances) & ~is_positive(n * variances, s, point)
    if not (one_way.any() or fits.covariance.takes_largest):
        return variances, one_way
    larger = np.maximum(*(diagonal(congruence(bread, b)) for b in point.one_way_variances)) / n
    if fits.covariance.takes_largest:
        return np.maximum(variances, larger), np.zeros(variances.shape, dtype=bool)
    return np.where(one_way, larger, variances), one_way


def one_way_errors(
    fits: Fits, space: Space, expressions: Mapping[str, sympy.Expr] | None = None
) -> list[str]:
    """The expressions, or else the coefficients, whose two-way variance is not positive."""
    if not fits.covariance.two_way:
        return []
    names, jacobian = list(map(quote, space.names)), space.chain_matrix[None]
    if expressions:
        function = VectorFunction(list(expressions.values()), space)
        names, jacobian = list(expressions), function.jacobian(fits.free.theta)
    return list(compress(names, _variances(fits, jacobian)[1][0]))


def _table(fits: Fits, names: list[str], values: Array, jacobian: Array) -> pd.DataFrame:
    variances = np.maximum(_variances(fits, jacobian)[0], 0)  # 0 can round to below 0
    defined = np.isfinite(values[0])
    columns = {"estimate": values[0], "std_error": np.sqrt(variances[0])}
    shown = {name: np.where(defined & np.isfinite(x), x, np.nan) for name, x in columns.items()}
    return pd.DataFrame(shown, names)


def coefficients(fits: Fits, space: Space) -> pd.DataFrame:
    """θ̂ in the users' coordinates, with its standard errors."""
    return _table(fits, list(space.names), space.natural(fits.free.theta), space.chain_matrix[None])


def quantities(fits: Fits, space: Space, expressions: Mapping[str, sympy.Expr]) -> pd.DataFrame:
    """Functions of θ̂, with the delta method's standard errors."""
    if not expressions:
        return pd.DataFrame(columns=["estimate", "std_error"], dtype=float)
    function, theta = VectorFunction(list(expressions.values()), space), fits.free.theta
    return _table(fits, list(expressions), function.value(theta), function.jacobian(theta))
