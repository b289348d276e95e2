"""One variable of a study: an expression in other variables, their past, and random draws."""

import copy
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import sympy

from bftest.errors import InputError
from bftest.expressions import Call, Lags, Program, Scope, mentioned, parse_expression
from bftest.numerics import Array
from bftest.studies.sampling.distributions import DISTRIBUTIONS
from bftest.studies.sampling.rows import POSITIONS, ROW, SampleRows, Unit
from bftest.studies.sampling.streams import Streams

OUTCOME, ERRORS = "y", "errors"
TREATED = "treated"  # a draw that, unlike those of DISTRIBUTIONS, is not independent between rows
GIVE_CLUSTERS = "Give their number in data.clusters, or their column in data.resample."

Data = dict[str, Array]


def position_calls(clustered: bool) -> dict[str, Call]:
    """row(), cluster() and period(), for a Scope."""

    def call(name: str, arguments: list[sympy.Expr]) -> sympy.Expr:
        if arguments:
            raise InputError(f"{name} takes no argument. Remove it.")
        if name != ROW and not clustered:
            raise _needs_clusters(name)
        return sympy.Symbol(name)

    return {name.removesuffix("()"): partial(call, name) for name in POSITIONS}


def _needs_clusters(call: str) -> InputError:
    return InputError(f"{call} needs clusters. {GIVE_CLUSTERS}")


class Draw(NamedTuple):
    """One call of a distribution, or of treated()."""

    kind: str
    arguments: Program
    unit: Unit = Unit.ROW


class Variable:
    """Each draw is fresh for every row, or inside by_cluster() or by_period() for each of those.

    If `consumes` names a variable, that one is added, and gives up its memory to the sum.
    """

    def __init__(self, name: str, text: str, scope: Scope, clustered: bool) -> None:
        self.name, self._clustered = name, clustered
        self.consumes: str | None = None
        self.draws: dict[str, Draw] = {}
        self.shared_inputs: dict[Unit, set[str]] = {}  # the variables in by_cluster(), by_period()
        lags = Lags(set(scope.variables))
        calls: dict[str, Call] = {kind: partial(self._add_draw, kind) for kind in DISTRIBUTIONS}
        calls |= {f"by_{u.value}": partial(self._by, u) for u in (Unit.CLUSTER, Unit.PERIOD)}
        calls |= {**lags.calls, **position_calls(clustered), TREATED: self._add_assignment}
        self._expression = parse_expression(text, replace(scope, calls=calls, parameters=()))
        self.program = Program([self._expression])
        programs = [self.program, *(draw.arguments for draw in self.draws.values())]
        names = {name for program in programs for name in program.names} - set(self.draws)
        self.lags = lags.among(names)
        self.current = names - set(self.lags)  # what it takes from its own row

    def absorbing(self, errors: "Variable") -> "Variable":
        """The same variable, computed in place if it is a sum with fresh errors as one term."""
        rest = self._expression - sympy.Symbol(errors.name)
        if self.draws or not errors.draws or errors.name in mentioned(rest):
            return self
        variable = copy.copy(self)
        variable.program, variable.consumes = Program([rest]), errors.name
        return variable

    def _add_draw(self, kind: str, arguments: list[sympy.Expr]) -> sympy.Expr:
        distribution = DISTRIBUTIONS[kind]
        arguments = arguments or [sympy.Integer(value) for value in distribution.defaults]
        usage = f"{kind}({', '.join(distribution.arguments)})"
        if len(arguments) != len(distribution.arguments):
            raise InputError(f"wrong number of arguments. Write {usage}.")
        program = Program(arguments)
        if not program.names:
            trial = distribution.draw(np.random.default_rng(0), (1, 1), *program({}))
            if np.isnan(trial).any():
                raise InputError(f"an argument of {usage} is out of range. Check it.")
        return self._named(Draw(kind, program))

    def _add_assignment(self, arguments: list[sympy.Expr]) -> sympy.Expr:
        if len(arguments) != 1 or mentioned(*arguments):
            raise InputError("write treated(k), where k is a number or an expression in constants.")
        return self._named(Draw(TREATED, Program(arguments)))

    def _named(self, draw: Draw) -> sympy.Expr:
        name = f"{self.name} {len(self.draws)}"
        self.draws[name] = draw
        return sympy.Symbol(name)

    def _by(self, unit: Unit, arguments: list[sympy.Expr]) -> sympy.Expr:
        call = f"by_{unit.value}()"
        if not self._clustered:
            raise _needs_clusters(call)
        if len(arguments) != 1:
            raise InputError(f"{call} takes one expression, such as normal(0, 1).")
        pending = list(mentioned(arguments[0]))
        while pending:
            if (name := pending.pop()) not in self.draws:
                self.shared_inputs.setdefault(unit, set()).add(name)
                continue
            if self.draws[name].unit not in (Unit.ROW, unit):
                raise InputError("by_cluster() and by_period() cannot be nested. Add or multiply.")
            self.draws[name] = self.draws[name]._replace(unit=unit)
            pending += self.draws[name].arguments.names
        return arguments[0]

    @property
    def inputs(self) -> set[str]:
        """The variables that it depends on, now or in the past."""
        return self.current | {variable for variable, _ in self.lags.values()}

    def fresh(self, name: str, known: Data, streams: Streams, size: int, rows: SampleRows) -> Array:
        """One of its draws, (size, rows.length)."""
        kind, program, unit = self.draws[name]
        rng, arguments = streams.generator(name), program(known)
        if unit is not Unit.ROW:
            arguments = [x[:, rows.firsts[unit]] if np.ndim(x) else x for x in arguments]
        if kind == TREATED:
            return rows.spread(rows.assigned(rng, size, unit, round(arguments[0])), unit)
        shape = (size, rows.drawn(unit))
        return rows.spread(DISTRIBUTIONS[kind].draw(rng, shape, *arguments), unit)

    def draw(self, data: Data, streams: Streams, size: int, rows: SampleRows) -> Data:
        """Its values: (R, n), or (1, n) if nothing in it differs between replications."""
        known = data | {name: rows.shifted(data[x], back) for name, (x, back) in self.lags.items()}
        for name in self.draws:
            known[name] = self.fresh(name, known, streams, size, rows)
        value = self.program(known)[0]
        if self.consumes:
            data[self.consumes] += value
            return {self.name: data.pop(self.consumes)}
        return {self.name: value if np.ndim(value) else np.full((1, rows.length), value)}
