"""From a table, a formula and the options that choose rows, to arrays."""

import ast
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bftest.errors import InputError, bad_option, located, mention, named
from bftest.estimators.entry import Estimator, Support
from bftest.inference.formulas.absorbing import absorbed_factors
from bftest.inference.formulas.design import Matrix, build_matrix
from bftest.inference.formulas.factors import read_factors
from bftest.inference.formulas.outcomes import numbers, outcome, successes_and_trials
from bftest.inference.formulas.rows import CALLABLE, Rows, labels_of
from bftest.inference.formulas.syntax import (
    Reader,
    as_typed,
    called,
    find_column,
    inside,
    names_in,
    parts_of,
)
from bftest.inference.formulas.terms import Terms, of_columns, read_terms
from bftest.inference.formulas.timing import read_time_index
from bftest.inference.options import ModelOptions, texts
from bftest.models.effects.absorbed import Effects
from bftest.numerics import Array, Mask
from bftest.tabular.table import Table, clean_name


class FormulaReader:
    """One formula on one table. Read its parts, then `choose_rows`, then take the arrays."""

    def __init__(
        self, table: Table, left: str, options: ModelOptions, clusters: Sequence[str]
    ) -> None:
        for name in ("weights", "where", "panel", "time", "freq_weights"):
            if not isinstance(getattr(options, name), str | None):
                raise bad_option(name, "give text, such as the name of a column.")
        self.table, self._where, self.notes = table, options.where, list[str]()
        self.reader = Reader(table.names, (*CALLABLE, "offset", "cbind"), self.notes)
        self._panel = self.column("panel", options.panel) if options.panel is not None else None
        self._time = self.column("time", options.time) if options.time is not None else None
        self.clusters = read_factors("cluster", clusters, table, self.notes)
        self.absorb = read_factors("absorb", texts("absorb", options.absorb), table, self.notes)
        with located(named("formula")):
            self.response = self.reader.read(left)
        self._labels = [name for factor in (*self.clusters, *self.absorb) for name in factor]
        self._prior = self._weights("weights", options.weights)
        self._frequencies = self._weights("freq_weights", options.freq_weights)
        self._sides: list[Terms] = []

    @property
    def grouping(self) -> set[str]:
        """The columns that the options name as clusters, effects, units or times."""
        return {*self._labels, *filter(None, (self._panel, self._time))}

    def column(self, option: str, name: object) -> str:
        """The column that an option names."""
        with located(named(option)):
            return find_column(clean_name(name), self.table.names, self.notes)

    def read(self, text: str) -> Terms:
        """A list of terms. Its dot is the other columns, or after a first list that list."""
        taken = {*self.grouping, *self.table.from_index}
        for part in (self.response, *self._frequencies):
            taken |= names_in(part)
        others = of_columns(name for name in self.table.names if name not in taken)
        dot = self._sides[0] if self._sides else others
        with located(named("formula")):
            terms = read_terms(text, self.reader, dot, self.notes)
        self._sides.append(terms)
        return terms

    def choose_rows(
        self, estimator: Estimator, needed: Sequence[ast.expr] = (), columns: int = 0
    ) -> None:
        """Settle `rows`, `y`, `weights` and `effects`.

        An expression has variables that are `needed` besides the terms', and `columns` of its own.
        """
        time_index, timed = None, None
        if self._panel or self._time:
            time_index, timed = read_time_index(
                self.table, self._panel, self._time, self.notes, self._selected
            )
        self.rows = rows = Rows(self.table, time_index, self.notes)
        if self._where is not None:
            with located(named("where")):
                rows.select(self._condition(self._where))
        if timed is not None:
            rows.keep(timed[rows.positions], "with no panel or time")
        grouped, prior = self._grouped(estimator), self._prior
        binary = estimator.support is Support.BINARY
        variables = [node for side in self._sides for node in side.variables.values()]
        outcomes = parts_of(grouped) if grouped else [self.response]
        if estimator.expression == "log_density" and self.response not in needed:
            outcomes = []  # it is the whole model, so only what it uses can be missing
        weights = [*prior, *self._frequencies]
        rows.complete([*outcomes, *variables, *needed, *map(labels_of, self._labels), *weights])
        for node in weights:
            _keep_positive(rows, node)
        if grouped:
            rows.keep(successes_and_trials(rows, grouped)[1] > 0, "with no trials")
        for node in self._frequencies:
            _repeat_rows(rows, node, columns + self._count_columns())
        factors = []
        if self.absorb:
            is_count = estimator.support is Support.COUNT
            counts = np.abs(numbers(rows, self.response)) if is_count else None
            factors = absorbed_factors(rows, self.absorb, counts)
        self.weights = numbers(rows, prior[0])[None] if prior else None
        if grouped:
            successes, trials = successes_and_trials(rows, grouped)
            self.y, self.weights = successes / trials, trials[None] * (self.weights if prior else 1)
        elif outcomes:
            self.y = outcome(rows, self.response, binary, bool(prior))
        else:
            self.y = np.zeros(rows.n)
        self.effects = Effects(factors, self.weights) if factors else None
        shares = binary and ((self.y > 0) & (self.y < 1)).any()
        if prior and not (self._frequencies or shares):
            self._note_whole_weights(numbers(rows, prior[0]))

    @property
    def outcome_lag(self) -> int:
        """The shortest lag on the right side that has all the outcome's columns; 0 if none has.

        If only leads have them, it is minus the shortest lead. It is 0 if the outcome is itself a
        lead, whose past is then found by its values.
        """
        own, columns = set(inside(self.response)), names_in(self.response)
        if not columns or any(called(node) == "lead" for node in own):
            return 0
        on_the_right = {node: k for node, k in self.rows.lags.items() if node not in own}
        periods = [k for node, k in on_the_right.items() if columns <= names_in(node)]
        lags, leads = [k for k in periods if k > 0], [k for k in periods if k < 0]
        return min(lags or leads, key=abs, default=0)

    def _count_columns(self) -> int:
        """Those of the terms and the absorbed factors, before any row is repeated."""
        rows = self.rows.apart([])
        matrices = (build_matrix(terms, rows, self.reader) for terms in self._sides)
        return len(self.absorb) + sum(len(matrix.names) for matrix in matrices)

    def _selected(self) -> Mask | None:
        """The rows that `where` keeps; None without it, or if it needs an order in time itself."""
        if self._where is None:
            return None
        rows = Rows(replace(self.table, notes=[]), None, [])
        with located(named("where")):
            rows.select(self._condition(self._where))
        return None if rows.has_lags else np.isin(np.arange(len(self.table.frame)), rows.positions)

    def _note_whole_weights(self, weights: Array) -> None:
        if (weights % 1 == 0).all() and (weights > 1).any():
            self.notes.append(
                "The weights are whole numbers. If they count repeated rows, give them with "
                f"{mention('freq_weights')} instead."
            )

    def _condition(self, text: str) -> ast.expr:
        condition = self.reader.read(text)
        for node in inside(condition):
            match node:
                case ast.UnaryOp(op=ast.Not(), operand=ast.Compare() | ast.BinOp() as operand):
                    listed = isinstance(operand, ast.Compare) and isinstance(operand.ops[0], ast.In)
                    if operand not in self.reader.bracketed and not listed:
                        raise InputError("R and Stata differ on how far ! reaches. Add brackets.")
        return condition

    def _grouped(self, estimator: Estimator) -> ast.Call | None:
        if not isinstance(self.response, ast.Call) or called(self.response) != "cbind":
            return None
        if estimator.support is not Support.BINARY or len(parts_of(self.response)) != 2:
            raise bad_option(
                "formula",
                "cbind(successes, failures) is for logit, probit and cloglog. "
                "Choose one of those families, or test one outcome at a time.",
            )
        return self.response

    def _weights(self, option: str, text: str | None) -> list[ast.expr]:
        """The weights, if there are any: a column, or an expression such as 1/se^2."""
        if text is None:
            return []
        if clean_name(text).casefold() in map(str.casefold, self.table.names):
            return [ast.Name(self.column(option, text))]
        with located(named(option)):
            return [self.reader.read(text.lstrip("~"))]

    def matrix(self, terms: Terms) -> Matrix:
        """The columns of a list of terms."""
        if self.absorb:  # the effects stand in for an intercept, so factors lose their base level
            terms.intercept = True
        return build_matrix(terms, self.rows, self.reader)

    def offset(self) -> Array | None:
        """The sum of the offsets, (1, n)."""
        first, *others = ([*map(ast.dump, side.offsets)] for side in self._sides)
        if any(set(side) - set(first) for side in others):
            raise bad_option("formula", "an offset is not an instrument. Put it before the |.")
        offsets = [numbers(self.rows, node) for node in self._sides[0].offsets]
        return np.sum(offsets, axis=0)[None] if offsets else None


def _keep_positive(rows: Rows, weight: ast.expr) -> None:
    """Drop the rows whose weight is zero, and refuse a negative one."""
    values = numbers(rows, weight)
    rows.require(values >= 0, f"the weight {as_typed(weight)} is negative. Correct it.")
    rows.keep(values > 0, "with a weight of zero")


def _repeat_rows(rows: Rows, frequency: ast.expr, columns: int) -> None:
    """Take each row as many times as its frequency weight says."""
    counts = numbers(rows, frequency)
    rows.require(
        counts % 1 == 0,
        f"the frequency weight {as_typed(frequency)} is not a whole number. Correct it, or give "
        f"prior weights with {mention('weights')}.",
    )
    rows.repeat(counts, columns)
