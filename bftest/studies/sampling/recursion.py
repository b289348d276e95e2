"""Variables that depend on their own past, drawn one period at a time for the whole batch."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bftest.numerics import Array, Index
from bftest.studies.sampling.distributions import DISTRIBUTIONS
from bftest.studies.sampling.rows import SampleRows
from bftest.studies.sampling.streams import Streams
from bftest.studies.sampling.variables import Data, Variable

# A series that grows to this many times its first values has lost half the digits of its shocks.
EXPLOSIVE = 1e8
_FIRST_PERIODS = 4


class Recursion:
    """Neighbouring variables, of which some use their own past or that of a later one."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.variables = list(variables)
        self._names = names = {variable.name for variable in variables}
        self._lags = {name: lag for variable in variables for name, lag in variable.lags.items()}
        unknown = names | {name for name, (base, _) in self._lags.items() if base in names}
        self.inverted: set[str] = set()  # the draws whose arguments must wait for their period
        for variable in variables:
            for name, draw in variable.draws.items():
                if (unknown | self.inverted).intersection(draw.arguments.names):
                    self.inverted.add(name)

    def draw(self, data: Data, streams: Streams, size: int, rows: SampleRows) -> Data:
        """The values of every variable, (R, n). A replication that explodes is NaN."""
        given = self._given(data, streams, size, rows)
        series = {variable.name: np.zeros((rows.length, size)) for variable in self.variables}
        past = [(name, series[base], k) for name, (base, k) in self._lags.items() if base in series]
        for period, at in enumerate(rows.in_time):
            now: dict[str, Any] = {name: values[at] for name, values in given.items()}
            for name, values, k in past:
                now[name] = values[at - k] if period >= k else np.zeros(1)
            for variable in self.variables:
                for name, (kind, arguments, _) in variable.draws.items():
                    if name in self.inverted:
                        now[name] = DISTRIBUTIONS[kind].quantile(now[name], *arguments(now))
                now[variable.name] = series[variable.name][at] = variable.program(now)[0]
        early = np.hstack(list(rows.in_time[:_FIRST_PERIODS]))
        return {name: _unless_explosive(values, early) for name, values in series.items()}

    def _given(self, data: Data, streams: Streams, size: int, rows: SampleRows) -> Data:
        """All that does not depend on the recursion, with the rows on the leading axis."""
        outside = {name: lag for name, lag in self._lags.items() if lag[0] not in self._names}
        known = data | {name: rows.shifted(data[x], back) for name, (x, back) in outside.items()}
        needed = set(outside)
        for variable in self.variables:
            needed |= (variable.current - self._names) | set(variable.draws)
            for name, draw in variable.draws.items():
                if name in self.inverted:
                    uniforms = streams.generator(name).random((size, rows.drawn(draw.unit)))
                    known[name] = rows.spread(np.maximum(uniforms, 2.0**-54), draw.unit)
                else:
                    known[name] = variable.fresh(name, known, streams, size, rows)
        return {name: np.ascontiguousarray(known[name].T) for name in needed}


def _unless_explosive(values: Array, early: Index) -> Array:
    sizes = np.abs(values)
    first = np.take_along_axis(sizes, (sizes > 0).argmax(axis=0, keepdims=True), axis=0)[0]
    tame = sizes.max(axis=0) <= EXPLOSIVE * np.maximum(sizes[early].max(axis=0), first)
    return np.where(tame[:, None], np.ascontiguousarray(values.T), np.nan)


def in_steps(variables: Sequence[Variable]) -> list[Variable | Recursion]:
    """The variables in order, with those that must advance together joined."""
    position = {variable.name: index for index, variable in enumerate(variables)}
    lagged = ([position.get(name, -1) for name, _ in v.lags.values()] for v in variables)
    reach = [max(positions, default=-1) for positions in lagged]
    steps: list[Variable | Recursion] = []
    first = 0
    while first < len(variables):
        last = first
        while max(reach[first : last + 1]) > last:
            last += 1
        recursive = reach[first] >= first
        steps.append(Recursion(variables[first : last + 1]) if recursive else variables[first])
        first = last + 1
    return steps
