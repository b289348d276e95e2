"""The units of a study: a sample's process and model, and a point of the grid."""

from dataclasses import dataclass

import numpy as np

from bftest.covariances import Covariance
from bftest.errors import InputError
from bftest.hypotheses import Hypothesis
from bftest.sampling.design import Design
from bftest.sampling.streams import block_size
from bftest.sampling.variables import ERRORS, OUTCOME, Data
from bftest.study.model import StudyModel
from bftest.study.nulls import is_true
from bftest.study.requests import Request
from bftest.table1.quirks import Quirks

_CHUNK = 2_400_000  # numbers in the working arrays of one batch


@dataclass(frozen=True, eq=False)
class Sample:
    """What cells share when they differ only in their hypotheses: the draws and the model."""

    design: Design
    model: StudyModel
    truth: np.ndarray  # (1, p)
    quirks: Quirks
    robust: bool  # some statistic needs each observation's score

    @property
    def width(self) -> int:
        """Roughly how many arrays of n numbers one replication needs."""
        drawn, model = {variable.name for variable in self.design.redrawn}, self.model
        fixed = drawn <= {ERRORS, OUTCOME} and not (self.design.recursions or model.lags)
        if fixed and model.linear_least_squares and not self.robust:
            return 1
        return len(drawn) + model.equations.count * (self.truth.size + 1) + model.instrument_count

    @property
    def chunk(self) -> int:
        """How many replications are computed at once. It has no effect on the random numbers."""
        return max(1, _CHUNK // (self.design.length * self.width + 8 * self.truth.size**2))

    def pilot(self, count: int) -> Data:
        """Up to `count` of the first samples, with their errors, for checks before a run."""
        count = min(count, self.chunk, block_size(self.design.n))
        return next(self.design.samples(0, count, count, errors=True))

    def covariance(self, request: Request) -> Covariance:
        """The covariance that a statistic asks for."""
        if not request.covariance.kind.needs_clusters:
            return request.covariance.build(self.design.n, ())
        if self.design.clusters is None:
            raise InputError("there are no clusters. Give their number in data.clusters.")
        return request.covariance.build(self.design.n, (self.design.clusters,))


@dataclass(frozen=True, eq=False)
class Cell:
    """One point of the grid at one sample size."""

    grid: tuple[float, ...]
    sample: Sample
    hypotheses: dict[str, Hypothesis]

    @property
    def n(self) -> int:
        return self.sample.design.n

    def is_size(self, hypothesis: str) -> bool:
        """Whether that null is true here."""
        return is_true(self.hypotheses[hypothesis].original.restriction, self.sample.truth)
