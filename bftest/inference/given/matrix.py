"""Checking a covariance matrix that was computed elsewhere, and may have been rounded."""

import numpy as np

from bftest.errors import InputError, listing, shorten
from bftest.numerics import Array

_DOUBLE = 1e-15  # the rounding of a few operations, as a share of two standard errors' product
_COMPUTED = 1e-7  # the same, for the inversion of a poorly conditioned matrix
_MOST_DIGITS = 15
_TYPED_DIGITS = 2  # with no more significant digits, as in [[1, 0.5], [0.5, 1]], it is exact
# Final zeros are dropped, so an entry may have been printed to more digits than it shows. Stata and
# spreadsheets print a fixed width, which leaves an entry between 4 and 11 significant digits.
_FEWEST_IN_A_COLUMN, _MOST_IN_A_COLUMN = 4, 11


def rounding_errors(vcov: Array) -> Array:
    """The most by which each entry may differ from what was computed, judging by the digits.

    A matrix is printed to some number of decimals or of significant digits, and either is allowed
    for. A diagonal matrix is taken to be exact, since no digits cancel in it.
    """
    variances = np.abs(np.diag(vcov))
    floor = _DOUBLE * np.sqrt(variances) * np.sqrt(variances)[:, None]
    present = np.nan_to_num(vcov) != 0
    if present.sum() <= len(vcov):
        return floor
    values = np.abs(vcov[present])
    leading = np.floor(np.log10(values))
    digits = _significant_digits(values / 10**leading)
    if (most := digits.max()) <= _TYPED_DIGITS:
        return floor
    fewest = most if most > _MOST_IN_A_COLUMN else min(most, _FEWEST_IN_A_COLUMN)
    last_place = leading - np.maximum(digits, fewest) + 1
    places = np.full(vcov.shape, (leading - digits + 1).min())  # the finest decimal in any entry
    places[present] = np.maximum(places[present], last_place)
    return np.maximum(floor, 10**places / 2)


def _significant_digits(mantissas: Array) -> Array:
    digits = np.full(len(mantissas), _MOST_DIGITS + 1)
    for count in range(_MOST_DIGITS, 0, -1):
        gaps = np.abs(np.round(mantissas, count - 1) - mantissas)
        digits[gaps <= _DOUBLE * mantissas] = count
    return digits


def _tolerance(vcov: Array, rounding: Array) -> Array:
    errors = np.sqrt(np.diag(vcov))
    return rounding + _COMPUTED * errors * errors[:, None]


def check_symmetric(vcov: Array, rounding: Array, names: list[str]) -> None:
    """Refuse a matrix whose halves differ by more than their rounding, and name the worst pair."""
    tolerance = _tolerance(vcov, rounding)
    excess = np.nan_to_num(np.abs(vcov - vcov.T) / (tolerance + tolerance.T))
    if excess.max() > 1:
        i, j = np.unravel_index(excess.argmax(), excess.shape)
        row, column = shorten(names[i]), shorten(names[j])
        raise InputError(
            f"the covariance matrix is not symmetric: row {row}, column {column} has "
            f"{vcov[i, j]:.9g}, but row {column}, column {row} has {vcov[j, i]:.9g}. Correct it."
        )


def indefinite_part(vcov: Array, rounding: Array, names: list[str]) -> str | None:
    """In words, what keeps a matrix from being positive semi-definite, if rounding cannot."""
    errors = np.sqrt(np.diag(vcov))
    correlations = vcov / errors / errors[:, None]
    tolerance = _tolerance(vcov, rounding) / errors / errors[:, None]
    on_diagonal = np.diag(tolerance)
    excess = np.abs(correlations) - 1 - tolerance - (on_diagonal + on_diagonal[:, None]) / 2
    if np.nanmax(excess) > 0:
        i, j = np.unravel_index(np.nanargmax(excess), excess.shape)
        pair = f"{shorten(names[i])} and {shorten(names[j])}"
        return f"it gives {pair} a correlation of {correlations[i, j]:.7g}"
    if np.isnan(vcov).any():
        return None
    variances, vectors = np.linalg.eigh(correlations)
    weights = np.abs(vectors[:, variances < 0])
    highest = variances[variances < 0] + (weights * (tolerance @ weights)).sum(axis=0)
    if not (highest < 0).any():
        return None
    worst = weights[:, highest.argmin()]
    main = [names[j] for j in np.flatnonzero(worst > worst.max() / 4)]
    return f"it gives a negative variance to a combination of {listing(main)}"
