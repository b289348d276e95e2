"""Cutting users' text into names, numbers and operators."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from bftest.errors import InputError, shorten, suggest

MAX_CHARACTERS = 10_000
MAX_TOKENS = 400

_NUMBER = re.compile(r"(\d[\d_]*\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_OPERATOR = re.compile(r"\*\*|[=<>]=?|[-+*/^(),]")
_CALL = re.compile(r"([^\W\d][\w.]*)\s*(?=\()")
_QUOTED = re.compile(r"`([^`]*)`|_b\[((?:[^\[\]]|\[[^\[\]]*\])*)\]")
_NAME_LIKE = re.compile(r"[^\W\d](?:[\w.:]|\([^()]*\)|\[[^\[\]]*\])*")
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_TYPOGRAPHY = {"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "≥": ">", "≤": "<"}


class Token(NamedTuple):
    """One piece of an expression. A name's text is the name that its spelling stands for."""

    kind: Literal["name", "number", "function", "operator"]
    text: str


def _outside_brackets(name: str) -> str:
    while (shorter := _BRACKETED.sub("", name)) != name:
        name = shorter
    return name


def quote(name: str) -> str:
    """The name as it can be typed in an expression: in backticks unless it is plain."""
    plain = re.fullmatch(r"[^\W\d][\w.:]*", _outside_brackets(name)) or "`" in name
    return name if plain else f"`{name}`"


def tokenize(text: str, spellings: Mapping[str, str], functions: frozenset[str]) -> list[Token]:
    """Cut `text` into tokens. `spellings` maps each way of writing a name to that name."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the expression has over {MAX_CHARACTERS:,} characters. Shorten it.")
    known = {unicodedata.normalize("NFC", key): name for key, name in spellings.items()}
    tokens = []
    for token in _scan(unicodedata.normalize("NFC", text).strip(), known, functions):
        tokens.append(token)
        if len(tokens) > MAX_TOKENS:
            raise InputError(f"the expression has over {MAX_TOKENS} parts. Shorten it.")
    return tokens


def _scan(rest: str, known: Mapping[str, str], functions: frozenset[str]) -> Iterator[Token]:
    # A name such as `a-b`, `(a)` or `2019` would read as arithmetic, so it needs its backticks.
    bare = [
        spelling
        for spelling in sorted(known, key=len, reverse=True)
        if spelling in rest
        and not (_NUMBER.fullmatch(spelling) or spelling.startswith("("))
        and not _OPERATOR.search(_outside_brackets(re.sub("`[^`]*`", "", spelling)))
    ]
    while rest:
        token, length = _next_token(rest, bare, known, functions)
        yield token
        rest = rest[length:].lstrip()


def _next_token(
    rest: str, bare: list[str], known: Mapping[str, str], functions: frozenset[str]
) -> tuple[Token, int]:
    for spelling in bare:
        if rest.startswith(spelling) and not re.match(r"[\w.:\[]|\s*\(", rest[len(spelling) :]):
            return Token("name", known[spelling]), len(spelling)
    if match := _QUOTED.match(rest):
        spelling = match[1] if match[2] is None else match[2].strip().strip("`")
        if spelling not in known:
            raise _unknown(spelling, known)
        return Token("name", known[spelling]), match.end()
    if (match := _CALL.match(rest)) and match[1] in functions:
        return Token("function", match[1]), match.end()
    if match := _NUMBER.match(rest):
        return Token("number", match[0].replace("_", "")), match.end()
    if match := _OPERATOR.match(rest):
        operator = {"^": "**", "==": "=", "<=": "<", ">=": ">"}.get(match[0], match[0])
        return Token("operator", operator), match.end()
    if rest[0] in _TYPOGRAPHY:
        return Token("operator", _TYPOGRAPHY[rest[0]]), 1
    if (call := _CALL.match(rest)) and not any(key.startswith(call[1] + "(") for key in known):
        if call[1] in known:
            raise InputError(f"'{call[1]}' is not a function. Write * to multiply.")
        raise InputError(
            f"unknown function '{shorten(call[1])}'. {suggest(call[1], sorted(functions))}"
        )
    if match := _NAME_LIKE.match(rest):
        raise _unknown(match[0], known)
    raise InputError(
        f"cannot read '{shorten(rest, 20)}'. Use names, numbers, + - * / ^ and round brackets."
    )


def _unknown(spelling: str, known: Mapping[str, str]) -> InputError:
    names = [quote(name) for name in dict.fromkeys(known.values())]
    return InputError(f"unknown name '{shorten(spelling)}'. {suggest(spelling, names)}")
