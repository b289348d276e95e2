"""A study's constants, and the numbers that may be written as expressions in them."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from bftest.errors import InputError, located, shorten
from bftest.expressions import Scope, parse_expression, words_in
from bftest.studies.planning.document import Source
from bftest.studies.planning.schema import read_real
from bftest.studies.results import SCENARIO

Constants = Mapping[str, float]
_ROUNDING = 1e-9  # by which a count such as n/30 may miss a whole number
_VARIES = "it differs from cell to cell, so write this expression where it is used"


def constant(text: str, constants: Constants) -> float:
    """The value of an expression in constants."""
    if text in constants:
        return float(constants[text])
    words = words_in(text)
    try:
        return _value(text, tuple(item for item in constants.items() if item[0] in words))
    except InputError:  # again, so that a suggestion can be any of the constants
        return _value(text, tuple(constants.items()))


@lru_cache(maxsize=128)
def _value(text: str, constants: tuple[tuple[str, float], ...]) -> float:
    """Most expressions have the same value in many cells."""
    return float(parse_expression(text, Scope(constants=dict(constants))))


def whole_or_none(value: float) -> int | None:
    """The whole number that a value is but for rounding, if there is one."""
    return round(value) if abs(value - round(value)) <= _ROUNDING else None


def with_numbers(content: dict[str, Any], source: Source) -> dict[str, Any]:
    """A study as it was read, with each constant and grid value worked out.

    Anything that has the wrong shape is passed over, for the schema to explain.
    """
    constants, grid, scenarios, null_at = (
        _mapping(content.get(key)) for key in ("constants", "grid", "scenarios", "null_at")
    )
    on_grid = {*grid, *(["k"] if content.get("k") is not None else [])}
    varying = on_grid.union(["n"], *map(_mapping, scenarios.values()))
    known: dict[str, float] = {}
    for name, value in constants.items():
        known[name] = _number(value, known, varying, source.place("constants", name))

    def numbers(values: Any, *address: str) -> Any:
        if isinstance(values, str | dict) or not hasattr(values, "__iter__"):
            return _number(values, known, varying, source.place(*address))
        return [_number(x, known, varying, source.place(*address, i)) for i, x in enumerate(values)]

    def scenario(name: str, entries: Any) -> Any:
        """Its entries may also use those before them."""
        if not isinstance(entries, dict):
            return {} if entries is None else entries
        own: dict[str, float] = {}
        for key, value in entries.items():
            unknown = (on_grid | {"n", *entries} | (varying - set(known))) - set(own)
            own[key] = _number(value, known | own, unknown, source.place("scenarios", name, key))
        return own

    def null_value(name: str, value: Any) -> float | str:
        if name == SCENARIO and scenarios:
            return str(value)
        return _number(value, known, varying, source.place("null_at", name))

    found = {
        "constants": known,
        "k": None if content.get("k") is None else numbers(content["k"], "k"),
        "grid": {name: numbers(values, "grid", name) for name, values in grid.items()},
        "scenarios": {name: scenario(name, entries) for name, entries in scenarios.items()},
        "null_at": {name: null_value(name, value) for name, value in null_at.items()},
    }
    return content | {key: value for key, value in found.items() if value not in (None, {})}


def _mapping(section: Any) -> dict[str, Any]:
    return section if isinstance(section, dict) else {}


def _number(value: Any, known: Constants, varying: set[str], place: str) -> float:
    with located(place):
        try:
            return read_real(value)
        except ValueError as error:
            if not isinstance(value, str) or re.fullmatch(r"[-+\d., ]*,[-+\d., ]*", value):
                raise InputError(f"{error}.") from None
        if re.fullmatch(r"[\d.]+[-–:][\d.:]+", value):
            raise InputError(f"'{shorten(value)}' looks like a range. List the values in [ ].")
        scope = Scope(constants=known, unusable=dict.fromkeys(map(str, varying), _VARIES))
        with located(f"'{shorten(value)}' is not a number"):
            return read_real(float(parse_expression(value, scope)))
