"""A model on one data set, and all that a question needs to know of it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from bftest.advice.recommending import Advice, advise_on_data
from bftest.advice.situation import Situation
from bftest.calibration import Calibration
from bftest.covariances import Covariance
from bftest.errors import listing
from bftest.estimators.entry import Inputs
from bftest.hypotheses import Basis, Hypothesis, Restriction, Space
from bftest.inference.averages.calls import Averages, InAQuestion
from bftest.inference.averages.predictions import Predictions, refusing
from bftest.inference.estimates import coefficients, covariance_of, instrument_strength
from bftest.inference.formulas.design import Codings, Matrix
from bftest.inference.notes.fit import about_the_fit
from bftest.inference.options import CovarianceOptions, QuestionOptions
from bftest.inference.rows import UsedRows
from bftest.inference.saving.pilot import Pilot
from bftest.models import Model
from bftest.numerics import Array
from bftest.solvers.problem import Effort
from bftest.specification import Specification
from bftest.specification.covariance import CovarianceChoice, check_covariance
from bftest.statistics import FROM_ESTIMATE, STATISTICS, Fits, distance_objection

_CHEAP = 5_000_000  # operations in one Newton step, below which many more starts are affordable
_ZERO = 1e-12  # in standard errors: what a change of coordinates leaves of an exact zero
_NO_COLUMNS = (
    "an average needs the rows of the data and the model's mean, and here there are only its "
    "parameters. Write the quantity in those, or give bftest the data and a formula."
)


class Linear(NamedTuple):
    """What a model with a linear predictor was built from."""

    specification: Specification
    inputs: Inputs
    matrix: Matrix
    offset: Array | None


@dataclass(frozen=True, eq=False)
class Problem:
    """A batch of one sample. `testing` and `sets` take every problem along the same path.

    Given estimates and a model at its limit under separation are subclasses, which offer less.
    """

    model: Model
    title: str
    names: list[str]  # of its parameters
    rows: UsedRows
    default_covariance: str
    aliases: Mapping[str, str] = field(default_factory=dict)
    basis: Basis | None = None
    notes: Sequence[str] = ()
    linear: Linear | None = None  # kept if the model may have to be built again on fewer rows
    codings: Codings = field(default_factory=dict)  # as in `Matrix`
    absorbed: Sequence[str] = ()  # regressors that the effects span
    unusable: Mapping[str, str] = field(default_factory=dict)  # other coefficients, with the cause
    all_names: Sequence[str] = ()  # under separation, with those that the model leaves out
    infinite: Sequence[str] = ()  # and those with no finite estimate
    objection: str = ""  # why it gets no advice, if it may not be the model that was meant
    pilot: Callable[[], Pilot] | None = None  # builds its data again, for a study
    predictions: Callable[[], Predictions] = field(default=refusing(_NO_COLUMNS))  # for averages

    statistics: ClassVar[Collection[str]] = tuple(STATISTICS)  # those that its results list

    @property
    def space(self) -> Space:
        """Its parameters, without bounds."""
        return Space(tuple(self.names), basis=self.basis)

    @property
    def coefficients(self) -> Sequence[str]:
        """Their names, with any that are infinite."""
        return self.all_names or self.names

    @property
    def spellings(self) -> dict[str, str]:
        """Each way of writing a coefficient, with its name."""
        return {name: name for name in (*self.coefficients, *self.unusable)} | dict(self.aliases)

    @property
    def hint(self) -> str:
        """What the message for an unknown coefficient adds."""
        lost = listing([*self.absorbed, "the intercept"])
        return f" The effects absorb {lost}." if self.model.effects else ""

    @property
    def used_and_dropped(self) -> tuple[int | None, int | None]:
        """How many rows were used and how many dropped, as far as that is known."""
        return self.model.n, self.rows.dropped

    @property
    def description(self) -> str:
        """The title, with any absorbed factors."""
        if not (self.rows.factors and self.model.effects):
            return self.title
        pairs = zip(self.rows.factors, self.model.effects.factors, strict=True)
        levels = ", ".join(f"{name} ({groups.count:,} levels)" for name, groups in pairs)
        return f"{self.title}, absorbing {levels}"

    @property
    def reference(self) -> str:
        """The reference distribution of a question that names none."""
        return "chi2"

    def noting(self, *notes: str) -> Self:
        """The same, with more notes."""
        return replace(self, notes=(*self.notes, *notes))

    def averages(self, notes: list[str]) -> InAQuestion:
        """What reads those of one question, and adds to its notes."""
        return Averages(self.predictions, notes)

    def covariance(
        self, options: CovarianceOptions, notes: list[str], usual: Covariance | None = None
    ) -> Covariance:
        """The covariance that the options describe. `usual` fills in what they leave open."""
        name, cluster, lags = options.name, options.cluster, options.lags
        clusters = () if cluster is None else self.rows.clusters(cluster, notes)
        default = usual.name if usual else self.default_covariance
        choice = CovarianceChoice.read(name, lags, bool(clusters), default)
        if usual and choice.kind.name == usual.name and not clusters and lags is None:
            return usual
        if usual and choice.kind.needs_clusters:
            clusters = clusters or usual.clusters
        covariance = choice.build(self.model.n, clusters, self.rows.time_index)
        check_covariance(self.model, covariance, self.rows.frequencies)
        return covariance

    @property
    def effort(self) -> Effort:
        """How widely its fits are searched for."""
        model, p = self.model, len(self.names)
        return Effort((model.n + 10 * p) * p * p < _CHEAP and not model.costly, limits=True)

    def fitted(self, covariance: Covariance) -> Fits:
        """Its fits under that covariance."""
        return Fits(self.model, covariance, self.effort)

    # What it offers

    def withheld(self, statistic: str, fits: Fits, calibration: Calibration) -> str | None:
        """Why one of its statistics has no value under these options; None if it has."""
        if calibration.reference == "satterthwaite" and statistic not in FROM_ESTIMATE:
            return "Satterthwaite's degrees of freedom are for W and MD alone"
        objection = statistic == "distance" and distance_objection(fits.model, fits.covariance)
        return f"not valid here: {objection}" if objection else None

    def check_options(self, options: QuestionOptions, calibration: Calibration) -> None:
        """Refuse what this kind of problem cannot do."""

    def check_use(self, null: Restriction) -> None:
        """Refuse a null or an expression whose parameters cannot be used together."""

    def cautions(self, null: Restriction, fits: Fits) -> list[str]:
        """Where a null or an expression puts together parameters that may not be what they seem."""
        return []

    # How it answers

    def for_test(
        self, null: Hypothesis, fits: Fits, calibration: Calibration
    ) -> tuple[Hypothesis, Fits]:
        """The null and the fits from which the statistics are computed."""
        return null, fits

    def narrowed(
        self, null: Restriction, fits: Fits, calibration: Calibration
    ) -> tuple[Restriction, Fits]:
        """The null and the fits, on no more of the model than bears on that null."""
        return null, fits

    def advice(self, fits: Fits, null: Hypothesis | Restriction) -> tuple[Advice, Situation]:
        """Which test to report, and the facts that decided it."""
        stated = Situation(fits, null, self.rows.setting)
        return (Advice(None, self.objection), stated) if self.objection else advise_on_data(stated)

    def about_the_fit(self, fits: Fits) -> list[str]:
        """The notes that follow from the model and its covariance, whatever is asked."""
        return about_the_fit(fits, self.rows)

    def instrument_strength(self, fits: Fits) -> list[dict[str, Any]] | None:
        """The first stage of each endogenous regressor."""
        return instrument_strength(fits, self.space)

    def estimates(self, fits: Fits) -> pd.DataFrame:
        """θ̂ with its standard errors, and a blank row for each coefficient that is infinite."""
        return self._in_full(coefficients(fits, self.space))

    def covariance_matrix(self, fits: Fits) -> pd.DataFrame:
        """That of θ̂, with blanks for each coefficient that is infinite."""
        matrix = covariance_of(fits, self.space.chain_matrix[None])[0]
        frame = pd.DataFrame(matrix if fits.free.is_finite else np.nan, self.names, self.names)
        return self._in_full(self._in_full(frame).T)

    def restricted(self, fits: Fits, null: Hypothesis) -> pd.Series:
        """θ̃ in the users' coordinates."""
        space = null.restriction.space
        theta = space.natural(fits.restricted(null).theta)
        theta = np.where(np.abs(theta) < _ZERO * space.deviations(fits.free.vcov), 0, theta)
        return self._in_full(pd.Series(theta[0], list(space.names)))

    def _in_full(self, table: Any) -> Any:
        if not self.all_names:
            return table
        return table.drop(index=self.infinite, errors="ignore").reindex(self.all_names)
