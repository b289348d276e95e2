"""From the keywords of `fit` to each equation's formula and options."""

import re
from collections.abc import Mapping
from typing import Any

from bftest.errors import bad_option, shorten, suggest
from bftest.inference.options import BY_EQUATION, ModelOptions, chosen
from bftest.specification.model import JOINABLE

_SHARED = ("freq_weights", "panel", "time")  # these are the same for all the equations
_NAME = re.compile(r"[^\W\d]\w{0,59}")


def check_formulas(formulas: Mapping[Any, Any]) -> None:
    """Refuse a mapping that is not one of names to formulas."""
    if not formulas:
        raise bad_option("formula", "there are no equations. Give some, as in {'cost': 'y ~ x'}.")
    for name, formula in formulas.items():
        if not (isinstance(name, str) and _NAME.fullmatch(name)):
            raise bad_option(
                "equation",
                f"'{shorten(name)}' is not a name. Use a letter, then letters, digits or _.",
            )
        if not isinstance(formula, str):
            raise bad_option("formula", f"give {name} as text, such as 'y ~ x1 + x2'.")


def options_by_equation(options: ModelOptions, names: list[str]) -> dict[str, ModelOptions]:
    """A mapping gives an option to the equations that it names. Any other value is for all."""
    each = dict.fromkeys(names, options)
    for option in chosen(options):
        value = getattr(options, option)
        if option not in (*BY_EQUATION, *_SHARED):
            raise bad_option(option, f"{JOINABLE}. Leave it out.")
        if not isinstance(value, Mapping):
            continue
        if option in _SHARED:
            raise bad_option(option, "it is the same for all the equations. Give one value.")
        if unknown := [name for name in value if name not in names]:
            hint = suggest(unknown[0], names)
            raise bad_option(option, f"there is no equation '{shorten(unknown[0])}'. {hint}")
        usual = ModelOptions._field_defaults[option]
        each = {
            name: own._replace(**{option: value.get(name, usual)}) for name, own in each.items()
        }
    return each


def refuse_mappings(options: ModelOptions) -> None:
    """With one formula, no option can be given by equation."""
    for option in BY_EQUATION:
        if isinstance(getattr(options, option), Mapping):
            raise bad_option(option, "a mapping is for several equations. Give one value.")
