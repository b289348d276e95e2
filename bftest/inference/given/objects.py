"""Estimates from Python's mappings, series, frames and arrays."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bftest.errors import InputError, bad_option, listing, located, printable, shorten
from bftest.inference.given.problem import Estimates, first_repeated
from bftest.models import Origin
from bftest.numerics import Array
from bftest.tabular.table import clean_name

_INDEPENDENT = (
    "The estimates came with standard errors alone, so they are taken to be independent. That "
    "suits separate studies, but seldom the coefficients of one model."
)


def with_matrix(estimates: Any, covariance: Any) -> Estimates:
    """A frame is matched to the estimates by name, and any other matrix is in their order."""
    named = _named(estimates)
    with located("covariance"):
        if isinstance(covariance, Mapping):
            covariance = pd.DataFrame(dict(covariance))
        columns = _labels(getattr(covariance, "columns", None))
        rows = _labels(covariance.index) if isinstance(covariance, pd.DataFrame) else None
        matrix = _numbers(covariance)
        if matrix.size == 1 == len(named):
            matrix = matrix.reshape(1, 1)
        if matrix.ndim != 2:
            raise InputError("it must be a matrix. Give independent errors with std_error=.")
        if matrix.shape[0] != matrix.shape[1] or not (rows or columns or len(matrix) == len(named)):
            shape = " × ".join(map(str, matrix.shape))
            raise InputError(f"it is {shape}, for {len(named)} estimates. Make them agree.")
        if labels := rows or columns:
            matrix = aligned(named, matrix, labels, columns or labels)
    return Estimates(list(named.index), named.to_numpy(), matrix)


def with_errors(estimates: Any, std_error: Any) -> Estimates:
    """A mapping or a series is matched to the estimates by name, and a list is in their order."""
    named = _named(estimates)
    with located("std_error"):
        std_error = pd.Series(dict(std_error)) if isinstance(std_error, Mapping) else std_error
        errors = np.atleast_1d(_numbers(std_error))
        if isinstance(std_error, pd.Series) and (labels := _labels(std_error.index)):
            errors = np.append(errors, np.nan)[_positions(named, labels, "standard error")]
        if errors.shape != named.shape:
            raise InputError(f"give one number for each of the {len(named)} estimates.")
        return independent(named, errors)


def independent(named: pd.Series, errors: Array) -> Estimates:
    """Estimates whose standard errors are all that is known of their covariance."""
    if (errors < 0).any():
        name = named.index[errors < 0][0]
        raise InputError(f"the standard error of {shorten(name)} is negative. Correct it.")
    return Estimates(
        list(named.index),
        named.to_numpy(),
        errors**2,
        covariance="independent estimates",
        origin=Origin(independent=True),
        notes=[_INDEPENDENT],
    )


def aligned(named: pd.Series, matrix: Array, rows: list[str], columns: list[str]) -> Array:
    """A labelled matrix in the order of the estimates."""
    column_order, row_order = _positions(named, columns, "column"), _positions(named, rows, "row")
    return np.pad(matrix, (0, 1), constant_values=np.nan)[np.ix_(row_order, column_order)]


def _positions(named: pd.Series, labels: list[str], kind: str) -> list[int]:
    """Where each estimate is among the labels. A missing one needs no label, and then gets −1."""
    position = {label: j for j, label in enumerate(labels)}
    if (twice := first_repeated(labels)) is not None:
        raise InputError(f"two {kind}s are called '{shorten(twice)}'. Rename or remove one.")
    faults = []
    if absent := [name for name in named.dropna().index if name not in position]:
        faults.append(f"there is no {kind} for {listing(absent)}")
    if spare := [label for label in labels if label not in named.index]:
        faults.append(f"there is no estimate for {listing(spare)}")
    if faults:
        raise InputError(f"the names do not match: {', and '.join(faults)}. Make them agree.")
    return [position.get(name, -1) for name in named.index]


def name_of(label: Any) -> str:
    """A coefficient's name. The parts of a label that has several are joined by colons."""
    parts = label if isinstance(label, tuple) else (label,)
    return ":".join(printable(clean_name(part)) for part in parts)


def _labels(index: Any) -> list[str] | None:
    """The names in an index; None if it only counts from 0."""
    if index is None or list(index) == list(range(len(index))):
        return None
    return list(map(name_of, index))


def _named(estimates: Any) -> pd.Series:
    with located("estimates"):
        if isinstance(estimates, Mapping):
            labels, estimates = _labels(list(estimates)), list(estimates.values())
        else:
            labels = _labels(estimates.index) if isinstance(estimates, pd.Series) else None
        if not (labels and all(labels)) or (values := _numbers(estimates)).ndim != 1:
            raise InputError("give one number for each name, in a mapping or a Series.")
    return pd.Series(values, labels)


def _numbers(values: Any) -> Array:
    try:
        cells = np.asarray(values)
        if cells.dtype.kind == "c":
            raise TypeError
        return np.where(pd.isna(cells), np.nan, cells).astype(float)
    except (TypeError, ValueError):
        raise InputError("it must hold only numbers, in rows of one length. Check it.") from None


def degrees_of_freedom(df: Any) -> float | None:
    """A user's `df`, checked. Infinitely many are the same as none."""
    if df is None:
        return None
    if isinstance(df, bool) or not isinstance(df, Real) or not float(df) >= 1:
        raise bad_option("df", f"{shorten(df)} is not allowed. Give a number, at least 1.")
    return None if math.isinf(df) else float(df)
