"""The tests that the advice can recommend, and their names in a paper."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from bftest.advice import limits
from bftest.advice.situation import Situation
from bftest.calibration import Calibration, PValues, Test
from bftest.covariances import Adjusted, Covariance, ModelBased, Pooled
from bftest.models import Facts, HasDistance
from bftest.numerics import Array
from bftest.statistics import Fits
from bftest.statistics.first_stage import FirstStage

_DISTANCE = "minimum-distance test"
_RESAMPLES, _MULTIPLIERS = 9999, "webb"  # six values, since few clusters give few patterns of signs


class Floor(NamedTuple):
    """A second covariance and its reference. A method's p-value is no smaller than under these."""

    covariance: Covariance
    reference: str = "F"


@dataclass(frozen=True, eq=False)
class Method:
    """A statistic by its label, with its covariance and its reference distribution."""

    test: str
    covariance: Covariance
    reference: str
    words: str  # for a paper, such as 'score (LM) test with the cluster-robust covariance (CR1)'
    resamples: int = 0  # of a wild bootstrap, which then takes the place of the reference
    # What its `guards` need
    floors: tuple[Floor, ...] = ()
    mean_fall: Array | None = None  # of Q on a true null, if LM can fade
    first_stage: FirstStage | None = None  # of a score test
    correction: Callable[[Fits, Test, PValues], PValues] | None = None  # of its own statistic

    @property
    def has_guards(self) -> bool:
        guards = (self.mean_fall, self.first_stage, self.correction)
        return bool(self.floors) or any(each is not None for each in guards)

    def calibration(self, alternative: str) -> Calibration:
        """How its statistic becomes a p-value."""
        multipliers = _MULTIPLIERS if self.resamples else None
        return Calibration(self.reference, alternative, self.resamples, multipliers)


def own_variance(s: Situation) -> Method:
    """LM with instruments, and otherwise D, or MD where D is not valid."""
    own, facts = ModelBased() if s.fits.covariance.robust else s.fits.covariance, s.facts
    if s.first_stage and has_rows_for_lm(s):
        return Method("LM", own, "chi2", _score_test(s), first_stage=s.first_stage)
    if not isinstance(s.model, HasDistance):
        return Method("MD", own, "F", _DISTANCE)
    is_chi2 = facts.is_known or s.model.residual_df >= limits.LARGE_SAMPLE
    reference = "chi2" if is_chi2 and not facts.has_free_scale else "F"
    return distance(own, reference, facts)


def distance(covariance: Covariance, reference: str, facts: Facts) -> Method:
    """D by its usual name. A reader would take χ² for granted, so F is named too."""
    name = facts.distance_test
    if reference == "F" and not name.endswith("F test"):
        name += " with an F reference"
    return Method("D", covariance, reference, name)


def has_rows_for_lm(s: Situation) -> bool:
    """The σ² of a model's own LM takes no account of the parameters, so they must be few."""
    return s.model.parameter_share <= 1 / limits.ROWS_FOR_OWN_VARIANCE


def plain_sandwich(s: Situation) -> Method:
    return Method("MD", s.dependence.usual, "F", f"{_DISTANCE} with {_sandwich(s)}")


def score(s: Situation) -> Method:
    words = f"{_score_test(s)} with {_sandwich(s)}"
    method = Method("LM", s.dependence.for_lm, s.score_reference, words)
    method = replace(method, mean_fall=s.mean_fall, first_stage=s.first_stage)
    clusters = s.dependence.within_units
    return _with_floor(method, Floor(clusters), "clusters by unit") if clusters else method


def scaled_distance(s: Situation) -> Method:
    """What the `guards` put in the place of a score test that has lost its power."""
    return replace(score(s), test="D", words=f"distance test, scaled by {_sandwich(s)}")


def jackknife(s: Situation) -> Method:
    return _with_satterthwaite(s, s.dependence.jackknife)


def cautious_jackknife(s: Situation, allowance: str = "") -> Method:
    """A sandwich is too small in the samples that miss the rare large errors.

    `allowance` has the words for any further correction.
    """
    outgrows = s.facts.outgrows_the_mean[0]
    kind = " for a variance proportional to the squared mean" if outgrows else ""
    method = _with_satterthwaite(s, s.dependence.cautious_jackknife, kind + allowance)
    pooled = Pooled((s.by_unit or s).dependence.clusters[:1])
    return _with_floor(method, Floor(pooled), "the pooled variance")


def _with_satterthwaite(s: Situation, covariance: Adjusted, kind: str = "") -> Method:
    words = f"{_DISTANCE} with {_jackknife(s)} and Satterthwaite's degrees of freedom{kind}"
    method = Method("MD", covariance, "satterthwaite", words)
    if s.by_unit is None:
        return method
    of_units = replace(s.by_unit.dependence.jackknife, squared_mean=covariance.squared_mean)
    return _with_floor(method, Floor(of_units, method.reference), _jackknife(s.by_unit))


def _with_floor(method: Method, floor: Floor, name: str) -> Method:
    words = f"{method.words}, or with {name} where that rejects less"
    return replace(method, floors=(*method.floors, floor), words=words)


def wild_bootstrap(s: Situation) -> Method:
    plain = plain_sandwich(s)
    scheme = f"the wild cluster bootstrap under the null ({_RESAMPLES:,} resamples, Webb's weights)"
    return replace(plain, words=f"{plain.words} and {scheme}", resamples=_RESAMPLES)


def two_way_jackknife(s: Situation) -> Method:
    return Method("MD", s.dependence.jackknife, "F", f"{_DISTANCE} with {_jackknife(s)}")


def given(s: Situation) -> Method:
    """MD under the covariance of estimates that were made elsewhere."""
    has_df = s.fits.covariance.degrees_of_freedom(s.model) < float("inf")
    return Method("MD", s.fits.covariance, "F" if has_df else "chi2", _DISTANCE)


def _score_test(s: Situation) -> str:
    return "Anderson–Rubin test" if s.lm_is_anderson_rubin else "score (LM) test"


def _sandwich(s: Situation) -> str:
    dependence = s.dependence
    if dependence.serial:
        return "the equal-weighted cosine (EWC) covariance"
    if not dependence.clusters:
        return "the heteroskedasticity-robust covariance (HC1)"
    return f"the {'two-way ' * dependence.two_way}{dependence.unit}-robust covariance (CR1)"


def _jackknife(s: Situation) -> str:
    dependence, covariance = s.dependence, s.dependence.jackknife
    name = covariance.name + ", with absorbed effects not refitted" * covariance.holds_effects
    if dependence.serial:
        return f"the leverage-adjusted cosine covariance ({name})"
    unit = f"{dependence.unit} " if dependence.clusters else ""
    return f"the {'two-way ' * dependence.two_way}{unit}jackknife ({name})"
