"""Drawing the samples of one cell of a study."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bftest.numerics.compiled.loading import NUMPY, Loops
from bftest.studies.sampling.own_draw import Drawn, OwnDraw
from bftest.studies.sampling.recursion import Recursion, in_steps
from bftest.studies.sampling.resamples import Population, Resamples
from bftest.studies.sampling.rows import CLUSTER, PERIOD, POSITIONS, SampleRows
from bftest.studies.sampling.streams import NumpyStreams, RStreams, Streams, block_size
from bftest.studies.sampling.variables import ERRORS, OUTCOME, Data, Variable

Step = Variable | Recursion


class Seeds(NamedTuple):
    """The seed of the samples, that of the fixed regressors, and the generator's name."""

    samples: int
    design: int
    generator: str


class Samples(NamedTuple):
    """A batch, with the numbers of its replications, from 0."""

    numbers: range
    data: Data
    drawn: Drawn | None = None  # what a user's function gave of them
    resamples: Resamples | None = None  # the data are then side by side


@dataclass(frozen=True, eq=False)
class Design:
    """A data-generating process. If it resamples a `population`, its `rows` are only typical."""

    seeds: Seeds
    n: int  # rows, or else resampled clusters
    rows: SampleRows
    given: Data  # the columns of a data file, and the rows' positions
    fixed: list[Variable]
    redrawn: list[Variable]
    lags: Mapping[str, tuple[str, int]]  # those that the model uses
    file: Data  # all that was read of a data file, with any text and missing values
    own_draw: OwnDraw | None = None
    population: Population | None = None

    @property
    def length(self) -> int:
        """The rows that are drawn."""
        return self.rows.length

    @property
    def normals(self) -> int:
        """How many normal draws NumPy's generator makes for one sample."""
        kinds = [draw.kind for variable in self.redrawn for draw in variable.draws.values()]
        each_row = kinds.count("normal") + kinds.count("lognormal")
        return self.length * each_row if self.seeds.generator == "numpy" else 0

    @cached_property
    def recursions(self) -> list[Recursion]:
        """The variables that depend on their own past."""
        steps = (*in_steps(self.fixed), *in_steps(self.redrawn))
        return [step for step in steps if isinstance(step, Recursion)]

    def shown(self, samples: Samples, with_periods: bool) -> dict[str, np.ndarray]:
        """A batch as a user sees it, after any cluster and period. A variable so named wins."""
        own = {name: x for name, x in samples.data.items() if name not in (ERRORS, CLUSTER, PERIOD)}
        drawn = samples.drawn.columns if samples.drawn else {}
        others = {name: x for name, x in own.items() if name not in drawn}
        if samples.resamples:
            return samples.resamples.shown(self.file) | drawn | others
        labels = self.rows.labels(with_periods)
        file = {name: x for name, x in self.file.items() if name not in labels}
        return labels | drawn | file | others

    def streams(self, block: int, loops: Loops = NUMPY) -> Streams:
        """The random numbers of a block, from its start."""
        if self.seeds.generator == "R":
            return RStreams(self.seeds.samples + block * block_size(self.n) + 1)
        return NumpyStreams(self.seeds.samples, self.n, block, loops)

    def samples(
        self, streams: Streams, numbers: range, chunk: int, errors: bool = False, skip: int = 0
    ) -> Iterator[Samples]:
        """The next samples after `skip`, `chunk` at a time. It is faster without `errors`."""
        fixed, stride = self._fixed_data(), max(chunk, 256_000 // self.length)
        steps = in_steps(self.redrawn) if errors else self._without_errors
        for first in range(0, skip, stride):
            self._batch(range(min(stride, skip - first)), steps, fixed, streams)
        for first in range(0, len(numbers), chunk):
            yield self._finished(self._batch(numbers[first : first + chunk], steps, fixed, streams))

    def own_samples(self, numbers: range, errors: bool = False) -> Samples:
        """A batch whose first columns are a function's. The others have streams for it alone."""
        assert self.own_draw is not None
        steps = in_steps(self.redrawn) if errors else self._without_errors
        streams, drawn = self.own_draw.streams(numbers), self.own_draw.draw(numbers)
        return self._finished(self._batch(numbers, steps, self._fixed_data(), streams, drawn))

    def whole_file(self, copies: int) -> Samples:
        """Resamples that have each unit once, in some order, with their own draws on top."""
        assert self.population is not None
        streams, units = self.streams(0), self.population.units.count
        order = streams.generator("order").random((copies, units)).argsort(axis=1)
        resamples = Resamples(self.population, order)
        data = _draw_on(resamples, in_steps(self.redrawn), self.given, {}, streams)
        return Samples(range(copies), data, None, resamples)

    def _fixed_data(self) -> Data:
        _, seed, generator = self.seeds
        once = RStreams(seed) if generator == "R" else NumpyStreams(seed, self.n, -1)
        return _draw(in_steps(self.fixed), self.given, once, 1, self.rows)

    def _batch(
        self,
        numbers: range,
        steps: list[Step],
        fixed: Data,
        streams: Streams,
        drawn: Drawn | None = None,
    ) -> Samples:
        size, own = len(numbers), drawn.numeric if drawn else {}
        if self.population is None:
            return Samples(numbers, _draw(steps, fixed | own, streams, size, self.rows), drawn)
        resamples = self.population.resample(streams, size, self.n)
        return Samples(numbers, _draw_on(resamples, steps, fixed, own, streams), drawn, resamples)

    def _finished(self, samples: Samples) -> Samples:
        """With the model's lags, without the burn-in, and with an outcome for each replication."""
        if samples.resamples:  # they have no order in time, and each has its outcome
            return samples
        data, size = samples.data, len(samples.numbers)
        data |= {name: self.rows.shifted(data[x], k) for name, (x, k) in self.lags.items()}
        if OUTCOME in data and len(data[OUTCOME]) < size:
            data[OUTCOME] = data[OUTCOME].repeat(size, axis=0)
        kept = self.rows.kept()
        data = {name: np.ascontiguousarray(x[:, kept]) for name, x in data.items()}
        return samples._replace(data=data)

    @cached_property
    def _without_errors(self) -> list[Step]:
        if len(steps := in_steps(self.redrawn)) < 2:
            return steps
        errors, outcome = steps[-2:]
        if isinstance(outcome, Variable) and isinstance(errors, Variable) and errors.name == ERRORS:
            return [*steps[:-1], outcome.absorbing(errors)]
        return steps


def _draw_on(
    resamples: Resamples, steps: list[Step], file: Data, own: Data, streams: Streams
) -> Data:
    """The file's columns, any that a function drew, and the study's variables, side by side."""
    rows = resamples.as_one_sample()
    given = {
        name: rows.position(name) if name in POSITIONS else x[:, resamples.sources]
        for name, x in file.items()
    }
    given |= {name: resamples.end_to_end(x) for name, x in own.items()}
    data = _draw(steps, given, streams, 1, rows)
    return {name: resamples.side_by_side(x) for name, x in data.items()}


def _draw(steps: list[Step], given: Data, streams: Streams, size: int, rows: SampleRows) -> Data:
    data, shape = dict(given), (size, rows.length)
    variables = (v for s in steps for v in (s.variables if isinstance(s, Recursion) else [s]))
    streams.begin(shape, [draw.kind for v in variables for draw in v.draws.values()])
    for step in steps:
        data.update(step.draw(data, streams, size, rows))
    return data
