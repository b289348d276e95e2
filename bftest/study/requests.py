"""From a study's `statistics` section to the tests that it asks for."""

import re
from typing import Any, NamedTuple

from bftest.calibration import Calibration
from bftest.covariances import ModelBased
from bftest.errors import InputError, choose_option, located, naming, shorten, suggest
from bftest.expressions import words_in
from bftest.specification import CovarianceChoice
from bftest.statistics import FROM_ESTIMATE, STANDARD, STATISTICS
from bftest.study.document import Source
from bftest.study.schema import Study

_CALL = re.compile(r"(\w+)\s*\(\s*([\w.]+)\s*((?:,\s*\w+\s*=[^,=()]+)*)\)")
_OPTIONS = ("covariance", "lags", "reference", "alternative", "bootstrap", "multipliers", "G")
_CHOSEN_BY_THE_ADVICE = {"reference", "bootstrap", "multipliers"}
RECOMMENDED = "recommended"  # stands for the test that the advice chooses in each sample


class Request(NamedTuple):
    """A labelled statistic of a named hypothesis, with its options."""

    label: str
    statistic: str
    hypothesis: str
    covariance: CovarianceChoice
    calibration: Calibration = Calibration()

    @property
    def needs_scores(self) -> bool:
        """Whether it may use each observation's score."""
        return self.covariance.kind is not ModelBased or self.statistic == RECOMMENDED


@naming("keys")
def read_requests(study: Study, source: Source) -> list[Request]:
    """The statistics that are asked for, or else the usual ones."""
    with located(source.place("model", "lags")):
        name = None if study.model.covariance == ModelBased.name else study.model.covariance
        default = CovarianceChoice.read(name, study.model.lags, False, ModelBased.name)
    if not study.statistics:
        return _usual_requests(study, default)
    requests = []
    for label, text in study.statistics.items():
        with located(source.place("statistics", label)):
            if label in ("n", "replication", *study.axes):
                raise InputError("this label is also the name of a column. Choose another.")
            requests.append(_request(label, text, study, default))
            _check_calibration(requests[-1].calibration, study)
    return requests


def _request(label: str, text: str, study: Study, default: CovarianceChoice) -> Request:
    call = _CALL.fullmatch(text)
    if not call:
        raise InputError(
            f"cannot read '{shorten(text)}'. Write a statistic, a hypothesis and any options, as "
            "in wald(ratio) or lm(ratio, covariance=HC3)."
        )
    statistic, hypothesis, options = call[1], call[2], _options(call[3])
    for option in options.keys() & {"lags", "bootstrap"}:
        if words_in(str(options[option])) & {"n", *study.axes, *study.constants}:
            raise InputError(
                f"{option}={shorten(options[option])} uses a constant or the grid, which an option "
                "cannot. Give a whole number, with a statistic for each value."
            )
    names = [name for name in STATISTICS if not name.endswith("_unrestricted")] + [RECOMMENDED]
    if statistic not in names:
        raise InputError(f"unknown statistic '{statistic}'. {suggest(statistic, names)}")
    if hypothesis not in study.hypotheses:
        hint = suggest(hypothesis, study.hypotheses)
        raise InputError(f"unknown hypothesis '{hypothesis}'. {hint}")
    if statistic == RECOMMENDED and (chosen := options.keys() & _CHOSEN_BY_THE_ADVICE):
        raise InputError(f"recommended chooses its own p-value. Remove {min(chosen)}.")
    if "G" in options and statistic != "bilinear":
        raise InputError("only bilinear takes the option G. Remove it.")
    if statistic == "corrected" and not study.hypotheses[hypothesis].inverse_map:
        raise InputError(f"BFc needs a reparametrization. Give '{hypothesis}' an inverse_map.")
    if choose_option("G", options.pop("G", "restricted"), ("restricted", "unrestricted"))[0] == "u":
        statistic += "_unrestricted"
    name, lags = options.pop("covariance", None), options.pop("lags", None)
    covariance = CovarianceChoice.read(name, lags, False, default.kind.name)
    if covariance.kind.takes_lags and lags is None:
        covariance = covariance._replace(lags=default.lags)
    calibration = Calibration(**options).checked()
    if calibration.reference == "satterthwaite" and statistic not in FROM_ESTIMATE:
        raise InputError("reference: satterthwaite is for wald and minimum_distance. Use F.")
    return Request(label, statistic, hypothesis, covariance, calibration)


def _options(text: str) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for entry in text.split(",")[1:]:
        name, value = (part.strip(" '\"") for part in entry.split("="))
        if name not in _OPTIONS:
            hint = suggest("covariance" if name == "cov" else name, _OPTIONS)
            raise InputError(f"unknown option '{shorten(name)}'. {hint}")
        if name in options:
            raise InputError(f"{name} is given twice. Keep one.")
        options[name] = int(value) if re.fullmatch(r"[0-9]{1,18}", value) else value
    return options


def _check_calibration(calibration: Calibration, study: Study) -> None:
    if calibration.refined and study.solver == "published":
        raise InputError("this needs the exact restricted estimate. Use 'solver: exact'.")
    if not calibration.can_reject(min(study.alpha)):
        raise InputError(
            f"with {calibration.bootstrap} resamples, no p-value reaches {min(study.alpha):g}. "
            "Use more."
        )
    if calibration.reference == "simulated" and not (study.null_at or calibration.bootstrap):
        raise InputError("say at which grid values the null is true, as in 'null_at: {b: 1}'.")


def _usual_requests(study: Study, covariance: CovarianceChoice) -> list[Request]:
    requests = []
    for name, spec in study.hypotheses.items():
        wanted = {"W": "wald", "BF": "bilinear"} if spec.of else STANDARD
        wanted = {**wanted, "BFc": "corrected"} if spec.inverse_map else wanted
        suffix = f" ({name})" if len(study.hypotheses) > 1 else ""
        for label, statistic in wanted.items():
            requests.append(Request(label + suffix, statistic, name, covariance))
    return requests
