"""The flag --equation, and the flags that may then name one of the equations."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from bftest.errors import InputError, bad_option, shorten, suggest
from bftest.inference.options import BY_EQUATION

_EQUATION = re.compile(r"\s*([^:~]*?)\s*:(.*~.*)", re.DOTALL)
_FOR_ONE = re.compile(r"\s*(\w+)\s*(?::|=(?!=))\s*(.*)", re.DOTALL)


def with_equations(given: dict[str, Any]) -> dict[str, Any]:
    """The flags as the keywords of `fit`. Without equations, the last value of a flag counts."""
    given, flags = dict(given), [flag for flag in BY_EQUATION if flag in given]
    if "equation" not in given:
        return given | {flag: given[flag][-1] for flag in flags if flag != "absorb"}
    if "formula" in given:
        raise InputError("--equation stands in place of --formula. Give one of the two.")
    formulas = _formulas(given.pop("equation"))
    by_name = {flag: _by_equation(flag, given[flag], formulas) for flag in flags}
    return given | by_name | {"formula": formulas}


def continued(previous: str, word: str) -> str:
    """A further value of --absorb is for the same equation, unless it names one itself."""
    owner = _FOR_ONE.fullmatch(previous)
    return f"{owner[1]}={word}" if owner and not _FOR_ONE.fullmatch(word) else word


def _formulas(texts: Sequence[str]) -> dict[str, str]:
    formulas = {}
    for text in texts:
        if not (found := _EQUATION.fullmatch(text)):
            raise bad_option(
                "equation", f"cannot read '{shorten(text)}'. Write it as \"NAME: y ~ x\"."
            )
        if found[1] in formulas:
            raise bad_option("equation", f"two are called '{shorten(found[1])}'. Rename one.")
        formulas[found[1]] = found[2].strip()
    return formulas


def _by_equation(flag: str, values: Sequence[str], names: Collection[str]) -> dict[str, Any]:
    """NAME=VALUE is for that equation, and a plain value for all that have none of their own.

    A plain condition or plain effects are for every equation, and an equation's own add to them.
    """
    shared, own = list[str](), {name: list[str]() for name in names}
    for value in values:
        if not (found := _FOR_ONE.fullmatch(value)):
            shared.append(value)
        elif found[1] in own:
            own[found[1]].append(found[2])
        else:
            hint = "Compare with ==." if flag == "where" else suggest(found[1], names)
            raise bad_option(flag, f"there is no equation '{shorten(found[1])}'. {hint}")
    if flag == "absorb":
        return {name: each for name in names if (each := shared + own[name])}
    if len(shared) > 1 or any(len(each) > 1 for each in own.values()):
        raise bad_option(flag, "it has two values for one equation. Write NAME=VALUE for each.")
    if flag == "where" and shared:
        return {name: f"({shared[0]}) & ({x[0]})" if x else shared[0] for name, x in own.items()}
    return {name: each[0] for name in names if (each := own[name] or shared)}
