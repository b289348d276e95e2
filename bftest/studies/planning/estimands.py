"""From a study's `estimates` section to the functions of the parameters that it measures."""

import math
from typing import NamedTuple

from bftest.calibration import Calibration
from bftest.errors import InputError, choose_option, located, shorten
from bftest.expressions import parse_expression
from bftest.hypotheses import Space, VectorFunction
from bftest.studies.planning.calls import NEEDS_A_MODEL, FitChoice, WrittenCall, read_call
from bftest.studies.planning.constants import Constants, constant
from bftest.studies.planning.document import Source
from bftest.studies.planning.joined import AnyModel
from bftest.studies.planning.schema import Study

_OPTIONS = ("model", "covariance", "lags", "reference", "truth")
_USAGE = "an expression and any options, as in estimate(b1/b2) or estimate(b, covariance=HC1)"
_REFERENCES = ("chi2", "F", "satterthwaite")


class Estimand(NamedTuple):
    """A labelled function of one model's parameters, its true value, and its interval's options."""

    label: str
    function: VectorFunction
    truth: float
    fit: FitChoice
    calibration: Calibration


def estimate_calls(study: Study, source: Source) -> dict[str, WrittenCall]:
    """The entries of the section, by their labels."""
    calls = {}
    for label, text in study.estimates.items():
        with located(source.place("estimates", label)):
            calls[label] = read_call(text, _OPTIONS, _USAGE)
            if calls[label].is_own:
                continue
            if calls[label].function != "estimate":
                raise InputError(f"cannot read '{shorten(text)}'. Write {_USAGE}.")
            if study.model is None:
                raise InputError(NEEDS_A_MODEL)
    return calls


def build_estimand(
    label: str, call: WrittenCall, fit: FitChoice, model: AnyModel, constants: Constants
) -> Estimand:
    """The estimand of one cell."""
    reference = choose_option("reference", call.options.get("reference", "chi2"), _REFERENCES)
    expression = parse_expression(call.subject, model.scope(constants))
    if not expression.free_symbols:
        raise InputError(f"'{shorten(call.subject)}' depends on no parameter. Change it.")
    function = VectorFunction([expression], Space(tuple(model.parameters)))
    if "truth" in call.options:
        with located("truth"):
            truth = constant(call.options["truth"], {**constants, **model.true_values})
    elif not math.isfinite(truth := float(function.value(model.truth)[0, 0])):
        raise InputError(
            f"'{shorten(call.subject)}' is undefined at the true parameters. "
            "Change them, or give truth=VALUE."
        )
    return Estimand(label, function, truth, fit, Calibration(reference))
