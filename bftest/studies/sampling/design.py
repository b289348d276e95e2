"""Drawing the samples of one cell of a study."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bftest.numerics.compiled.loading import NUMPY, Loops
from bftest.studies.sampling.own_draw import Drawn, OwnDraw
from bftest.studies.sampling.recursion import Recursion, in_steps
from bftest.studies.sampling.rows import CLUSTER, PERIOD, SampleRows
from bftest.studies.sampling.streams import NumpyStreams, RStreams, Streams, block_size
from bftest.studies.sampling.variables import ERRORS, Data, Variable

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


@dataclass(frozen=True, eq=False)
class Design:
    """A data-generating process."""

    seeds: Seeds
    rows: SampleRows
    given: Data  # the columns of a data file, and the rows' positions
    fixed: list[Variable]
    redrawn: list[Variable]
    lags: Mapping[str, tuple[str, int]]  # those that the model uses
    file: Data  # all that was read of a data file, with any text and missing values
    own_draw: OwnDraw | None = None

    @property
    def n(self) -> int:
        return self.rows.n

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
        labels = self.rows.labels(with_periods)
        file = {name: x for name, x in self.file.items() if name not in labels}
        return labels | drawn | file | others

    def streams(self, block: int, loops: Loops = NUMPY) -> Streams:
        """The random numbers of a block, from its start."""
        if self.seeds.generator == "R":
            return RStreams(self.seeds.samples + block * block_size(self.n) + 1)
        return NumpyStreams(self.seeds.samples, self.n, block, loops)

    def samples(
        self, streams: Streams, count: int, chunk: int, errors: bool = False, skip: int = 0
    ) -> Iterator[Data]:
        """The next `count` samples after `skip`, `chunk` at a time, faster without `errors`."""
        fixed, stride = self._fixed_data(), max(chunk, 256_000 // self.length)
        redrawn = in_steps(self.redrawn) if errors else self._without_errors
        for first in range(0, skip, stride):
            self._draw(redrawn, fixed, streams, min(stride, skip - first))
        for first in range(0, count, chunk):
            yield self._finished(self._draw(redrawn, fixed, streams, min(chunk, count - first)))

    def own_samples(self, numbers: range, errors: bool = False) -> Samples:
        """A batch whose first columns are a function's. The others have streams for it alone."""
        assert self.own_draw is not None
        drawn = self.own_draw.draw(numbers)
        redrawn = in_steps(self.redrawn) if errors else self._without_errors
        streams = NumpyStreams(self.seeds.samples, self.n, numbers.start)
        data = self._draw(redrawn, self._fixed_data() | drawn.numeric, streams, len(numbers))
        return Samples(numbers, self._finished(data), drawn)

    def _fixed_data(self) -> Data:
        _, seed, generator = self.seeds
        once = RStreams(seed) if generator == "R" else NumpyStreams(seed, self.n, -1)
        return self._draw(in_steps(self.fixed), self.given, once, 1)

    def _finished(self, data: Data) -> Data:
        """With the model's lags, and without the burn-in."""
        data |= {name: self.rows.shifted(data[x], k) for name, (x, k) in self.lags.items()}
        kept = self.rows.kept()
        return {name: np.ascontiguousarray(x[:, kept]) for name, x in data.items()}

    @cached_property
    def _without_errors(self) -> list[Step]:
        if len(steps := in_steps(self.redrawn)) < 2:
            return steps
        errors, outcome = steps[-2:]
        if isinstance(outcome, Variable) and isinstance(errors, Variable) and errors.name == ERRORS:
            return [*steps[:-1], outcome.absorbing(errors)]
        return steps

    def _draw(self, steps: list[Step], given: Data, streams: Streams, size: int) -> Data:
        data, shape = dict(given), (size, self.length)
        variables = (v for s in steps for v in (s.variables if isinstance(s, Recursion) else [s]))
        streams.begin(shape, [draw.kind for v in variables for draw in v.draws.values()])
        for step in steps:
            data.update(step.draw(data, streams, size, self.rows))
        return data
