"""The algebra of terms, as in R: + - : * / ^ %in%, the dot, and the intercept."""

import ast
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from bftest.errors import InputError, mention, shorten
from bftest.inference.formulas.syntax import (
    DOT,
    Reader,
    as_typed,
    called,
    names_in,
    spelling,
    split_top_level,
)
from bftest.inference.formulas.values import evaluate, refusal

MAX_COLUMNS = 2000

Term = tuple[str, ...]  # the variables that it multiplies, by their keys


@dataclass
class Terms:
    """One side of a formula. `variables` has all that it mentions, even in removed terms."""

    terms: list[Term] = field(default_factory=list)
    intercept: bool = True
    variables: dict[str, ast.expr] = field(default_factory=dict)

    @property
    def offsets(self) -> list[ast.expr]:
        return [node for node in self.variables.values() if called(node) == "offset"]

    @property
    def columns(self) -> set[str]:
        """Those of the data that the terms and the offsets use."""
        nodes = [*(self.variables[key] for term in self.terms for key in term), *self.offsets]
        return set().union(*map(names_in, nodes))


def split_formula(formula: str) -> tuple[str, list[str]]:
    """The outcome, and the one or two lists of terms on the right."""
    sides = split_top_level(formula, "~")
    if len(sides) > 2 and len(split_top_level(sides[1], "|")) > 1:
        raise InputError(
            "it has fixest's two ~. Write y ~ x + w | z + w, with all the instruments after the "
            f"bar, and give fixed effects with {mention('absorb')}."
        )
    if len(sides) != 2 or not all(side.strip() for side in sides):
        raise InputError("it needs an outcome, one ~ and terms. Write it as y ~ x1 + x2.")
    parts = split_top_level(sides[1], "|")
    if len(parts) > 2:
        raise InputError("it has more than one |. Write y ~ regressors | instruments.")
    return sides[0].strip(), parts


def read_terms(text: str, reader: Reader, dot: Terms, notes: list[str]) -> Terms:
    """The terms in order of degree. `dot` is what a '.' stands for."""
    expansion = _Expansion(reader, dot, notes)
    result = expansion.result
    result.terms = sorted(expansion.total(reader.read(text), None), key=len)
    return result


def of_columns(names: Iterable[str]) -> Terms:
    variables: dict[str, ast.expr] = {ast.dump(ast.Name(name)): ast.Name(name) for name in names}
    return Terms([(key,) for key in variables], True, variables)


def _distinct(terms: Iterable[Term]) -> list[Term]:
    found: dict[frozenset[str], Term] = {}
    for term in terms:
        found.setdefault(frozenset(term), tuple(dict.fromkeys(term)))
        if len(found) > MAX_COLUMNS:
            raise InputError(f"it expands to too many terms. The limit is {MAX_COLUMNS} columns.")
    return list(found.values())


def _crossed(left: list[Term], right: list[Term]) -> list[Term]:
    return _distinct(a + b for a in left for b in right)


class _Expansion:
    def __init__(self, reader: Reader, dot: Terms, notes: list[str]) -> None:
        self._reader, self._dot, self._notes = reader, dot, notes
        self.result = Terms()

    def total(self, node: ast.expr, product: ast.expr | None, added: bool = True) -> list[Term]:
        """The terms of a sum, which may be a part of `product`, or may itself be taken away."""
        summands: list[tuple[bool, ast.expr]] = []
        while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
            summands.append((isinstance(node.op, ast.Add), node.right))
            node = node.left
        terms: list[Term] = []
        for plus, part in reversed([*summands, (True, node)]):
            while isinstance(part, ast.UnaryOp) and not isinstance(part.op, ast.Not):
                plus, part = plus == isinstance(part.op, ast.UAdd), part.operand
            found = self._summand(part, product, plus == added)
            terms = _distinct(terms + found) if plus else self._without(terms, found, part)
        return terms

    def _without(self, terms: list[Term], removed: list[Term], node: ast.expr) -> list[Term]:
        gone = set(map(frozenset, removed))
        kept = [term for term in terms if frozenset(term) not in gone]
        if removed and len(kept) == len(terms):
            note = f"'- {_shown(node)}' removes no term of the formula. To subtract, use I()."
            self._notes.append(note)
        return kept

    def _summand(self, node: ast.expr, product: ast.expr | None, added: bool) -> list[Term]:
        match node:
            case ast.Constant(value=0 | 1 as value) if not product and not isinstance(value, bool):
                self.result.intercept = bool(value) == added
                return []
            case ast.Constant():
                example = _shown(product) if product else "2*x"
                raise InputError(f"a number cannot be a term. For arithmetic, write I({example}).")
            case ast.Name(id=name) if name == DOT:
                self.result.variables |= self._dot.variables
                self.result.intercept &= self._dot.intercept
                return self._dot.terms
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return self.total(node, product, added)
            case ast.BinOp(left=left, op=ast.Pow(), right=right):
                return self._power(node, self.total(left, product or node), right)
            case ast.BinOp(left=left, op=ast.Mult() | ast.Div() | ast.MatMult() as op, right=right):
                sides = (self.total(side, product or node) for side in (left, right))
                return _product(node, op, *sides)
            case ast.Compare(left=left, ops=[ast.In()], comparators=[right]) if (
                called(right) != "c"
            ):
                inner, outer = (self.total(part, product or node) for part in (left, right))
                return _crossed(inner, [sum(outer, ())])
        if not isinstance(node, ast.Name | ast.Call) and node not in self._reader.bracketed:
            raise InputError(f"'{_shown(node)}' is not a term. Put the expression in I().")
        if called(node) == "offset" and (product or not added):
            raise InputError("offset() can only be added. Write + offset(x), or + offset(-x).")
        variables = {ast.dump(each): each for each in self._one_for_each_lag(node)}
        self.result.variables |= variables
        return [] if called(node) == "offset" else [(key,) for key in variables]

    def _one_for_each_lag(self, node: ast.expr) -> Sequence[ast.expr]:
        """lag(x, 0:2) as lag(x, 0), lag(x, 1) and lag(x, 2). Any other variable stays one."""
        if called(node) not in ("lag", "lead"):
            return [node]
        assert isinstance(node, ast.Call)
        if node.keywords or len(node.args) not in (1, 2):
            return [node]
        series, periods = node.args if node.args[1:] else (node.args[0], ast.Constant(1))
        is_range = isinstance(periods, ast.BinOp) and isinstance(periods.op, ast.MatMult)
        if not (is_range or called(periods) == "c"):
            if isinstance(periods, ast.Constant) and periods.value == 1:
                self._spell_one_period_both_ways(node)
            return [node]
        counts = evaluate(periods, _no_columns)
        if not all(isinstance(k, int | float) and k >= 0 and k % 1 == 0 for k in counts):
            remedy = "For later periods, add a term such as lead(x, 1:2)."
            raise refusal(node, f"the periods must be whole numbers from 0. {remedy}")
        calls = []
        for k in map(int, counts):
            calls.append(ast.Call(node.func, [series, ast.Constant(k)], []))
            others = self._reader.typed.setdefault(spelling(calls[-1]), set())
            others.add(f"{as_typed(node)}[{k}]")  # by which a null finds the whole term
            if k == 0:
                others.add(spelling(series))
            if k == 1:
                self._spell_one_period_both_ways(calls[-1])
        return calls

    def _spell_one_period_both_ways(self, call: ast.Call) -> None:
        """A null may then name it as lag(x) or as lag(x, 1)."""
        forms = (ast.Call(call.func, [call.args[0], *k], []) for k in ([], [ast.Constant(1)]))
        self._reader.typed.setdefault(spelling(call), set()).update(map(spelling, forms))

    def _power(self, node: ast.expr, base: list[Term], exponent: ast.expr) -> list[Term]:
        order = exponent.value if isinstance(exponent, ast.Constant) else None
        if type(order) is not int or order < 1 or (len(base) < 2 and order > 1):
            raise _no_power(node)
        terms = base
        for _ in range(min(order, len(base)) - 1):
            terms = _crossed(terms, base)
        return terms


def _product(node: ast.expr, op: ast.operator, left: list[Term], right: list[Term]) -> list[Term]:
    repeats = len(right) == 1 and left and all(set(right[0]) <= set(term) for term in left)
    if repeats and (left == right or not isinstance(op, ast.Mult)):
        raise _no_power(node)
    if isinstance(op, ast.Div):
        return _distinct(left + _crossed([sum(left, ())], right))
    both = _crossed(left, right)
    return _distinct(left + right + both) if isinstance(op, ast.Mult) else both


def _no_columns(node: ast.expr) -> None:
    raise refusal(node, "the periods of a lag must be numbers. Write them as 0:6 or c(1, 12).")


def _shown(node: ast.expr) -> str:
    return shorten(as_typed(node))


def _no_power(node: ast.expr) -> InputError:
    text = _shown(node)
    return InputError(
        f"'{text}' adds no column, because ^, * and : cross terms here. "
        f"For the power, write I({text.replace(':', '*')})."
    )
