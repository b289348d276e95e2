"""The fits and p-values of one batch of samples."""

from bftest.advice.recommending import Recommended, recommended
from bftest.advice.situation import Situation
from bftest.calibration import PValues, Resampled, Test, bootstrapped, p_values
from bftest.estimators.gmm import weighted_for
from bftest.sampling.streams import bootstrap_seeds
from bftest.sampling.variables import Data
from bftest.statistics import STATISTICS, Fits, Outcome
from bftest.study import Cell, Plan, Request, Sample
from bftest.study.requests import RECOMMENDED

Result = PValues | Resampled | Recommended
Tested = list[Result]  # a cell's statistics, in the order of the plan's requests


class Batch:
    """Each fit and each statistic is computed once. `numbers` are its replications, from 0."""

    def __init__(self, plan: Plan, sample: Sample, numbers: range, data: Data) -> None:
        self._plan, self._sample, self.numbers = plan, sample, numbers
        self._model = sample.model.on(data, plan.loops)
        self._free: dict[object, Fits] = {}
        self._refitted: dict[tuple[object, Cell], Fits] = {}
        self._known: dict[tuple[Test, Fits], Outcome] = {}

    def fits(self, cell: Cell, request: Request | None = None) -> Fits:
        """The fits behind a statistic. Other cells and other statistics have no effect on them."""
        covariance = self._sample.covariance(request or self._plan.requests[0])
        key = None if weighted_for(self._model, covariance) is self._model else covariance
        if key not in self._free:
            self._free[key] = self._sample.quirks.fits(self._model, covariance)
        if (key, cell) not in self._refitted:
            self._refitted[key, cell] = self._free[key].refitted(cell.hypotheses.values())
        return self._refitted[key, cell].under(covariance)

    def result(self, cell: Cell, request: Request) -> PValues:
        """One statistic, without any bootstrap."""
        fits, test = self.fits(cell, request), _test(cell, request)
        if (test, fits) not in self._known:
            self._known[test, fits] = STATISTICS[test.statistic](fits, test.hypothesis)
        return p_values(fits, test, request.calibration, self._known[test, fits])

    def _recommended(self, cell: Cell, request: Request) -> Recommended:
        hypothesis = cell.hypotheses[request.hypothesis]
        situation = Situation(self.fits(cell, request), hypothesis)
        return recommended(situation, hypothesis, request.calibration.alternative)

    @property
    def seeds(self) -> list[int]:
        """The seed of each replication's resamples."""
        return bootstrap_seeds(self._plan.study.seed, self._sample.design.n, self.numbers)

    def results(self, cell: Cell) -> Tested:
        """Every statistic of the plan."""
        asked = self._plan.requests
        plain = {r: self.result(cell, r) for r in asked if r.statistic != RECOMMENDED}
        found: dict[Request, Result] = {
            r: plain.get(r) or self._recommended(cell, r) for r in asked
        }
        shared: dict[object, list[Request]] = {}
        for request in filter(lambda request: request.calibration.bootstrap, plain):
            null = cell.hypotheses[request.hypothesis].original
            shared.setdefault((null, request.covariance, request.calibration), []).append(request)
        for requests in shared.values():
            fits, calibration = self.fits(cell, requests[0]), requests[0].calibration
            tests, results = [_test(cell, r) for r in requests], [plain[r] for r in requests]
            resampled = bootstrapped(fits, tests, results, calibration, self.seeds)
            found |= dict(zip(requests, resampled, strict=True))
        return list(found.values())


def _test(cell: Cell, request: Request) -> Test:
    return Test(request.statistic, cell.hypotheses[request.hypothesis])
