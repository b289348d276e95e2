"""The fits of a batch of samples."""

from collections.abc import Iterator, Sequence

from bftest.advice.joint_situation import JointSituation
from bftest.advice.situation import Situation
from bftest.calibration import PValues, Resampled, Test, bootstrapped, p_values
from bftest.covariances import Covariance, ModelBased
from bftest.estimators.gmm import weighted_for
from bftest.models import Model
from bftest.numerics import Array
from bftest.statistics import STATISTICS, Fits, Outcome
from bftest.statistics.joint_fits import JointFits
from bftest.studies.planning import MAIN, Cell, FitChoice, Plan, Request, Sample
from bftest.studies.planning.parts import parts_of
from bftest.studies.planning.suitability import failing_where_unsuited
from bftest.studies.sampling.design import Samples
from bftest.studies.sampling.streams import bootstrap_seeds
from bftest.studies.sampling.variables import Data


class Batch:
    """Each fit and each statistic is computed once. `numbers` are its replications, from 0.

    `longest` is the most rows that any sample has among those with which these were drawn.
    """

    def __init__(
        self, plan: Plan, sample: Sample, numbers: Sequence[int], data: Data, longest: int
    ) -> None:
        self.plan, self._sample, self.numbers, self._data = plan, sample, numbers, data
        self._longest = longest
        self._models: dict[str, Model] = {}
        self._free: dict[object, Fits] = {}
        self._joint: dict[str, JointFits] = {}
        self._refitted: dict[tuple[Fits, Cell], Fits] = {}
        self._known: dict[tuple[Test, Fits], Outcome] = {}
        self._resampled: dict[tuple[Cell, Request], Resampled] = {}

    def model(self, name: str) -> Model:
        """The model of that name, on these samples."""
        if name not in self._sample.models:
            return self._joined(name).model
        if name not in self._models:
            self._models[name] = self._sample.models[name].on(self._data, self.plan.loops)
        return self._models[name]

    def covariance(self, fit: FitChoice) -> Covariance:
        """The one that is asked for, on the rows that these samples keep."""
        return self._sample.covariance(fit)

    def situation(self, cell: Cell, request: Request) -> Situation:
        """The question of a recommended test."""
        fits, null = self.fits(cell, request.fit), cell.hypothesis(request)
        settings = [self._sample.setting(each.model) for each in request.fit.each]
        if isinstance(fits, JointFits):
            return JointSituation(
                fits, null, settings, self._sample.kept(request.fit.model).time_index
            )
        return Situation(fits, null, settings[0])

    def fits(self, cell: Cell, fit: FitChoice | None = None) -> Fits:
        """The fits behind a statistic. Other cells and other statistics have no effect on them."""
        fit = fit or cell.shown[MAIN]
        covariance = self.covariance(fit)
        if fit.is_joined:
            return self._joined(fit.model).under(covariance)
        free = self._unrestricted(fit.model, covariance)
        if (free, cell) not in self._refitted:
            self._refitted[free, cell] = free.refitted(cell.hypotheses[fit.model].values())
        return self._refitted[free, cell].under(covariance)

    def _unrestricted(self, name: str, covariance: Covariance) -> Fits:
        model = self.model(name)
        key = (name, None if weighted_for(model, covariance) is model else covariance)
        if key not in self._free:
            self._free[key] = self._sample.quirks.fits(model, covariance)
        return self._free[key]

    def _joined(self, name: str) -> JointFits:
        """Its members keep the fits that they have alone, unless they fail with another."""
        if name not in self._joint:
            joined, alone = self._sample.joined(name), {}
            for member, model in joined.members.items():
                if model.fails:
                    alone[member] = Fits(model.on(self._data))
                else:
                    alone[member] = self._unrestricted(member, ModelBased())
            self._joint[name] = joined.fits(alone, self._sample.kept(name).n)
        return self._joint[name]

    def residuals(self, cell: Cell, fit: FitChoice) -> Array:
        """y less its fitted mean, (R, longest). It is NaN in the rows that the model leaves out."""
        fits = self.fits(cell, fit)
        own = self._sample.model(fit.model).residuals(fits.model, self._data, fits.free.theta)
        return self._sample.kept(fit.model).spread(own, self._longest)

    def p_values(self, cell: Cell, request: Request) -> PValues:
        """One statistic, without any bootstrap."""
        fits, test = self.fits(cell, request.fit), _test(cell, request)
        if (test, fits) not in self._known:
            self._known[test, fits] = STATISTICS[test.statistic](fits, test.hypothesis)
        return p_values(fits, test, request.calibration, self._known[test, fits])

    @property
    def seeds(self) -> list[int]:
        """The seed of each replication's resamples."""
        return bootstrap_seeds(self.plan.study.seed, self._sample.design.n, self.numbers)

    def resampled(self, cell: Cell, request: Request) -> Resampled:
        """Its bootstrap. Statistics with the same θ̃ and the same options share their resamples."""

        def scheme(of: Request) -> object:
            return cell.hypothesis(of).original, of.fit, of.calibration

        if (cell, request) not in self._resampled:
            sharing = [other for other in cell.requests if scheme(other) == scheme(request)]
            fits, tests = self.fits(cell, request.fit), [_test(cell, each) for each in sharing]
            plain = [self.p_values(cell, each) for each in sharing]
            found = bootstrapped(fits, tests, plain, request.calibration, self.seeds)
            self._resampled |= {(cell, r): each for r, each in zip(sharing, found, strict=True)}
        return self._resampled[cell, request]


def batches_of(plan: Plan, cells: Sequence[Cell], samples: Samples) -> Iterator[Batch]:
    """Those samples of cells that share them: one batch, unless their rows are not all alike."""
    numbers, resamples = samples.numbers, samples.resamples
    longest = resamples.lengths.max() if resamples else cells[0].n
    for chosen, sample, data in parts_of(cells[0].sample, samples):
        if sample is not cells[0].sample:
            sample = failing_where_unsuited(sample, data, cells)
        own = numbers if len(chosen) == len(numbers) else (numbers.start + chosen).tolist()
        yield Batch(plan, sample, own, data, longest)


def _test(cell: Cell, request: Request) -> Test:
    return Test(request.statistic, cell.hypothesis(request))
