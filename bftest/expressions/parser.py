"""From users' text to SymPy expressions.

The text is never executed. Its names and numbers are swapped for placeholders, Python's parser
finds the structure of what is left, and only arithmetic and listed functions are carried over.
"""

import ast
import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

import numpy as np
import sympy

from bftest.errors import InputError, located, shorten
from bftest.expressions.functions import CONSTANTS, FUNCTIONS, INDICATORS, call
from bftest.expressions.lookalikes import about_lookalikes
from bftest.expressions.program import Program
from bftest.expressions.tokens import Token, Vocabulary, quote, tokenize

MAX_DEPTH = 20
_EXACT = 1000  # larger integers become floats, so that SymPy never builds a huge power of one
_RELATIONS = {"=": "=", "==": "=", "<": "<", "<=": "<", ">": ">", ">=": ">", "!=": "!="}

Call = Callable[[list[sympy.Expr]], sympy.Expr]
T = TypeVar("T")
_TRIES = 10


class ReadsAverages(Protocol):
    """Reads the calls whose arguments are columns of the data, such as mean(x)."""

    def call_at(self, text: str) -> str | None: ...

    def expressions(self, tokens: Sequence[Token]) -> Mapping[str, sympy.Expr]: ...


@dataclass(frozen=True)
class Scope:
    """What an expression may mention. Constants are replaced by their values at once.

    With `notes`, a name in another letter case is accepted if only one matches, and noted there.
    `parameters` are the variables in which it must be smooth; by default, all of them.
    """

    variables: Iterable[str] = ()
    constants: Mapping[str, float] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)
    calls: Mapping[str, Call] = field(default_factory=dict)
    notes: list[str] | None = None
    parameters: Collection[str] | None = None
    hint: str = ""  # added to the message for an unknown name
    unusable: Mapping[str, str] = field(default_factory=dict)  # names to refuse, with the cause
    averages: ReadsAverages | None = None

    def averages_in(self, tokens: list[Token]) -> Mapping[str, sympy.Expr]:
        """What each of those among the tokens stands for."""
        has_one = any(token.kind == "average" for token in tokens)
        return self.averages.expressions(tokens) if self.averages and has_one else {}

    def tokens(self, text: str) -> list[Token]:
        """The tokens of `text`, with every name resolved."""
        names = {name: name for name in (*self.constants, *self.variables, *self.unusable)}
        functions = {*FUNCTIONS, *self.calls}
        vocabulary = Vocabulary({**self.aliases, **names}, functions, self.notes, self.hint)
        vocabulary.average_at = self.averages.call_at if self.averages else None
        tokens = tokenize(text, vocabulary)
        for kind, name in tokens:
            if kind == "name" and name in self.unusable:
                raise InputError(f"{shorten(quote(name))} cannot be used: {self.unusable[name]}.")
        if self.notes is not None:
            self.notes.extend(about_lookalikes(tokens, vocabulary))
        return tokens


@dataclass(frozen=True)
class Relation:
    """Expressions joined by =, < or >. `written` is each side as it was understood."""

    sides: list[sympy.Expr]
    signs: list[str]
    written: list[str]


def parse_relation(text: str, scope: Scope) -> Relation:
    """Read a chain such as `a = b = c` or `0 < rho < 1`, or a single expression."""
    with located(f"in '{shorten(text)}'"):
        pieces: list[list[Token]] = [[]]
        signs, tokens = [], scope.tokens(text)
        for token in tokens:
            if token.kind == "operator" and token.text in _RELATIONS:
                signs.append(_RELATIONS[token.text])
                pieces.append([])
            else:
                pieces[-1].append(token)
        averages = scope.averages_in(tokens)
        sides = [_Builder(piece, scope, averages).build() for piece in pieces]
        return Relation(sides, signs, [_spell(piece) for piece in pieces])


def split_groups(text: str) -> list[str]:
    """Stata's `(a = b) (c = d)` as its equations. Any other text stays whole."""
    groups, depth, opened = [], 0, 0
    for piece in re.finditer(r"`[^`]*`|\S", text):
        if not depth and piece[0] != "(":
            return [text]
        opened = opened if depth else piece.end()
        depth += (piece[0] == "(") - (piece[0] == ")")
        if not depth:
            groups.append(text[opened : piece.start()])
    return groups if groups and not depth and all("=" in group for group in groups) else [text]


def parse_expression(text: str, scope: Scope) -> sympy.Expr:
    """Read one expression. A comparison in it is 0 or 1."""
    with located(f"in '{shorten(text)}'"):
        tokens = scope.tokens(text)
        if Token("operator", "=") in tokens:
            raise InputError("it must be a single expression. Remove the =, or compare with ==.")
        return _Builder(tokens, scope, scope.averages_in(tokens)).build()


def renamed(text: str, scope: Scope, names: Mapping[str, str]) -> str:
    """The same text, with other names for its variables."""
    tokens = scope.tokens(text)
    return _spell([Token(kind, names[x] if kind == "name" else x) for kind, x in tokens])


def symbols(names: Iterable[str]) -> list[sympy.Symbol]:
    """The symbols that stand for these names in parsed expressions."""
    return [sympy.Symbol(name) for name in names]


def mentioned(*expressions: sympy.Expr) -> set[str]:
    """The names of the variables in the expressions."""
    return {symbol.name for expression in expressions for symbol in expression.free_symbols}


def _spell(tokens: list[Token]) -> str:
    words = []
    for before, token in zip([Token("operator", "("), *tokens], tokens, strict=False):
        binary = before.kind != "operator" or before.text == ")"
        if token.kind == "name":
            words.append(quote(token.text))
        elif token.text in ("+", "-", "*", "/") and binary:
            words.append(f" {token.text} ")
        else:
            words.append("^" if token.text == "**" else token.text)
    return "".join(words)


def _number(value: float) -> sympy.Expr:
    if not math.isfinite(value):
        raise InputError("a number in it is too large or undefined. Check powers and divisions.")
    small_whole = value == int(value) and abs(value) <= _EXACT
    return sympy.Integer(int(value)) if small_whole else sympy.Float(value)


def _folded(node: sympy.Expr) -> sympy.Expr:
    """Fold a constant into one float, and keep the numbers inside any other node small."""
    if not node.free_symbols:
        with np.errstate(all="ignore"):
            return _number(float(Program([node])({})[0]))
    numbers = [atom for atom in node.atoms() if not atom.is_Symbol]
    loose = [x for x in numbers if not (x.is_Rational and max(abs(x.p), x.q) <= _EXACT)]
    return node.xreplace({atom: _folded(atom) for atom in loose})


class _Builder:
    """Builds the SymPy expression for one list of tokens."""

    def __init__(
        self, tokens: list[Token], scope: Scope, averages: Mapping[str, sympy.Expr]
    ) -> None:
        self._tokens, self._scope, self._averages = tokens, scope, averages

    def build(self) -> sympy.Expr:
        words = [t.text if t.kind == "operator" else f"t{i}" for i, t in enumerate(self._tokens)]
        if words.count("(") != words.count(")"):
            raise InputError("the brackets do not match. Close each one, on one side of the =.")
        try:
            tree = retried(ast.parse, " ".join(words), mode="eval")
        except (SyntaxError, RecursionError, MemoryError):
            raise InputError("an operator or a term is missing. Write products as 2*b.") from None
        return self._node(tree.body, 0)

    def _token(self, name: ast.Name) -> Token:
        return self._tokens[int(name.id[1:])]

    def _node(self, node: ast.expr, depth: int) -> sympy.Expr:
        if depth > MAX_DEPTH:
            raise InputError(f"it is nested more than {MAX_DEPTH} levels deep. Simplify it.")
        match node:
            case ast.Name():
                return self._leaf(self._token(node))
            case ast.UnaryOp(op=op, operand=operand):
                value = self._node(operand, depth + 1)
                return -value if isinstance(op, ast.USub) else value
            case ast.BinOp(left=left, op=op, right=right):
                chained = isinstance(left, ast.BinOp) and not isinstance(op, ast.Pow)
                first = self._node(left, depth if chained else depth + 1)
                return _folded(_combine(op, first, self._node(right, depth + 1)))
            case ast.Compare(left=left, ops=[op], comparators=[right]):
                gap = self._node(left, depth + 1) - self._node(right, depth + 1)
                self._require_data("a comparison", gap)
                return _folded(INDICATORS[type(op)](gap))
            case ast.Compare():
                raise InputError("comparisons cannot be chained. Write (a < x)*(x < b).")
            case ast.Call(func=ast.Name() as name, args=args, keywords=[]):
                return self._call(self._token(name), [self._node(a, depth + 1) for a in args])
        raise InputError(
            "only arithmetic is allowed here. Write products with *, decimals with a point, "
            "and one restriction at a time."
        )

    def _leaf(self, token: Token) -> sympy.Expr:
        if token.kind == "number":
            return _number(float(token.text))
        if token.kind == "constant":
            return _number(CONSTANTS[token.text])
        if token.kind == "average":
            return self._averages[token.text]
        if token.text in self._scope.variables:
            return sympy.Symbol(token.text)
        return _number(self._scope.constants[token.text])

    def _call(self, token: Token, arguments: list[sympy.Expr]) -> sympy.Expr:
        if token.kind != "function":
            raise InputError(f"'{token.text}' is not a function. Write * to multiply.")
        if token.text in self._scope.calls:
            return self._scope.calls[token.text](arguments)
        function = FUNCTIONS[token.text]
        if len(arguments) not in function.arguments:
            raise InputError(f"{token.text}() takes {function.usage}.")
        self._require_data(f"{token.text}()", *arguments[function.unsmooth_in])
        return _folded(function.symbolic(*arguments))

    def _require_data(self, what: str, *parts: sympy.Expr) -> None:
        scope = self._scope
        parameters = scope.variables if scope.parameters is None else scope.parameters
        if rough := mentioned(*parts) & {*parameters, *mentioned(*self._averages.values())}:
            raise InputError(f"{what} is not smooth in {min(rough)}. Use data or a constant.")


def _combine(op: ast.operator, left: sympy.Expr, right: sympy.Expr) -> sympy.Expr:
    match op:
        case ast.Add():
            return left + right
        case ast.Sub():
            return left - right
        case ast.Mult():
            return left * right
        case ast.Div():
            if right.is_zero:
                raise InputError("it divides by zero. Check the denominators.")
            return left / right
    if left.is_Number and right.is_Number:
        with np.errstate(all="ignore"):
            return _number(float(np.power(float(left), float(right))))
    if right.is_Number and abs(right) > _EXACT:
        raise InputError(f"an exponent is larger than {_EXACT}. Take logarithms instead.")
    if left.is_Number and left <= 0:
        raise InputError("a variable power of zero or a negative number is not smooth. Remove it.")
    return call("exp", right * _folded(call("log", left))) if left.is_Number else left**right


def retried(parse: Callable[..., T], *arguments: Any, **options: Any) -> T:
    """The result of a call that uses Python's parser and has no other effect.

    In some CPython 3.11 and 3.12 releases, `ast.parse` raises SystemError if another thread parses
    at the same moment. A lock would not cover the threads of a user's own program.
    """
    for _ in range(_TRIES - 1):
        try:
            return parse(*arguments, **options)
        except Exception as error:
            if "SystemError: AST constructor" not in f"{type(error).__name__}: {error}":
                raise
    return parse(*arguments, **options)
