"""From a study's `statistics` section to the tests that it asks for."""

from typing import NamedTuple

from bftest.calibration import Calibration
from bftest.covariances import ModelBased
from bftest.errors import InputError, choose_option, located, naming, shorten, suggest
from bftest.specification.p_values import check_needs_no_fit
from bftest.statistics import FROM_ESTIMATE, STANDARD, STATISTICS
from bftest.studies.planning.calls import (
    NEEDS_A_MODEL,
    FitChoice,
    WrittenCall,
    choose_fit,
    count_option,
    read_call,
)
from bftest.studies.planning.constants import Constants
from bftest.studies.planning.document import Source
from bftest.studies.planning.schema import MAIN, Study

_CALIBRATING = ("reference", "alternative", "multipliers")
_OPTIONS = ("model", "covariance", "lags", *_CALIBRATING, "bootstrap", "G")
_USAGE = "a statistic, a hypothesis and any options, as in wald(ratio) or lm(ratio, covariance=HC3)"
_CHOSEN_BY_THE_ADVICE = {"reference", "bootstrap", "multipliers"}
_ONLY_W_AND_MD = (
    "joined models are fitted apart, and a statistic from the sum of their objectives would "
    "change with an outcome's units"
)
RECOMMENDED = "recommended"  # stands for the test that the advice chooses in each sample


class Request(NamedTuple):
    """A labelled statistic of a named hypothesis, with its options."""

    label: str
    statistic: str
    hypothesis: str
    fit: FitChoice
    calibration: Calibration = Calibration()

    @property
    def needs_scores(self) -> bool:
        """Whether it may use each observation's score."""
        return self.fit.covariance.kind is not ModelBased or self.statistic == RECOMMENDED


def statistic_calls(study: Study, source: Source) -> dict[str, WrittenCall]:
    """The entries of the section, by their labels."""
    calls = {}
    for label, text in study.statistics.items():
        with located(source.place("statistics", label)):
            if label in ("n", "replication", *study.settings):
                raise InputError("this label is also the name of a column. Choose another.")
            calls[label] = read_call(text, _OPTIONS, _USAGE)
            if not calls[label].is_own:
                _check_call(calls[label], study)
    return calls


@naming("keys")
def build_requests(
    study: Study,
    source: Source,
    calls: dict[str, WrittenCall],
    own: dict[str, FitChoice],
    constants: Constants,
) -> list[Request]:
    """The built-in statistics that are asked for in one cell, or else the usual ones."""
    if study.hypotheses and not study.statistics:
        return _usual_requests(study, own[MAIN])
    requests = []
    for label, call in calls.items():
        with located(source.place("statistics", label)):
            requests.append(_request(label, call, own, constants))
            check_against_study(requests[-1].calibration, study)
    return requests


def _check_call(call: WrittenCall, study: Study) -> None:
    statistic, hypothesis, options = call
    names = [name for name in STATISTICS if not name.endswith("_unrestricted")] + [RECOMMENDED]
    if statistic == "estimate":
        raise InputError("this is not a test. Move it to the section 'estimates'.")
    if statistic not in names:
        hint = f"{suggest(statistic, names)} For a function of your own, write python({statistic})."
        raise InputError(f"unknown statistic '{statistic}'. {hint}")
    if study.model is None:
        raise InputError(NEEDS_A_MODEL)
    if hypothesis not in study.hypotheses:
        hint = suggest(hypothesis, study.hypotheses)
        raise InputError(f"unknown hypothesis '{shorten(hypothesis)}'. {hint}")
    if statistic == RECOMMENDED and (chosen := options.keys() & _CHOSEN_BY_THE_ADVICE):
        raise InputError(f"recommended chooses its own p-value. Remove {min(chosen)}.")
    if "G" in options and statistic != "bilinear":
        raise InputError("only bilinear takes the option G. Remove it.")
    if statistic == "corrected" and not study.hypotheses[hypothesis].inverse_map:
        raise InputError(f"BFc needs a reparametrization. Give '{hypothesis}' an inverse_map.")


def _request(
    label: str, call: WrittenCall, own: dict[str, FitChoice], constants: Constants
) -> Request:
    statistic, hypothesis, options = call
    if choose_option("G", options.get("G", "restricted"), ("restricted", "unrestricted"))[0] == "u":
        statistic += "_unrestricted"
    resamples = count_option("bootstrap", options.get("bootstrap"), constants)
    if resamples == 0 and not options["bootstrap"].isdecimal():
        raise InputError("a bootstrap needs resamples. For a test without one, add a statistic.")
    words = {name: options[name] for name in _CALIBRATING if name in options}
    calibration = Calibration(bootstrap=resamples or 0, **words).checked()
    if calibration.reference == "satterthwaite" and statistic not in FROM_ESTIMATE:
        raise InputError("reference: satterthwaite is for wald and minimum_distance. Use F.")
    if (fit := choose_fit(call, own, constants)).is_joined:
        if statistic not in (*FROM_ESTIMATE, RECOMMENDED):
            raise InputError(f"{_ONLY_W_AND_MD}. Use wald, minimum_distance or recommended.")
        check_needs_no_fit(calibration)
    return Request(label, statistic, hypothesis, fit, calibration)


def check_against_study(calibration: Calibration, study: Study) -> None:
    """Refuse a way to a p-value that the rest of the study does not allow."""
    if calibration.refined and study.solver == "published":
        raise InputError("this needs the exact restricted estimate. Use 'solver: exact'.")
    if not calibration.can_reject(min(study.alpha)):
        raise InputError(
            f"with {calibration.bootstrap} resamples, no p-value reaches {min(study.alpha):g}. "
            "Use more."
        )
    if calibration.is_simulated and not (study.null_at or calibration.bootstrap):
        raise InputError("say at which grid values the null is true, as in 'null_at: {b: 1}'.")


def _usual_requests(study: Study, fit: FitChoice) -> list[Request]:
    requests = []
    for name, spec in study.hypotheses.items():
        wanted = {"W": "wald", "BF": "bilinear"} if spec.of else STANDARD
        wanted = {**wanted, "BFc": "corrected"} if spec.inverse_map else wanted
        suffix = f" ({name})" if len(study.hypotheses) > 1 else ""
        for label, statistic in wanted.items():
            requests.append(Request(label + suffix, statistic, name, fit))
    return requests
