"""The coefficients and functions of them, with the delta method's standard errors."""

from collections.abc import Mapping
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
import sympy

from bftest.expressions import quote
from bftest.hypotheses import Space, VectorFunction
from bftest.numerics import Array, congruence, or_none
from bftest.statistics import Fits, standard_errors
from bftest.statistics.first_stage import first_stage


def covariance_of(fits: Fits, jacobian: Array) -> Array:
    """The delta method's covariance of functions of θ̂ whose derivatives are (1, k, p)."""
    point = fits.unrestricted
    return congruence(point.factor.solve(jacobian.mT), point.variance) / fits.model.n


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
    return list(compress(names, standard_errors(fits.unrestricted, jacobian).one_way[0]))


def _table(fits: Fits, names: list[str], values: Array, jacobian: Array) -> pd.DataFrame:
    defined = np.isfinite(values[0]) & fits.free.is_finite
    columns = {
        "estimate": values[0],
        "std_error": standard_errors(fits.unrestricted, jacobian).value[0],
    }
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


def instrument_strength(fits: Fits, space: Space) -> list[dict[str, Any]] | None:
    """The first stage of each endogenous regressor."""
    if not (stage := first_stage(fits, space, fits.covariance)):
        return None
    found = zip(stage.endogenous, stage.f[0], stage.effective_f[0], strict=True)
    return [
        {
            "regressor": space.names[j],
            "F": or_none(f),
            "df": stage.outside,
            "effective_F": or_none(e),
        }
        for j, f, e in found
    ]
