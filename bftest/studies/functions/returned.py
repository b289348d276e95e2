"""From what a function returned to arrays with one value for each sample of a batch."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from bftest.errors import InputError, listing, shorten, suggest
from bftest.numerics import Array, Index
from bftest.studies.functions.view import Which

TEST_KEYS = ("p_value", "statistic", "df", "reject")
ESTIMATE_KEYS = ("estimate", "std_error", "df", "low", "high", "truth")
_SHARED = ("df", "truth")  # a batched function may give one for all its samples
_FLOATS = {float, np.float64}
_SCALARS = {*_FLOATS, int, np.int64, bool, np.bool_}  # these need no checks one by one
_TEST_FORMS = 'Return a mapping such as {"p_value": p}, or {"statistic": s, "df": q} for χ².'
_ESTIMATE_FORMS = 'Return a number, or a mapping such as {"estimate": b, "std_error": s}.'
_SYNONYMS = {"se": "std_error", "p": "p_value", "lower": "low", "upper": "high"}


def read_results(
    returned: list[tuple[Which, Any]], name: str | None, keys: Collection[str]
) -> Iterator[tuple[Index, dict[str, Array]]]:
    """The positions and the values of each set of samples that returned the same keys.

    `name` picks one of several results. A sample that returned None, or NaN alone, is in no set.
    """
    alike: dict[tuple[str, ...], list[tuple[Any, dict[str, Any]]]] = {}
    for which, value in returned:
        if name is not None and not _is_nothing(value):
            value = _pick(value, name)
        if not isinstance(value, dict):
            if _is_nothing(value):
                continue
            value = _as_test(value) if keys is TEST_KEYS else _as_estimate(value)
        alike.setdefault(tuple(value), []).append((which, value))
    for own, members in alike.items():
        _check_keys(members[0][1], keys, name)
        if isinstance(members[0][0], int):
            rows = np.array([which for which, _ in members])
            yield rows, {key: _one_each(key, [x[key] for _, x in members]) for key in own}
            continue
        for which, value in members:
            rows = np.arange(which.start, which.stop)
            yield rows, {key: _one_for_each(key, value[key], len(rows)) for key in own}


def _is_nothing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and np.isnan(value))


def _pick(value: Any, name: str) -> Any:
    if not isinstance(value, dict):
        raise InputError(f"no results by name. Return a mapping with '{name}', or remove result=.")
    if name not in value:
        raise InputError(f"no result '{shorten(name)}'. {suggest(name, map(str, value))}")
    return value[name]


def _as_test(value: Any) -> dict[str, Any]:
    if hasattr(value, "pvalue"):
        statistic = {"statistic": value.statistic} if hasattr(value, "statistic") else {}
        return {"p_value": value.pvalue, **statistic}
    if isinstance(value, int | float | np.number | np.bool_ | np.ndarray):
        raise InputError(f"a bare number, which could be a p-value or a statistic. {_TEST_FORMS}")
    raise InputError(f"a value of the type {type(value).__name__}. {_TEST_FORMS}")


def _as_estimate(value: Any) -> dict[str, Any]:
    if isinstance(value, tuple | str):
        raise InputError(f"a {type(value).__name__}. {_ESTIMATE_FORMS}")
    return {"estimate": value}


def _check_keys(value: dict[str, Any], keys: Collection[str], name: str | None) -> None:
    if not (unknown := [key for key in value if key not in keys]):
        return
    if name is None and all(isinstance(x, dict) or hasattr(x, "pvalue") for x in value.values()):
        raise InputError(f"several results: {listing(value)}. Pick one, with result={unknown[0]}.")
    hint = suggest(_SYNONYMS.get(unknown[0], unknown[0]), keys)
    other = "" if name or len(unknown) < len(value) else " Or pick it with result=NAME."
    raise InputError(f"the unknown key '{shorten(unknown[0])}'. {hint}{other}")


def _one_each(key: str, values: list[Any]) -> Array:
    """The number that each of a plain function's calls gave."""
    if all(type(value) in (_FLOATS if key == "p_value" else _SCALARS) for value in values):
        return np.array(values, dtype=float)
    arrays = [_numbers(key, value) for value in values]
    if wrong := [array.shape for array in arrays if array.size != 1]:
        remedy = "For an F test, return p_value." if key == "df" else "Return one for a sample."
        raise InputError(f"its {key} with the shape {wrong[0]}, not one number. {remedy}")
    return np.array([array.item() for array in arrays])


def _one_for_each(key: str, value: Any, size: int) -> Array:
    """Those that one call of a batched function gave."""
    array = _numbers(key, value)
    if array.shape != (size,) and not (array.ndim == 0 and (key in _SHARED or size == 1)):
        raise InputError(
            f"its {key} with the shape {array.shape}, for a batch of {size} samples. "
            "Return one number for each, as with axis=1."
        )
    return np.broadcast_to(array, size)


def _numbers(key: str, value: Any) -> Array:
    """None and what is masked are NaN."""
    try:
        kind = np.asarray(value).dtype.kind
        numbers = np.asanyarray(value, dtype=float) if kind in "fiubO" else None
    except (TypeError, ValueError):
        numbers = None
    if numbers is None:
        raise InputError(f"'{shorten(repr(value), 40)}' as its {key}. Return a real number.")
    if kind == "b" and key == "p_value":
        raise InputError("true or false as its p_value. Return a decision as reject.")
    return np.ma.filled(numbers, np.nan)
