"""Arithmetic on coefficients that also spells a term, as x^2 does beside I(x^2)."""

import re

from bftest.errors import Caution, InputError, shorten
from bftest.expressions.tokens import Token, Vocabulary, quote, tokenize

_PROTECTED = re.compile(r"I\((.+)\)|\{(.+)\}")
_POWER = re.compile(r"(?:np\.|numpy\.)?(?:pow|power|square)\((.+?)(?:,\s*([\d.]+))?\)")
_PAIR = re.compile(r"([^\W\d][\w.]*)\s*(\*\*|\^|\*(?=\s*[^\W\d]))\s*([\w.]+)")
_WORD = re.compile(r"(?<![\w.])[^\W\d][\w.]*+(?!\s*\()")  # that is not a function
_INTERACTION = re.compile(r"(?:c\.)?([^:#]+)[:#](?:c\.)?([^:#]+)")  # as R and Stata name it


def about_lookalikes(tokens: list[Token], words: Vocabulary) -> list[Caution]:
    """A caution for each term whose arithmetic is among the tokens, if the term itself is not."""
    used = [token.text for token in tokens if token.kind == "name"]
    cautions = []
    for name in dict.fromkeys(words.known.values()):
        if name in used or not any(part.split(".")[-1] in name for part in used):
            continue
        ways = as_arithmetic(name) + _within_an_equation(name)
        if text := next((way for way in ways if _occurs(way, tokens, words)), ""):
            typed = shorten(text.replace(" ", "").replace("**", "^"))
            cautions.append(
                Caution(
                    f"'{typed}' was read as arithmetic on coefficients. For the coefficient of "
                    f"that term, write {shorten(quote(name))}."
                )
            )
    return cautions


def as_arithmetic(name: str) -> list[str]:
    """The ways of writing what a term holds, or else a power or a product in it, as in x^2/100."""
    if match := _PROTECTED.fullmatch(name):
        name = match[1] or match[2]
    elif match := _POWER.fullmatch(name):
        name = f"{match[1]}^{match[2] or 2}"
    elif match := _INTERACTION.fullmatch(name):
        name = f"{match[1]}*{match[2]}"
    else:
        return []
    ways = [name]
    for base, sign, other in _PAIR.findall(name):
        ways += [f"{base}*{other}", f"{other}*{base}"] if sign == "*" else [f"{base}^{other}"]
        if other == (base if sign == "*" else "2"):
            ways += [f"{base}^2", f"{base}*{base}"]
    return ways


def _within_an_equation(name: str) -> list[str]:
    """The same if the name is one of several equations', as cost.x^2 is for cost.I(x^2)."""
    equation, dot, term = name.partition(".")
    return [_WORD.sub(lambda word: equation + dot + word[0], way) for way in as_arithmetic(term)]


def _occurs(text: str, tokens: list[Token], words: Vocabulary) -> bool:
    try:
        part = tokenize(text, words.silent())
    except InputError:  # it holds a column that has no coefficient
        return False
    return len(part) > 1 and any(tokens[j : j + len(part)] == part for j in range(len(tokens)))
