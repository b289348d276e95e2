"""What a user must be told about a model that could be fitted as it was written."""

import numpy as np
from scipy import special

from bftest.errors import listing
from bftest.formulas.design import Matrix
from bftest.numerics.linalg import Array

_OVERDISPERSED = 1.2  # a 5% test then has a size of 7.4%


def about_instruments(regressors: Matrix, instruments: Matrix) -> list[str]:
    """What the bar was taken to mean, which is not what it means in fixest."""
    endogenous = [name for name in regressors.names if name not in instruments.names]
    outside = [name for name in instruments.names if name not in regressors.names]
    notes = [
        f"Endogenous regressors: {listing(endogenous, 30) or 'none'}. "
        f"Outside instruments: {listing(outside, 30) or 'none'}."
    ]
    columns = dict(zip(instruments.names, instruments.values.T, strict=True))
    labels = [name for name in outside if _like_labels(columns[name])]
    if outside and labels == outside and set(regressors.names) - {*endogenous} <= {"Intercept"}:
        notes.append(
            "After the | come instruments, and these look like group labels. For fixed effects, "
            "as in fixest, leave out the | and give them with --absorb."
        )
    return notes


def _like_labels(column: Array) -> bool:
    return bool((column == np.round(column)).all() and 2 * len(np.unique(column)) <= len(column))


def about_counts(y: Array, mean: Array, residual_df: int) -> list[str]:
    """Signs that the variance is not the mean, which Poisson's own covariance assumes."""
    pearson = float(((y - mean) ** 2 / mean).sum())
    dispersion = pearson / residual_df
    remedy = "Poisson's own standard errors and tests are not valid. Use --cov HC0."
    if (y != np.round(y)).any():
        return [f"The outcome is not a count (its dispersion is {dispersion:.3g}), so {remedy}"]
    if dispersion > _OVERDISPERSED and special.chdtrc(residual_df, pearson) < 0.001:
        return [f"The counts are overdispersed (Pearson's χ²/df is {dispersion:.3g}), so {remedy}"]
    return []
