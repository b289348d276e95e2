"""The option `of`: expressions, each of which may be given a name, as in `peak = -x/(2*z)`."""

import re
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from bftest.errors import bad_option, printable, shorten
from bftest.inference.options import texts

_EQUALS = re.compile(r":=|(?<![<>!=])=(?!=|\s*-?[\d.]+$)")  # x = 2 is a null, and is refused as one


class Wanted(NamedTuple):
    """A quantity. Without a name of its own, it goes by its text."""

    name: str
    text: str


def wanted_quantities(of: Any, coefficients: Collection[str]) -> list[Wanted]:
    """Each once. `coefficients` are their spellings, in which an = names nothing."""
    if isinstance(of, Mapping):
        names, written = texts("of", list(of)), texts("of", list(of.values()))
        found = [Wanted(printable(name), x.strip()) for name, x in zip(names, written, strict=True)]
    else:
        found = [_split(text.strip(), coefficients) for text in texts("of", of)]
    if not found:
        raise bad_option("of", "no expression is given. Write one, such as x1 / x2.")
    by_name: dict[str, Wanted] = {}
    for each in found:
        if each.text and not each.name:
            raise bad_option(
                "of", f"the name of '{shorten(each.text)}' is blank. Write NAME = EXPR."
            )
        if by_name.setdefault(each.name, each) != each:
            raise bad_option("of", f"two quantities are called '{shorten(each.name)}'. Rename one.")
    return list(by_name.values())


def _split(text: str, coefficients: Collection[str]) -> Wanted:
    """At the first = or := that is outside brackets, backticks and the name of a coefficient."""
    masked = re.sub("`[^`]*`", lambda quoted: "_" * len(quoted[0]), text)
    for spelling in (each for each in coefficients if "=" in each):
        masked = masked.replace(spelling, "_" * len(spelling))
    for sign in _EQUALS.finditer(masked):
        before = masked[: sign.start()]
        if sum(map(before.count, "([")) <= sum(map(before.count, ")]")):
            return Wanted(printable(text[: sign.start()]), text[sign.end() :].strip())
    return Wanted(text, text)
