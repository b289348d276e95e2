"""Making a formula safe for formulaic, which evaluates its terms as Python.

Column names are swapped for placeholders, so any name works. Each term is then checked against a
list of allowed syntax before formulaic sees any data.
"""

import ast
import re
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np
from formulaic import Formula
from formulaic.errors import FormulaicError
from formulaic.transforms import TRANSFORMS

from bftest.errors import InputError, shorten, suggest
from bftest.expressions.parser import MAX_DEPTH
from bftest.expressions.tokens import MAX_CHARACTERS, quote

MAX_COLUMNS = 2000

_ELEMENTWISE = ("log", "log2", "log10", "log1p", "exp", "sqrt", "abs", "sin", "cos")
_FACTORS = ("C", "factor")
_CONTRASTS = ("Treatment", "Sum", "Helmert", "contr.treatment", "contr.sum", "contr.helmert")
_SHAPES = ("I", "center", "scale", "standardize", "poly", "bs", "cr")
_FUNCTIONS = (*_ELEMENTWISE, *_FACTORS, *_SHAPES, *_CONTRASTS, *(f"np.{f}" for f in _ELEMENTWISE))
CONTEXT = {**{name: getattr(np, name) for name in _ELEMENTWISE}, "factor": TRANSFORMS["C"]}

_PIECE = re.compile(
    r"""`(?P<quoted>[^`]*)`|Q\((?P<q>['"])(?P<patsy>.*?)(?P=q)\)|"[^"]*"|'[^']*'"""
    r"""|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?P<word>[^\W\d][\w.]*|\.)|\^"""
)
_PLACEHOLDER = re.compile(r"\b_([cf])(\d+)_\b")
_ARITHMETIC = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.BitAnd, ast.BitOr)
_COMPARISONS = (ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE)


class Placeholders:
    """Stand-ins for columns: `_c3_` for the fourth column, and `_f3_` for it as a factor."""

    def __init__(self, columns: list[str]) -> None:
        self._columns = columns
        self.used: dict[str, tuple[str, bool]] = {}

    def hide(self, text: str, dot: list[str] | None = None) -> str:
        """The text with placeholders for columns, ** for ^, and the columns of `dot` for '.'."""
        if len(text) > MAX_CHARACTERS:
            raise InputError(f"it has over {MAX_CHARACTERS:,} characters. Use '.' for all columns.")
        text = unicodedata.normalize("NFC", text).replace("as.factor(", "factor(")
        return _PIECE.sub(lambda match: self._replace(match, dot), text)

    def _replace(self, match: re.Match[str], dot: list[str] | None) -> str:
        name = match["quoted"] or match["patsy"] or match["word"]
        before, after = match.string[: match.start()], match.string[match.end() :]
        if name is None:
            return "**" if match[0] == "^" else match[0]
        if match["word"] == "." and dot:
            return f"({' + '.join(self._stand_in(column, False) for column in dot)})"
        if match["word"] and re.match(r"\s*\(", after):
            if name not in _FUNCTIONS:
                raise InputError(f"unknown function '{shorten(name)}'. {suggest(name, _FUNCTIONS)}")
            return name
        if match["word"] and re.match(r"\s*=(?!=)", after):
            return name
        if name not in self._columns:
            if name in ("True", "False", "TRUE", "FALSE"):
                return name.capitalize()
            if name in _CONTRASTS:
                return name
            stata = name.startswith("i.") and name[2:] in self._columns
            hint = f"Write C({name[2:]})." if stata else suggest(name, map(quote, self._columns))
            raise InputError(f"there is no column '{shorten(name)}'. {hint}")
        as_factor = re.search(r"\b(C|factor)\s*\(\s*$", before) and re.match(r"\s*[,)]", after)
        return self._stand_in(name, bool(as_factor))

    def _stand_in(self, column: str, as_factor: bool) -> str:
        placeholder = f"_{'f' if as_factor else 'c'}{self._columns.index(column)}_"
        self.used[placeholder] = (column, as_factor)
        return placeholder

    def reveal(self, text: str, spell: Callable[[str], str] = str) -> str:
        """The text with the columns' own names."""
        return _PLACEHOLDER.sub(
            lambda m: spell(self.used[m[0]][0]) if m[0] in self.used else m[0], text
        )

    def within(self, text: str) -> list[str]:
        """The placeholders in a text."""
        return [match[0] for match in _PLACEHOLDER.finditer(text) if match[0] in self.used]


def split_top_level(text: str, separator: str) -> list[str]:
    """Split at a character, except inside brackets or quotes."""
    parts, depth = [""], 0
    for piece in re.findall(r"""`[^`]*`|"[^"]*"|'[^']*'|.""", text, re.DOTALL):
        depth += (piece in "([{") - (piece in ")]}")
        if depth > MAX_DEPTH:
            raise InputError(f"it is nested more than {MAX_DEPTH} levels deep. Simplify it.")
        if piece == separator and depth == 0:
            parts.append("")
        else:
            parts[-1] += piece
    return parts


def parse_terms(hidden: str, names: Placeholders, is_numeric: Callable[[str], bool]) -> Any:
    """One side of a formula, with placeholders in it, as a checked formulaic formula."""
    try:
        if _term_bound(hidden) > 5 * MAX_COLUMNS:
            raise InputError(f"it expands to too many terms. The limit is {MAX_COLUMNS} columns.")
        formula: Any = Formula(hidden)
        code = {f.expr for t in formula for f in t.factors if f.eval_method.value == "python"}
        if any(
            f.eval_method.value == "literal" and f.expr != "1" for t in formula for f in t.factors
        ):
            raise InputError("a number cannot be a term. To rescale a column, write I(2*x).")
        for term in code:
            _Checker(term, names, is_numeric).check(ast.parse(term, mode="eval").body)
    except (FormulaicError, SyntaxError, RecursionError, AttributeError, TypeError) as error:
        cause = shorten(names.reveal(str(error).splitlines()[0]), 100).rstrip(".")
        raise InputError(f"it cannot be read ({cause}). Write it as y ~ x1 + x2.") from None
    return formula


def _term_bound(text: str) -> float:
    """An upper bound on the work of expanding `*`, `:` and `**`, which grows exponentially."""
    total = 0.0
    for summand in split_top_level(text.replace("**", "^").replace("-", "+"), "+"):
        product = 1.0
        for part in split_top_level(summand.replace("/", ":").replace("*", ":*"), ":"):
            base, *powers = split_top_level(part.strip("* "), "^")
            base = base.strip()
            size = _term_bound(base[1:-1]) if base.startswith("(") and base.endswith(")") else 1.0
            for power in powers:
                size = min(max(size, 2), 1e6) ** min(
                    float(power) if power.strip().isdecimal() else 50, 50
                )
            product = min(1e9, product * size + (product + size) * part.startswith("*"))
        total += product
    return total


class _Checker:
    """Allows arithmetic on numeric columns, comparisons, and calls of the listed functions."""

    def __init__(self, term: str, names: Placeholders, is_numeric: Callable[[str], bool]) -> None:
        self._term, self._names, self._is_numeric = term, names, is_numeric

    def _refuse(self, cause: str) -> InputError:
        return InputError(f"in '{shorten(self._names.reveal(self._term))}', {cause}")

    def check(self, node: ast.expr, numeric: bool = True) -> None:
        match node:
            case ast.Name(id=name) if name in self._names.used:
                if numeric and not self._is_numeric(name):
                    column = self._names.reveal(name)
                    raise self._refuse(f"{column} holds categories. Use a numeric column.")
            case ast.Constant(value=int() | float()):
                pass
            case ast.Constant(value=str()) if not numeric:
                pass
            case ast.Name() | ast.Attribute() if not numeric and ast.unparse(node) in _CONTRASTS:
                pass
            case ast.List(elts=items) if not numeric:
                for item in items:
                    self.check(item, numeric=False)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd(), operand=operand):
                self.check(operand)
            case ast.BinOp(left=left, op=op, right=right) if isinstance(op, _ARITHMETIC):
                plain = isinstance(left, ast.Constant) and isinstance(right, ast.Constant)
                constant = isinstance(op, ast.Pow) and not self._names.within(ast.unparse(node))
                if constant and not (plain and re.fullmatch(r"\d\d?|\d\.\d+", ast.unparse(right))):
                    raise self._refuse("a power of numbers is too large. Write its value.")
                self.check(left)
                self.check(right)
            case ast.Compare(left=left, ops=[op], comparators=[right]) if isinstance(
                op, _COMPARISONS
            ):
                self._check_comparison(left, right)
            case ast.Call(func=function, args=args, keywords=keywords) if ast.unparse(
                function
            ) in _FUNCTIONS and all(k.arg for k in keywords):
                self._check_call(ast.unparse(function), [*args, *(k.value for k in keywords)])
            case _:
                raise self._refuse("only arithmetic and the listed functions are allowed.")

    def _check_comparison(self, left: ast.expr, right: ast.expr) -> None:
        for side, other in ((left, right), (right, left)):
            self.check(side, numeric=False)
            if not (isinstance(side, ast.Name) and isinstance(other, ast.Constant)):
                continue
            if self._is_numeric(side.id) == isinstance(other.value, str):
                raise self._refuse("text is compared with a number. Check the quotes.")

    def _check_call(self, function: str, arguments: list[ast.expr]) -> None:
        if function.removeprefix("np.") in _ELEMENTWISE and len(arguments) != 1:
            raise self._refuse(f"{function}() takes one argument. Remove the others.")
        for position, argument in enumerate(arguments):
            self.check(argument, position == 0 and function not in (*_FACTORS, *_CONTRASTS))
            sized = position and function in ("poly", "bs", "cr")
            if sized and not re.fullmatch(r"\d\d?|True|False|\[.*", ast.unparse(argument)):
                raise self._refuse("a degree must be a whole number below 100. Lower it.")
