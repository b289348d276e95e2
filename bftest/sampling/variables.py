"""One variable of a study: an expression in other variables, their past, and random draws."""

import copy
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import sympy

from bftest.errors import InputError
from bftest.expressions import Call, Lags, Program, Scope, mentioned, parse_expression
from bftest.numerics import Array, Groups, Shape, lag_pairs
from bftest.sampling.distributions import DISTRIBUTIONS
from bftest.sampling.streams import Streams

OUTCOME, ERRORS, ROW = "y", "errors", "row()"

Data = dict[str, Array]


def row_call(arguments: list[sympy.Expr]) -> sympy.Expr:
    """row(), for a Scope."""
    if arguments:
        raise InputError("row() takes no argument. Remove it.")
    return sympy.Symbol(ROW)


def shifted(values: Array, periods: int) -> Array:
    """The values of so many rows earlier, with 0 before the first row."""
    result, (later, earlier) = np.zeros_like(values), lag_pairs(values.shape[1], periods)
    result[:, later] = values[:, earlier]
    return result


class Draw(NamedTuple):
    """One call of a distribution."""

    kind: str
    arguments: Program
    by_cluster: bool = False


class Variable:
    """Each draw is fresh for every observation, or inside by_cluster() for every cluster.

    If `consumes` names a variable, that one is added, and gives up its memory to the sum.
    """

    def __init__(self, name: str, text: str, scope: Scope, clusters: Groups | None) -> None:
        self.name, self._clusters = name, clusters
        self.consumes: str | None = None
        self.draws: dict[str, Draw] = {}
        self.cluster_inputs: set[str] = set()  # the variables inside by_cluster()
        lags = Lags(set(scope.variables))
        calls: dict[str, Call] = {kind: partial(self._add_draw, kind) for kind in DISTRIBUTIONS}
        calls |= {**lags.calls, "row": row_call, "by_cluster": self._by_cluster}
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
        name = f"{self.name} {len(self.draws)}"
        self.draws[name] = Draw(kind, program)
        return sympy.Symbol(name)

    def _by_cluster(self, arguments: list[sympy.Expr]) -> sympy.Expr:
        if self._clusters is None:
            raise InputError("by_cluster() needs clusters. Give their number in data.clusters.")
        if len(arguments) != 1:
            raise InputError("by_cluster() takes one expression, such as normal(0, 1).")
        pending = list(mentioned(arguments[0]))
        while pending:
            if (name := pending.pop()) in self.draws:
                self.draws[name] = self.draws[name]._replace(by_cluster=True)
                pending += self.draws[name].arguments.names
            else:
                self.cluster_inputs.add(name)
        return arguments[0]

    @property
    def inputs(self) -> set[str]:
        """The variables that it depends on, now or in the past."""
        return self.current | {variable for variable, _ in self.lags.values()}

    def fresh(self, name: str, known: dict[str, Any], streams: Streams, shape: Shape) -> Array:
        """One of its draws, (R, n)."""
        kind, program, by_cluster = self.draws[name]
        draw, arguments = partial(DISTRIBUTIONS[kind].draw, streams.generator(name)), program(known)
        if not (by_cluster and self._clusters):
            return draw(shape, *arguments)
        size = shape[1] // self._clusters.count
        firsts = (value[:, ::size] if np.ndim(value) else value for value in arguments)
        return draw((shape[0], self._clusters.count), *firsts).repeat(size, axis=1)

    def draw(self, data: Data, streams: Streams, shape: Shape) -> Data:
        """Its values: (R, n), or (1, n) if nothing in it differs between replications."""
        known = data | {name: shifted(data[base], back) for name, (base, back) in self.lags.items()}
        for name in self.draws:
            known[name] = self.fresh(name, known, streams, shape)
        value = self.program(known)[0]
        if self.consumes:
            data[self.consumes] += value
            return {self.name: data.pop(self.consumes)}
        return {self.name: value if np.ndim(value) else np.full((1, shape[1]), value)}
