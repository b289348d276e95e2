"""The fits, p-values and intervals of one batch of samples."""

from collections.abc import Iterator, Sequence

import numpy as np

from bftest.advice.recommending import Recommended, recommended
from bftest.advice.situation import Situation
from bftest.calibration import (
    DeltaInterval,
    PValues,
    Resampled,
    Test,
    bootstrapped,
    delta_interval,
    p_values,
    standard_error,
)
from bftest.estimators.gmm import weighted_for
from bftest.models import Model
from bftest.numerics import Array
from bftest.statistics import STATISTICS, Fits, Outcome
from bftest.studies.planning import MAIN, Cell, FitChoice, Plan, Request, Sample
from bftest.studies.planning.requests import RECOMMENDED
from bftest.studies.planning.suitability import failing_where_unsuited
from bftest.studies.results import COVERAGE
from bftest.studies.sampling.streams import bootstrap_seeds
from bftest.studies.sampling.variables import Data

Result = PValues | Resampled | Recommended
Tested = list[Result]  # a cell's statistics, in the order of its requests


class Batch:
    """Each fit and each statistic is computed once. `numbers` are its replications, from 0."""

    def __init__(self, plan: Plan, sample: Sample, numbers: Sequence[int], data: Data) -> None:
        self._plan, self._sample, self.numbers, self._data = plan, sample, numbers, data
        self._models: dict[str, Model] = {}
        self._free: dict[object, Fits] = {}
        self._refitted: dict[tuple[object, Cell], Fits] = {}
        self._known: dict[tuple[Test, Fits], Outcome] = {}

    def _model(self, name: str) -> Model:
        if name not in self._models:
            self._models[name] = self._sample.models[name].on(self._data, self._plan.loops)
        return self._models[name]

    def fits(self, cell: Cell, fit: FitChoice | None = None) -> Fits:
        """The fits behind a statistic. Other cells and other statistics have no effect on them."""
        fit = fit or cell.shown[MAIN]
        model, covariance = self._model(fit.model), self._sample.covariance(fit)
        key = (fit.model, None if weighted_for(model, covariance) is model else covariance)
        if key not in self._free:
            self._free[key] = self._sample.quirks.fits(model, covariance)
        if (key, cell) not in self._refitted:
            hypotheses = cell.hypotheses[fit.model].values()
            self._refitted[key, cell] = self._free[key].refitted(hypotheses)
        return self._refitted[key, cell].under(covariance)

    def result(self, cell: Cell, request: Request) -> PValues:
        """One statistic, without any bootstrap."""
        fits, test = self.fits(cell, request.fit), _test(cell, request)
        if (test, fits) not in self._known:
            self._known[test, fits] = STATISTICS[test.statistic](fits, test.hypothesis)
        return p_values(fits, test, request.calibration, self._known[test, fits])

    def _recommended(self, cell: Cell, request: Request) -> Recommended:
        hypothesis = cell.hypothesis(request)
        situation = Situation(self.fits(cell, request.fit), hypothesis)
        return recommended(situation, hypothesis, request.calibration.alternative)

    @property
    def seeds(self) -> list[int]:
        """The seed of each replication's resamples."""
        return bootstrap_seeds(self._plan.study.seed, self._sample.design.n, self.numbers)

    def results(self, cell: Cell) -> Tested:
        """Every statistic of the cell."""
        asked = cell.requests
        plain = {r: self.result(cell, r) for r in asked if r.statistic != RECOMMENDED}
        found: dict[Request, Result] = {
            r: plain.get(r) or self._recommended(cell, r) for r in asked
        }
        shared: dict[object, list[Request]] = {}
        for request in filter(lambda request: request.calibration.bootstrap, plain):
            null = cell.hypothesis(request).original
            shared.setdefault((null, request.fit, request.calibration), []).append(request)
        for requests in shared.values():
            fits, calibration = self.fits(cell, requests[0].fit), requests[0].calibration
            tests, results = [_test(cell, r) for r in requests], [plain[r] for r in requests]
            resampled = bootstrapped(fits, tests, results, calibration, self.seeds)
            found |= dict(zip(requests, resampled, strict=True))
        return list(found.values())

    def intervals(self, cell: Cell) -> list[DeltaInterval]:
        """Every estimate of the cell, with its interval."""
        alpha = round(1 - COVERAGE, 15)
        return [
            delta_interval(self.fits(cell, each.fit), each.function, each.calibration, alpha)
            for each in cell.estimands
        ]

    def std_errors(self, cell: Cell, fit: FitChoice) -> list[Array]:
        """Those of each parameter; NaN where they fail, or if the covariance does not suit."""
        fits = self.fits(cell, fit)
        size, count = fits.free.theta.shape
        if fits.covariance.objection(fits.model):
            return [np.full(size, np.nan)] * count
        return [standard_error(fits, row[None, None]).value for row in np.eye(count)]


def batches_of(plan: Plan, cells: Sequence[Cell], numbers: range, data: Data) -> Iterator[Batch]:
    """Those samples of cells that share them: one batch, unless the samples keep different rows."""
    for chosen, sample, part in cells[0].sample.parts(data):
        if sample is not cells[0].sample:
            sample = failing_where_unsuited(sample, part, cells)
        own = numbers if len(chosen) == len(numbers) else (numbers.start + chosen).tolist()
        yield Batch(plan, sample, own, part)


def _test(cell: Cell, request: Request) -> Test:
    return Test(request.statistic, cell.hypothesis(request))
