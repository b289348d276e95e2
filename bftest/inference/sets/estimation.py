"""The estimates and confidence sets of some expressions."""

from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import sympy

from bftest.calibration import ReferenceDistribution
from bftest.errors import ComputationError, InputError, bad_option, located, named, shorten
from bftest.expressions import parse_relation
from bftest.hypotheses import Hypothesis
from bftest.inference.advice import size
from bftest.inference.advice.fit import about_one_way_errors
from bftest.inference.estimates import one_way_errors, quantities
from bftest.inference.interface import texts
from bftest.inference.questions import Question, hansen_j, heading
from bftest.inference.sets.monotone import MonotoneTransform
from bftest.inference.sets.profile import LocalMaximum, Profile
from bftest.inference.sets.result import IntervalResult
from bftest.inference.sets.search import ConfidenceSet, End, Quantity, Search
from bftest.numerics import Array
from bftest.statistics import Fits, distance_objection

Refit = Callable[[Fits, Hypothesis], Fits]


def answer(question: Question, fits: Fits, of: Any, level: Any, refit: Refit) -> IntervalResult:
    """The result. `refit` continues the fit from a null whose θ̃ is higher than θ̂."""
    if isinstance(level, bool) or not isinstance(level, Real) or not 0 < float(level) < 1:
        raise bad_option("level", f"{shorten(level)} is not between 0 and 1. Use 0.95 for 95%.")
    expressions, calibration = _read(question, of), question.calibration
    alpha = round(1 - float(level), 15)
    question.check(fits, 1)
    if not calibration.can_reject(alpha):
        raise bad_option("bootstrap", f"no p-value would reach {alpha:g}. Use more resamples.")
    for _ in range(5):
        try:
            found = [_quantity(question, fits, *entry, alpha) for entry in expressions.items()]
            break
        except LocalMaximum as exceeded:
            fits = refit(fits, exceeded.null)
    else:
        raise ComputationError(
            "restricted fits keep exceeding the estimate, so it is not the maximum. "
            "Try other starting values."
        )
    doubts, problem = size.about_the_reference(fits, 1, calibration), question.problem
    doubts += size.about_broken_bounds(fits, question.space)
    replaced = about_one_way_errors(one_way_errors(fits, question.space, expressions))
    return IntervalResult(
        **heading(problem, fits),
        level=float(level),
        reference=str(ReferenceDistribution.of(fits, 1, calibration)),
        alternative=calibration.alternative,
        bootstrap=question.bootstrap(fits),
        hansen_j=hansen_j(fits),
        notes=question.all_notes(fits, doubts, replaced),
        _quantities=tuple(found),
        _doubted=bool(doubts),
    )


def _read(question: Question, of: Any) -> dict[str, sympy.Expr]:
    expressions = {}
    for text in texts("of", of):
        with located(named("of")):
            relation = parse_relation(text, question.scope)
            for sign in relation.signs:
                raise InputError(f"'{shorten(text)}' is not one expression. Leave out the {sign}.")
            if not relation.sides[0].free_symbols:
                raise InputError(f"'{shorten(text)}' depends on no coefficient. Change it.")
        expressions[text.strip()] = relation.sides[0]
    if not expressions:
        raise bad_option("of", "no expression is given. Write one, such as x1 / x2.")
    return expressions


def _quantity(
    question: Question, fits: Fits, text: str, expression: sympy.Expr, alpha: float
) -> Quantity:
    calibration = question.calibration
    reference = ReferenceDistribution.of(fits, 1, calibration)
    estimate, error = quantities(fits, question.space, {text: expression}).iloc[0]
    delta = _delta(estimate, error, reference, alpha, calibration.sign)
    labels = ["W", "gradient", "LM"] if calibration.refined and delta.pieces else ["gradient", "LM"]
    labels += [] if distance_objection(fits.model, fits.covariance) else ["D"]
    profile = Profile(question, fits, expression, labels)
    search = Search(profile, alpha)
    sets = {label: _outward(search.found(j), profile.transform) for j, label in enumerate(labels)}
    if profile.one_way:
        question.notes.extend(
            size.about_one_way_tests(["gradient", "LM"], f" at some values of {text}")
        )
    if profile.met_a_bound:
        note = f"At some values of {text} the restricted estimate is at a bound. {size.AT_A_BOUND}"
        question.notes.append(note)

    def curves(values: Array) -> pd.DataFrame:
        z, sign = (estimate - values) / error, calibration.sign
        frame = pd.DataFrame({"W": reference.tail(z * sign if sign else z * z)}, values)
        inner, (low, high) = profile.transform.inward(values), profile.transform.domain
        p = np.full((len(values), len(labels)), np.nan)
        if (inside := (inner > low) & (inner < high)).any():
            p[inside] = profile.at(inner[inside]).p
        return frame.assign(**dict(zip(labels, p.T, strict=True)))

    return Quantity(text, estimate, error, delta, {"W": delta} | sets, profile.has_poles, curves)


def _delta(
    estimate: float, error: float, reference: ReferenceDistribution, alpha: float, sign: int
) -> ConfidenceSet:
    """The delta method's interval, which is the set of the plain Wald test."""
    if not error > 0:
        return ConfidenceSet([], [(-np.inf, np.inf)])
    reach = error * (reference.critical(alpha) if sign else np.sqrt(reference.critical(alpha)))
    low = End(-np.inf, "infinite") if sign < 0 else End(float(estimate - reach), "test")
    high = End(np.inf, "infinite") if sign > 0 else End(float(estimate + reach), "test")
    return ConfidenceSet([(low, high)], [])


def _outward(found: ConfidenceSet, transform: MonotoneTransform) -> ConfidenceSet:
    """The set for the expression, from that for its inner part."""

    def moved(end: End) -> End:
        value = float(transform.outward(np.array(end.value))) + 0.0
        if end.kind in ("infinite", "edge"):
            return End(value, "infinite" if np.isinf(value) else "edge")
        return End(value, end.kind)

    pieces = [sorted(map(moved, piece)) for piece in found.pieces]
    stretches = [sorted(transform.outward(np.array(ends)).tolist()) for ends in found.unjudged]
    unjudged = sorted((low, high) for low, high in stretches if low < high)
    return ConfidenceSet(sorted((low, high) for low, high in pieces), unjudged)
