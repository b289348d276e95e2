"""Reading formulas and conditions with R's precedence.

The result is made of `ast` nodes, which print themselves, but it is never compiled or run. In it,
`a:b` is MatMult, and a `Name` is a column if the table has one of that name.
"""

import ast
import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any

from bftest.errors import InputError, recased, shorten, suggest, unknown_function
from bftest.expressions import MAX_CHARACTERS, quote
from bftest.expressions.parser import MAX_DEPTH

DOT = "."
_MOST_DIGITS = 50  # a longer whole number is read as a float
CONTRASTS = ("Treatment", "Sum", "Helmert", "contr.treatment", "contr.sum", "contr.helmert")

_TOKEN = re.compile(
    r"""\s*(?:`(?P<quoted>[^`]*)`|Q\((?P<q>['"])(?P<patsy>.*?)(?P=q)\)"""
    r"""|(?P<date>(?:1[7-9]|2[01])\d\d-\d\d?-\d\d?(?:[ T]\d\d?:\d\d(?::\d\d)?)?(?![\w.]))"""
    r"""|(?P<text>"[^"]*"|'[^']*')|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"""
    r"""|(?P<word>[^\W\d][\w.]*|\.)|(?P<sign>\*\*|[=!<>~]=|%in%|%/%|%%|\S))"""
)
# A whole operand that is a date to the eye: 1/20/2020, 20-01-2020, 2020/01/20 or 2020-01.
_OTHER_DATE = re.compile(
    r"(?:^|[<>=(,&|])\s*(\d\d?[-/]\d\d?[-/](?:19|20)\d\d|(?:19|20)\d\d(?:/\d\d?/\d\d?|-0\d))"
    r"\s*(?:$|[<>=!),&|])"
)
_TRUTHS = {"TRUE": True, "True": True, "T": True, "FALSE": False, "False": False, "F": False}
_NOT, _COMPARISON, _SIGN = 3, 4, 9
_BINARY: dict[str, tuple[int, Any]] = {
    "|": (1, ast.BitOr),
    "&": (2, ast.BitAnd),
    "==": (_COMPARISON, ast.Eq),
    "!=": (_COMPARISON, ast.NotEq),
    "~=": (_COMPARISON, ast.NotEq),
    "<": (_COMPARISON, ast.Lt),
    "<=": (_COMPARISON, ast.LtE),
    ">": (_COMPARISON, ast.Gt),
    ">=": (_COMPARISON, ast.GtE),
    "+": (5, ast.Add),
    "-": (5, ast.Sub),
    "*": (6, ast.Mult),
    "/": (6, ast.Div),
    "%in%": (7, ast.In),
    "%%": (7, ast.Mod),
    "%/%": (7, ast.FloorDiv),
    ":": (8, ast.MatMult),
    "^": (10, ast.Pow),
    "**": (10, ast.Pow),
}
_HINTS = {"=": "Compare with ==", "and": "Write &", "or": "Write |", "%": "Write %%"}


def spelling(node: ast.expr) -> str:
    """The name of a term, in one form however it was typed."""
    return ast.unparse(node.args[0] if called(node) == "{" and isinstance(node, ast.Call) else node)


def as_typed(node: ast.expr) -> str:
    """An expression for a message, in the user's own signs. Its spacing may be that of its name."""
    name, typed = spelling(node), getattr(node, "typed", "")
    return typed if typed and typed.replace(" ", "") != name.replace(" ", "") else name


def called(node: ast.expr) -> str | None:
    """The function's name, if the node is a call."""
    return node.func.id if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) else None


def parts_of(node: ast.expr) -> list[ast.expr]:
    """The expressions directly inside a node."""
    if isinstance(node, ast.Call):
        return [*node.args, *(keyword.value for keyword in node.keywords)]
    return [part for part in ast.iter_child_nodes(node) if isinstance(part, ast.expr)]


def inside(node: ast.expr) -> Iterator[ast.expr]:
    """The node and every expression in it."""
    pending = [node]
    while pending:
        yield (node := pending.pop())
        pending += reversed(parts_of(node))


def names_in(node: ast.expr) -> set[str]:
    """The columns that it uses."""
    return {part.id for part in inside(node) if isinstance(part, ast.Name)}


def split_top_level(text: str, separator: str) -> list[str]:
    """Split at a character, except inside brackets or quotes."""
    parts, depth = [""], 0
    for piece in re.findall(r"""`[^`]*`|"[^"]*"|'[^']*'|.""", text, re.DOTALL):
        depth += (piece in "([{") - (piece in ")]}")
        if piece == separator and depth == 0:
            parts.append("")
        else:
            parts[-1] += piece
    return parts


def find_column(name: str, columns: Sequence[str], notes: list[str]) -> str:
    """The column of that name, or else the only one that has it in another letter case."""
    if name in columns:
        return name
    alike = [column for column in columns if column.casefold() == name.casefold()]
    if len(alike) == 1:
        notes.append(recased(name, alike[0]))
        return alike[0]
    stata = re.fullmatch(r"(i|c|L|l|F|f|D|d)\.(.+)", name)
    if stata and stata[2] in columns:
        forms = {"i": "C({})", "c": "{}", "l": "lag({})", "f": "lead({})", "d": "diff({})"}
        hint = f"Write {forms[stata[1].lower()].format(stata[2])}."
    else:
        hint = suggest(name, map(quote, columns))
    raise InputError(f"there is no column '{shorten(name)}'. {hint}")


class Reader:
    """Reads text about the columns of one table. `typed` keeps each call as it was written."""

    def __init__(self, columns: Sequence[str], functions: Sequence[str], notes: list[str]) -> None:
        self.columns, self._functions, self._notes = columns, functions, notes
        self.typed: dict[str, set[str]] = {}
        self.bracketed: set[ast.expr] = set()
        self._tokens: list[re.Match[str]] = []

    def read(self, text: str) -> ast.expr:
        """The tree of one side of a formula, or of a condition."""
        if len(text) > MAX_CHARACTERS:
            raise InputError(f"it has over {MAX_CHARACTERS:,} characters. Use '.' for all columns.")
        self._begin(text)
        if date := _OTHER_DATE.search(re.sub(r"""`[^`]*`|"[^"]*"|'[^']*'""", "", self._text)):
            raise InputError(f"{date[1]} would be arithmetic. Write a date as 2020-01-31.")
        node = self._expression(0, 0)
        if self._next():
            raise self._stuck()
        self._tokens = []  # they cannot be pickled
        return node

    def read_call(self, text: str) -> tuple[ast.Call, str]:
        """The call with which the text begins, as a tree and as it was typed."""
        self._begin(text)
        node = self._with_text(self._operand(0), 0)
        assert isinstance(node, ast.Call)
        return node, text[: self._tokens[self._at - 1].end()]

    def _begin(self, text: str) -> None:
        self._text = unicodedata.normalize("NFC", text).replace("−", "-")
        self._tokens, self._at = list(_TOKEN.finditer(self._text)), 0

    def _next(self, ahead: int = 0) -> str:
        at = self._at + ahead
        return self._tokens[at][0].strip() if at < len(self._tokens) else ""

    def _take(self, sign: str) -> bool:
        found = self._next() == sign
        self._at += found
        return found

    def _stuck(self) -> InputError:
        if not self._next():
            return InputError("it cannot be read: it ends too soon. Check the brackets.")
        rest = shorten(self._text[self._tokens[self._at].start() :].strip(), 20)
        hint = _HINTS.get(self._next(), "Use only arithmetic, comparisons and the listed functions")
        return InputError(f"it cannot be read at '{rest}'. {hint}.")

    def _expression(self, floor: int, depth: int) -> ast.expr:
        if depth > 2 * MAX_DEPTH:
            raise InputError("it is nested too deeply. Simplify it.")
        first = self._at
        left, compared = self._with_text(self._operand(depth), first), False
        while (entry := _BINARY.get(self._next())) and entry[0] > floor:
            power, operator = entry
            if compared and power == _COMPARISON:
                raise InputError("comparisons cannot be chained. Write a < x & x < b.")
            self._at, compared = self._at + 1, power == _COMPARISON
            right = self._expression(_SIGN if operator is ast.Pow else power, depth + 1)
            if compared or operator is ast.In:
                left = ast.Compare(left, [operator()], [right])
            else:
                left = ast.BinOp(left, operator(), right)
            self._with_text(left, first)
        return left

    def _with_text(self, node: ast.expr, first: int) -> ast.expr:
        """The node, which keeps what was typed from that token on. A name is the table's."""
        if not (isinstance(node, ast.Name) or hasattr(node, "typed")):
            span = slice(self._tokens[first].start(), self._tokens[self._at - 1].end())
            vars(node)["typed"] = self._text[span].strip()
        return node

    def _operand(self, depth: int) -> ast.expr:
        for sign, operator in (("-", ast.USub), ("+", ast.UAdd), ("!", ast.Not)):
            if self._take(sign):
                floor = _NOT if sign == "!" else _SIGN
                return ast.UnaryOp(operator(), self._expression(floor, depth + 1))
        if not self._next():
            raise self._stuck()
        token = self._tokens[self._at]
        if self._take("("):
            node = self._expression(0, depth + 1)
            if not self._take(")"):
                raise self._stuck()
            self.bracketed.add(node)
            return node
        if self._take("["):
            return ast.List(self._arguments("]", depth)[0])
        if self._take("{"):
            return self._call("{", token, "}", depth)
        if token["sign"]:
            raise self._stuck()
        self._at += 1
        if token["word"] and self._take("("):
            if token["word"] not in self._functions:
                raise unknown_function(token["word"], self._functions)
            return self._call(token["word"].replace("as.factor", "factor"), token, ")", depth)
        return self._leaf(token)

    def _leaf(self, token: re.Match[str]) -> ast.expr:
        if number := token["number"]:
            is_whole = number.isdecimal() and len(number) <= _MOST_DIGITS
            return ast.Constant(int(number) if is_whole else float(number))
        if token["date"]:  # nobody means a subtraction by it
            return ast.Constant(token["date"])
        if token["text"]:
            return ast.Constant(token["text"][1:-1])
        word = token["word"]
        if word and word not in self.columns:
            if word in _TRUTHS:
                return ast.Constant(_TRUTHS[word])
            if word in (DOT, "pi", *CONTRASTS):
                return ast.Name(word)
        name = word or token["quoted"] or token["patsy"] or ""
        return ast.Name(find_column(name, self.columns, self._notes))

    def _call(self, function: str, first: re.Match[str], closing: str, depth: int) -> ast.expr:
        node = ast.Call(ast.Name(function), *self._arguments(closing, depth))
        if function == "{" and len(node.args) != 1:
            raise InputError("braces hold one expression. Write I(x + z).")
        typed = self._text[first.start() : self._tokens[self._at - 1].end()].strip()
        self.typed.setdefault(spelling(node), set()).add(typed)
        return node

    def _arguments(self, closing: str, depth: int) -> tuple[list[ast.expr], list[ast.keyword]]:
        plain, named = [], []
        while not self._take(closing):
            token = self._tokens[self._at] if closing == ")" and self._next(1) == "=" else None
            if name := token and (token["word"] or token["quoted"]):
                self._at += 2
                named.append(ast.keyword(name, self._expression(0, depth + 1)))
            else:
                plain.append(self._expression(0, depth + 1))
            if not self._take(",") and self._next() != closing:
                raise self._stuck()
        return plain, named
