"""The units of a study: a sample's process and models, and a point of the grid."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from bftest.advice.setting import Order, Setting
from bftest.covariances import CR3, HC3, ByClusterAndPeriod, Covariance, TwoWayCR3
from bftest.errors import InputError
from bftest.expressions import mentioned
from bftest.hypotheses import Hypothesis
from bftest.statistics import FROM_ESTIMATE
from bftest.studies.planning.calls import JOIN, FitChoice
from bftest.studies.planning.constants import Constants
from bftest.studies.planning.estimands import Estimand
from bftest.studies.planning.joined import AnyModel, JoinedModel
from bftest.studies.planning.kept import NO_CLUSTERS, KeptRows
from bftest.studies.planning.model import StudyModel
from bftest.studies.planning.nulls import is_true
from bftest.studies.planning.own_entries import OwnEntry, OwnEstimate, OwnTest
from bftest.studies.planning.requests import RECOMMENDED, Request
from bftest.studies.planning.resampling import NO_ORDER
from bftest.studies.results import Settings
from bftest.studies.sampling.design import Design, Samples
from bftest.studies.sampling.rows import PERIOD, SampleRows, Unit
from bftest.studies.sampling.streams import block_size
from bftest.studies.sampling.variables import ERRORS, OUTCOME
from bftest.studies.table1.quirks import Quirks

_CHUNK = 2_400_000  # numbers in the working arrays of one batch
# The batches of a study with users' functions. A batched function's draws depend on these.
_FOR_PLAIN, _FOR_BATCHED, _IN_A_COLUMN = 250, 1000, 50_000
_LEAST = 6  # so that a function can be tried on a few samples

StudyEntry = Request | Estimand | OwnEntry


def chunk_for_functions(rows: SampleRows, batched: bool) -> int:
    """The replications in a batch. No other entry has a say, so that none changes its draws."""
    fitting = max(_LEAST, _IN_A_COLUMN // rows.length)
    return min(_FOR_BATCHED if batched else _FOR_PLAIN, fitting, block_size(rows.length))


@dataclass(frozen=True, eq=False)
class Sample:
    """What cells share when they differ only in what they ask: the draws and the models."""

    design: Design
    models: dict[str, StudyModel]
    quirks: Quirks
    robust: bool  # some statistic or estimate needs each observation's score
    fits: frozenset[FitChoice]  # each model with each covariance that is asked of it
    advised: frozenset[FitChoice]  # those of recommended tests
    true_values: Constants  # of the parameters
    fixed_chunk: int | None  # for users' functions
    pads: bool = False  # its resamples differ in length, and all that is asked allows for padding
    _covariances: dict[FitChoice, Covariance] = field(default_factory=dict)

    @property
    def width(self) -> int:
        """Roughly how many arrays of n numbers one replication needs."""
        drawn, models = {variable.name for variable in self.design.redrawn}, self.models.values()
        drawn |= set(self.design.given) if self.design.population else set()
        fixed = drawn <= {ERRORS, OUTCOME} and not (self.design.recursions or self.design.lags)
        plain = all(model.linear_least_squares and not model.is_weighted for model in models)
        if fixed and plain and not (self.robust or self.design.population):
            return 1
        return len(drawn) + sum(model.width for model in models)

    @property
    def chunk(self) -> int:
        """How many replications are computed at once. Only users' functions' draws depend on it."""
        if self.fixed_chunk:
            return self.fixed_chunk
        matrices = sum(8 * model.truth.size**2 for model in self.models.values())
        return max(1, _CHUNK // (self.design.length * (self.width + self._dummies) + matrices))

    @cached_property
    def _dummies(self) -> int:
        """The columns that covariances build for absorbed effects, and keep while a batch lasts."""
        total = 0
        asked = {each for fit in self.fits for each in fit.each}
        advised = {each for fit in self.advised for each in fit.each}
        for fit in asked:
            rows = self.kept(fit.model)
            if not (rows.effects and rows.clusters and rows.periods):
                continue
            one, both = (rows.clusters,), (rows.clusters, rows.periods)
            kind = fit.covariance.kind
            jackknife = TwoWayCR3(both) if kind is ByClusterAndPeriod else CR3(one)
            if fit in advised:  # the advice may take a jackknife of rows or of clusters
                total += max(HC3().dummies(rows.effects), jackknife.dummies(rows.effects))
            total += kind(one if kind.needs_clusters else ()).dummies(rows.effects)
        return total

    def first(self, count: int) -> Samples:
        """Up to `count` of the first samples, with their errors, for checks before a run."""
        design = self.design
        count = min(count, self.chunk, block_size(design.n))
        if design.own_draw:
            start = design.own_draw.pilot_start
            return design.own_samples(range(start, start + count), errors=True)
        return next(design.samples(design.streams(0), range(count), count, errors=True))

    def on_rows(self, rows: SampleRows) -> "Sample":
        """The same for resamples that have these rows."""
        models = {name: model.on_rows(rows) for name, model in self.models.items()}
        return replace(self.with_models(models), design=replace(self.design, rows=rows))

    def with_models(self, models: dict[str, StudyModel]) -> "Sample":
        """The same, with those models in place of its own of their names."""
        return replace(self, models=self.models | models, _covariances={})

    def model(self, name: str) -> AnyModel:
        """One of its models, or several that are joined."""
        return self.models.get(name) or self.joined(name)

    def joined(self, name: str) -> JoinedModel:
        """The models of a name such as first+second."""
        return JoinedModel({member: self.models[member] for member in name.split(JOIN)})

    def kept(self, model: str) -> KeptRows:
        """The rows that a model is fitted to."""
        return self.model(model).kept or KeptRows.of(self.design.rows, ())

    def setting(self, model: str) -> Setting:
        """What the advice must know of those rows."""
        time_index, own = self.kept(model).time_index, self.models[model]
        order = Order(time_index, own.outcome_lag) if time_index or own.lags else None
        return Setting("prior" if own.is_weighted else None, order)

    @property
    def singletons(self) -> int:
        """The most rows that some model leaves out of every sample."""
        return max((self.design.rows.n - self.kept(x).n for x in self.models), default=0)

    def covariance(self, fit: FitChoice) -> Covariance:
        """The covariance that is asked for, on the rows that its model keeps."""
        if fit not in self._covariances:
            if self.design.population:
                _check_suits_resamples(fit)
            self._covariances[fit] = _covariance_on(self.kept(fit.model), fit)
        return self._covariances[fit]


def _check_suits_resamples(fit: FitChoice) -> None:
    kind = fit.covariance.kind
    if kind.serial or kind is ByClusterAndPeriod:
        raise InputError(f"{NO_ORDER}, as {kind.name} needs. Use a covariance by rows or clusters.")


def _covariance_on(rows: KeptRows, fit: FitChoice) -> Covariance:
    kind = fit.covariance.kind
    if not kind.needs_clusters:
        return fit.covariance.build(rows.n, (), rows.time_index)
    if rows.clusters is None or rows.periods is None:
        raise InputError(NO_CLUSTERS)
    second = (rows.periods,) if kind is ByClusterAndPeriod else ()
    return fit.covariance.build(rows.n, (rows.clusters, *second))


@dataclass(frozen=True, eq=False)
class Cell:
    """One scenario and point of the grid, at one sample size.

    Every cell has the same statistics and estimates, but their options may follow its constants.
    """

    grid: Settings
    sample: Sample
    hypotheses: dict[str, dict[str, Hypothesis]]  # by model, all that its parameters can express
    tests: list[Request | OwnTest]
    estimates: list[Estimand | OwnEstimate]
    shown: dict[str, FitChoice]  # by model, the fit whose estimates are replayed and saved
    constants: Constants  # with the true parameters, as a function gets them

    @property
    def n(self) -> int:
        return self.sample.design.n

    @property
    def entries(self) -> list[StudyEntry]:
        """Its statistics, and then its estimates."""
        return [*self.tests, *self.estimates]

    @cached_property
    def requests(self) -> list[Request]:
        """Its built-in statistics."""
        return [test for test in self.tests if isinstance(test, Request)]

    @cached_property
    def estimands(self) -> list[Estimand]:
        """Its built-in estimates."""
        return [estimate for estimate in self.estimates if isinstance(estimate, Estimand)]

    @cached_property
    def own_entries(self) -> list[OwnEntry]:
        """Those that call the user's functions."""
        return [entry for entry in self.entries if isinstance(entry, OwnEntry)]

    @property
    def fits(self) -> set[FitChoice]:
        """Each model with each covariance that is asked of it."""
        return {
            *self.shown.values(),
            *(r.fit for r in self.requests),
            *(e.fit for e in self.estimands),
        }

    @property
    def has_periods(self) -> bool:
        """Whether a row's place in its cluster plays any part."""
        design, models = self.sample.design, self.sample.models.values()
        units = {d.unit for v in (*design.fixed, *design.redrawn) for d in v.draws.values()}
        drawn = design.rows.panel or PERIOD in design.given or Unit.PERIOD in units
        two_way = any(fit.covariance.kind is ByClusterAndPeriod for fit in self.fits)
        return drawn or two_way or any("period" in model.factors for model in models)

    def hypothesis(self, request: Request) -> Hypothesis:
        """The null of a statistic, in the parameters of its model."""
        return self.hypotheses[request.fit.model][request.hypothesis]

    def restricted_names(self, model: str) -> list[str]:
        """The hypotheses whose restricted estimates a model's statistics use."""
        using = (r for r in self.requests if r.statistic not in (*FROM_ESTIMATE, RECOMMENDED))
        return list(dict.fromkeys(r.hypothesis for r in using if r.fit.model == model))

    def compares_estimators(self, request: Request) -> bool:
        """Whether the null is on two models' estimates of one parameter, as Hausman's is.

        It is false where one of them is inconsistent, which the true parameters do not show.
        """
        model, null = self.sample.model(request.fit.model), self.hypothesis(request).original
        if not isinstance(model, JoinedModel):
            return False
        return model.has_rivals_in(mentioned(*null.restriction.expressions))

    def is_size(self, request: Request) -> bool:
        """Whether the true parameters satisfy that null."""
        truth = self.sample.model(request.fit.model).truth
        return is_true(self.hypothesis(request).original.restriction, truth)
