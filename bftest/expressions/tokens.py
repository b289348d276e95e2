"""Cutting users' text into names, numbers and operators."""

import copy
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from typing import Literal, NamedTuple

from bftest.errors import Caution, InputError, recased, shorten, suggest, unknown_function
from bftest.expressions.functions import CONSTANTS

MAX_CHARACTERS = 10_000
MAX_TOKENS = 400

_NUMBER = re.compile(r"(\d[\d_]*\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_OPERATOR = re.compile(r"\*\*|[=<>]=?|!=|[-+*/^(),]")
_CALL = re.compile(r"([^\W\d][\w.]*)\s*(?=\()")
_QUOTED = re.compile(r"`([^`]*)`|_b\[((?:[^\[\]]|\[[^\[\]]*\])*)\]")
_TERM_PIECE = re.compile(r"`[^`]*`|[\w.]+|\s*:\s*|\s+(?=\()|(?P<other>.)", re.DOTALL)
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_TYPOGRAPHY = {"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "≥": ">=", "≤": "<="}


class Token(NamedTuple):
    """One piece of an expression. A name's text is the name that its spelling stands for."""

    kind: Literal["name", "number", "constant", "function", "operator", "average"]
    text: str


def _outside_brackets(name: str) -> str:
    while (shorter := _BRACKETED.sub("", name)) != name:
        name = shorter
    return name


def quote(name: str) -> str:
    """The name as it can be typed in an expression: in backticks unless it is plain."""
    plain = re.fullmatch(r"[^\W\d][\w.:]*", _outside_brackets(name)) or "`" in name
    return name if plain or name == "(Intercept)" else f"`{name}`"


def words_in(text: str) -> set[str]:
    """Every word in the text: a superset of the names that it uses."""
    return {*re.findall(r"[^\W\d][\w.]*", text), *text.split("`")[1::2]}


def squeezed(spelling: str) -> str:
    """A spelling without what people vary in typing a term: spaces, quotes, ** and TRUE."""
    text = re.sub(r"\b(TRUE|FALSE)\b", lambda word: word[0].title(), spelling.replace("**", "^"))
    text = re.sub(r"`([^`]*[^\w.`][^`]*)`", r"\1", text)
    return re.sub(r"\s|(?<=\d)\.0\b", "", text).replace('"', "'")


class Vocabulary:
    """Names and functions. `spellings` maps each way of writing a name to that name.

    `average_at` gives the call with which a text begins, if that is an average over the rows.
    """

    average_at: Callable[[str], str | None] | None = None

    def __init__(
        self, spellings: Mapping[str, str], functions: set[str], notes: list[str] | None, hint: str
    ) -> None:
        self.known = {unicodedata.normalize("NFC", key): name for key, name in spellings.items()}
        self.functions, self._notes, self._hint = functions, notes, hint

    def find(self, spelling: str) -> str | None:
        """The one name that a spelling stands for, if there is one."""
        if spelling in self.known:
            return self.known[spelling]
        wanted = squeezed(spelling)
        loose = [(squeezed(key), name) for key, name in self.known.items()]
        names = {name for key, name in loose if key == wanted}
        if not names and self._notes is not None and spelling not in CONSTANTS:
            names = {name for key, name in loose if key.casefold() == wanted.casefold()}
            if len(names) == 1:
                self._notes.append(recased(spelling, *names))
        return names.pop() if len(names) == 1 else None

    def within(self, text: str) -> list[str]:
        """The known spellings that the text contains, the longest first."""
        return sorted(filter(text.__contains__, self.known), key=len, reverse=True)

    def silent(self) -> "Vocabulary":
        """The same, for trying a reading without leaving a note."""
        trial = copy.copy(self)
        trial._notes, trial.average_at = None if self._notes is None else [], None
        return trial

    def note(self, text: str) -> None:
        """Tell the user how something was read, where there are notes."""
        if self._notes is not None:
            self._notes.append(text)

    def unknown(self, spelling: str) -> InputError:
        """The error for a spelling that stands for nothing."""
        names = [quote(name) for name in dict.fromkeys(self.known.values())]
        remedy = suggest(spelling, names) + self._hint
        return InputError(f"unknown name '{shorten(spelling)}'. {remedy}")


def tokenize(text: str, words: Vocabulary) -> list[Token]:
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the expression has over {MAX_CHARACTERS:,} characters. Shorten it.")
    tokens = []
    for token in _scan(unicodedata.normalize("NFC", text).strip(), words):
        tokens.append(token)
        if len(tokens) > MAX_TOKENS:
            raise InputError(f"the expression has over {MAX_TOKENS} parts. Shorten it.")
    return tokens


def _scan(rest: str, words: Vocabulary) -> Iterator[Token]:
    bare = [spelling for spelling in words.within(rest) if _stands_bare(spelling, words, rest)]
    return _cut(rest, bare, words)


def _cut(rest: str, bare: list[str], words: Vocabulary) -> Iterator[Token]:
    token = Token("operator", "(")
    while rest:
        # After a function comes its own bracket, even if a name such as (phi) begins with one.
        token, length = _next_token(rest, [] if token.kind == "function" else bare, words)
        yield token
        rest = rest[length:].lstrip()


def _is_plain(spelling: str) -> bool:
    """Whether a name cannot pass for arithmetic, as `a-b`, `(a)` and `2019` can."""
    has_operator = _OPERATOR.search(_outside_brackets(re.sub("`[^`]*`", "", spelling)))
    return not (has_operator or spelling.startswith("(") or _NUMBER.fullmatch(spelling))


def _stands_bare(spelling: str, words: Vocabulary, text: str) -> bool:
    """Whether a name may go without backticks, as `a-b` may unless a and b are names too."""
    if _is_plain(spelling):
        return True
    plain_parts = list(filter(_is_plain, words.within(spelling)))
    try:
        tokens = list(_cut(spelling, plain_parts, words.silent()))
    except InputError:
        return True
    names = [token.text for token in tokens if token.kind == "name"]
    stands_alone = re.search(rf"(?<![\w.`]){re.escape(spelling)}(?![\w.`])", text)
    if stands_alone and names != [words.known[spelling]]:
        note = f"'{shorten(spelling)}' was read as arithmetic. As a name, it needs backticks."
        words.note(Caution(note))
    return False


def _term_at(rest: str) -> str:
    """The longest start of the text that has the shape of a term's name."""
    depth = end = 0
    for piece in _TERM_PIECE.finditer(rest) if re.match(r"[^\W\d]|`", rest) else ():
        depth += (piece[0] in ("(", "[")) - (piece[0] in (")", "]"))
        if depth < 0 or (not depth and piece["other"] and piece[0] not in ")]"):
            break
        end = end if depth else piece.end()
    return rest[:end]


def _next_token(rest: str, bare: list[str], words: Vocabulary) -> tuple[Token, int]:
    for spelling in bare:
        if rest.startswith(spelling) and not re.match(r"[\w.\[]|\s*[(:]", rest[len(spelling) :]):
            return Token("name", words.known[spelling]), len(spelling)
    if (term := _term_at(rest)) and (name := words.find(term)):
        return Token("name", name), len(term)
    if match := _QUOTED.match(rest):
        spelling = match[1] if match[2] is None else match[2].strip().strip("`")
        if not (name := words.find(spelling)):
            raise words.unknown(spelling)
        return Token("name", name), match.end()
    if words.average_at and (average := words.average_at(rest)):
        return Token("average", average), len(average)
    if (match := _CALL.match(rest)) and match[1] in words.functions:
        return Token("function", match[1]), match.end()
    if term in CONSTANTS:
        return Token("constant", term), len(term)
    if match := _NUMBER.match(rest):
        return Token("number", match[0].replace("_", "")), match.end()
    if match := _OPERATOR.match(rest):
        return Token("operator", match[0].replace("^", "**")), match.end()
    if rest[0] in _TYPOGRAPHY:
        return Token("operator", _TYPOGRAPHY[rest[0]]), 1
    call = _CALL.match(rest)
    if call and not any(key.startswith(call[1] + "(") for key in words.known):
        if call[1] in words.known or call[1] in CONSTANTS:
            raise InputError(f"'{call[1]}' is not a function. Write * to multiply.")
        raise unknown_function(call[1], sorted(words.functions))
    if term:
        raise words.unknown(term)
    remedy = "Use names, numbers, + - * / ^ and round brackets."
    raise InputError(f"cannot read '{shorten(rest, 20)}'. {remedy}")
