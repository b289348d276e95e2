"""Drawing samples as a study's `data` section describes."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import sympy

from bftest.errors import InputError
from bftest.expressions.parser import Scope, mentioned, parse_expression
from bftest.expressions.program import Program
from bftest.numerics.linalg import Array
from bftest.sampling.streams import (
    DISTRIBUTIONS,
    NumpyStreams,
    RStreams,
    Streams,
    block_size,
)

OUTCOME, ERRORS = "y", "errors"

Data = dict[str, Array]


class Variable:
    """An expression in earlier variables and in fresh random draws, one per observation.

    If `consumes` names a variable, that one is added, and gives up its memory to the sum.
    """

    def __init__(self, name: str, text: str, scope: Scope) -> None:
        self.name = name
        self.consumes: str | None = None
        self.draws: dict[str, tuple[str, Program]] = {}
        calls = {kind: partial(self._add_draw, kind) for kind in DISTRIBUTIONS}
        scope = Scope(scope.variables, scope.constants, calls=calls)
        self._expression = parse_expression(text, scope)
        self.program = Program([self._expression])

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
        self.draws[name] = (kind, program)
        return sympy.Symbol(name)

    @property
    def inputs(self) -> set[str]:
        """The earlier variables that it depends on."""
        programs = [self.program, *(program for _, program in self.draws.values())]
        return {name for program in programs for name in program.names} - set(self.draws)

    def draw(self, data: Data, streams: Streams, shape: tuple[int, int]) -> Array:
        """(R, n), or (1, n) if nothing in it differs between replications."""
        known: dict[str, Any] = dict(data)
        for name, (kind, arguments) in self.draws.items():
            generator = streams.generator(name)
            known[name] = DISTRIBUTIONS[kind].draw(generator, shape, *arguments(known))
        value = self.program(known)[0]
        if self.consumes:
            data[self.consumes] += value
            return data.pop(self.consumes)
        return value if np.ndim(value) else np.full((1, shape[1]), value)


class Seeds(NamedTuple):
    """The seed of the samples, that of the fixed regressors, and the generator's name."""

    samples: int
    design: int
    generator: str


@dataclass(frozen=True, eq=False)
class Design:
    """The data-generating process of one cell."""

    seeds: Seeds
    n: int
    fixed: list[Variable]
    redrawn: list[Variable]

    def samples(self, block: int, count: int, chunk: int, errors: bool = False) -> Iterator[Data]:
        """The first `count` samples of a block, `chunk` at a time, faster without `errors`."""
        seed, design_seed, generator = self.seeds
        once: Streams = NumpyStreams(design_seed, self.n, -1)
        streams: Streams = NumpyStreams(seed, self.n, block)
        if generator == "R":
            once, streams = RStreams(design_seed), RStreams(seed + block * block_size(self.n) + 1)
        fixed = self._draw(self.fixed, {}, once, 1)
        redrawn = self.redrawn if errors else self._without_errors
        for first in range(0, count, chunk):
            yield self._draw(redrawn, fixed, streams, min(chunk, count - first))

    @cached_property
    def _without_errors(self) -> list[Variable]:
        *earlier, outcome = self.redrawn
        has_errors = earlier and earlier[-1].name == ERRORS
        return [*earlier, outcome.absorbing(earlier[-1]) if has_errors else outcome]

    def _draw(self, variables: list[Variable], given: Data, streams: Streams, size: int) -> Data:
        data, shape = dict(given), (size, self.n)
        streams.begin(shape, [kind for v in variables for kind, _ in v.draws.values()])
        for variable in variables:
            data[variable.name] = variable.draw(data, streams, shape)
        return data
