"""From a study's `hypotheses` and `statistics` sections to the tests of one cell."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bftest.errors import InputError, located, shorten, suggest
from bftest.expressions.parser import Scope
from bftest.hypotheses.reparametrizations import Hypothesis, Reparametrization
from bftest.hypotheses.restrictions import Restriction, parse_restriction
from bftest.hypotheses.space import Space, parse_bounds
from bftest.numerics.linalg import Array
from bftest.solvers.feasibility import check_restriction, check_rewording
from bftest.solvers.projection import squared_distance
from bftest.statistics import STANDARD, STATISTICS
from bftest.study.document import Source
from bftest.study.schema import Study

_CALL = re.compile(r"(\w+)\s*\(\s*([\w.]+)\s*(,\s*G\s*=\s*(?:un)?restricted\s*)?\)")


class Request(NamedTuple):
    """A labelled statistic of a named hypothesis."""

    label: str
    statistic: str
    hypothesis: str


def rough_spread(truth: Array) -> Array:
    """A stand-in for the estimate's covariance, for checks made before any sample is drawn."""
    return np.diag(np.where(truth[0] == 0, 0.3, 0.3 * truth[0]) ** 2)[None]


def is_true(null: Restriction, truth: Array) -> bool:
    """Whether the true parameters satisfy the null, up to rounding."""
    distance = squared_distance(null, truth, rough_spread(truth))[0]
    return bool(not null.value(truth).any() or distance < 1e-22)


def build_hypothesis(
    study: Study,
    source: Source,
    name: str,
    constants: Mapping[str, float],
    truth: Array,
    original: Hypothesis | None,
    start: tuple[float, ...] | None,
) -> Hypothesis:
    """Compile and check one hypothesis. `start` is the published solver's, if that is used."""
    spec, names = study.hypotheses[name], tuple(study.data.parameters)
    scope, spread = Scope(names, constants), rough_spread(truth)
    with located(source.place("model", "bounds")):
        space = Space(names, parse_bounds(study.model.bounds, scope))
    with located(source.place("hypotheses", name)):
        null = parse_restriction(spec.restriction, scope, space)
        check_restriction(null, truth, spread)
        if original is None:
            if spec.inverse_map or spec.forward_map:
                raise InputError("a map belongs to a rewording. Name the original with 'of'.")
            return Hypothesis(null)
        check_rewording(original.restriction, null, truth, spread)
        if spec.forward_map and not spec.inverse_map:
            raise InputError("forward_map needs inverse_map. Add it.")
        if start and null.q > 1:
            raise InputError("the published solver takes one restriction. Use 'solver: exact'.")
    mapping = None
    if spec.inverse_map:
        with located(source.place("hypotheses", name, "inverse_map")):
            mapping = Reparametrization(
                original.restriction, null, spec.inverse_map, spec.forward_map, scope
            )
    return Hypothesis(null, original, mapping, start, study.starred_estimate == "same")


def check_references(study: Study, source: Source) -> None:
    """Each `of` must name a hypothesis that is not itself a rewording."""
    originals = [name for name, spec in study.hypotheses.items() if spec.of is None]
    for name, spec in study.hypotheses.items():
        if spec.of is not None and spec.of not in originals:
            raise InputError(
                f"{source.place('hypotheses', name, 'of')}: '{shorten(spec.of)}' is not an "
                f"original hypothesis. {suggest(spec.of, originals)}"
            )
    if study.solver == "published" and len(originals) == len(study.hypotheses):
        raise InputError(
            f"{source.place('solver')}: the published solver is applied to rewordings, and this "
            "study has none. Add one with 'of', or use 'solver: exact'."
        )


def read_requests(study: Study, source: Source, objection: str | None) -> list[Request]:
    """The statistics that are asked for, or else the usual ones. `objection` is to D."""
    if not study.statistics:
        return _usual_requests(study, objection)
    requests = []
    for label, text in study.statistics.items():
        with located(source.place("statistics", label)):
            if label in ("n", "replication", *study.axes):
                raise InputError("this label is also the name of a column. Choose another.")
            request = Request(label, *_parse_call(text, study))
            if request.statistic == "distance" and objection:
                raise InputError(f"D cannot be used: {objection}. Use lm or gradient.")
        requests.append(request)
    return requests


def _parse_call(text: str, study: Study) -> tuple[str, str]:
    call = _CALL.fullmatch(text)
    if not call:
        raise InputError(
            f"cannot read '{shorten(text)}'. Write a statistic and a hypothesis, as in "
            "wald(ratio) or bilinear(ratio, G=unrestricted)."
        )
    statistic, hypothesis, option = call.groups()
    names = [name for name in STATISTICS if "_" not in name]
    if statistic not in names:
        raise InputError(f"unknown statistic '{statistic}'. {suggest(statistic, names)}")
    if hypothesis not in study.hypotheses:
        hint = suggest(hypothesis, study.hypotheses)
        raise InputError(f"unknown hypothesis '{hypothesis}'. {hint}")
    if option and statistic != "bilinear":
        raise InputError("only bilinear takes the option G. Remove it.")
    if statistic == "corrected" and not study.hypotheses[hypothesis].inverse_map:
        raise InputError(f"BFc needs a reparametrization. Give '{hypothesis}' an inverse_map.")
    return statistic + ("_unrestricted" if "unrestricted" in (option or "") else ""), hypothesis


def _usual_requests(study: Study, objection: str | None) -> list[Request]:
    requests = []
    for name, spec in study.hypotheses.items():
        wanted = {"W": "wald", "BF": "bilinear"} if spec.of else STANDARD
        wanted = {**wanted, "BFc": "corrected"} if spec.inverse_map else wanted
        suffix = f" ({name})" if len(study.hypotheses) > 1 else ""
        requests += [
            Request(label + suffix, statistic, name)
            for label, statistic in wanted.items()
            if not (statistic == "distance" and objection)
        ]
    return requests
