"""The estimates and confidence sets of some expressions."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import sympy

from bftest.calibration import Calibration, ReferenceDistribution
from bftest.errors import ComputationError, InputError, bad_option, located, named, shorten
from bftest.expressions import parse_relation
from bftest.hypotheses import Hypothesis
from bftest.inference.estimates import one_way_errors
from bftest.inference.notes.fit import about_one_way_errors
from bftest.inference.options import (
    texts,
)
from bftest.inference.questions import Question, hansen_j, heading, instrument_strength
from bftest.inference.sets.profile import LocalMaximum
from bftest.inference.sets.quantity import Quantity, estimate_quantity
from bftest.inference.sets.result import IntervalResult
from bftest.statistics import Fits

Refit = Callable[[Fits, Hypothesis], Fits]
Infinite = Mapping[str, Callable[[float], Quantity]]  # by text, those with no finite estimate


def answer(
    question: Question, fits: Fits, of: Any, level: Any, refit: Refit, infinite: Infinite
) -> IntervalResult:
    """The result. `refit` continues the fit from a null whose θ̃ is higher than θ̂."""
    if isinstance(level, bool) or not isinstance(level, Real) or not 0 < float(level) < 1:
        raise bad_option("level", f"{shorten(level)} is not between 0 and 1. Use 0.95 for 95%.")
    calibration, wanted = question.calibration, [text.strip() for text in texts("of", of)]
    if not wanted:
        raise bad_option("of", "no expression is given. Write one, such as x1 / x2.")
    expressions = read_expressions(question, [text for text in wanted if text not in infinite])
    alpha = round(1 - float(level), 15)
    question.check(fits, 1)
    if not calibration.can_reject(alpha):
        raise bad_option("bootstrap", f"no p-value would reach {alpha:g}. Use more resamples.")
    for _ in range(5):
        try:
            found = [
                estimate_quantity(question, fits, *entry, alpha) for entry in expressions.items()
            ]
            break
        except LocalMaximum as exceeded:
            fits.adopt(exceeded.null, exceeded.fit)  # a search at that value alone might miss it
            fits = refit(fits, exceeded.null)
    else:
        raise ComputationError(
            "restricted fits keep exceeding the estimate, so it is not the maximum. "
            "Try other starting values."
        )
    by_text = {each.expression: each for each in found}
    found = [by_text.get(text) or infinite[text](alpha) for text in dict.fromkeys(wanted)]
    refusals = [note for each in found for note in each.advice.notes(f"set for {each.expression}")]
    replaced = about_one_way_errors(one_way_errors(fits, question.space, expressions))
    return IntervalResult(
        **heading(question.problem, fits),
        level=float(level),
        reference=_reference(fits, calibration),
        alternative=calibration.alternative,
        bootstrap=question.bootstrap(fits),
        hansen_j=hansen_j(fits),
        notes=question.all_notes(fits, refusals, replaced),
        first_stage=instrument_strength(fits, question.space),
        _quantities=tuple(found),
    )


def _reference(fits: Fits, calibration: Calibration) -> str:
    if calibration.reference == "satterthwaite":  # which differs from one value to the next
        return f"{'t' if calibration.sign else 'F'} with Satterthwaite's degrees of freedom"
    return str(ReferenceDistribution.of(fits, 1, calibration))


def read_expressions(question: Question, of: Any) -> dict[str, sympy.Expr]:
    """The expressions, by their texts."""
    expressions = {}
    for text in texts("of", of):
        with located(named("of")):
            relation = parse_relation(text, question.scope)
            if relation.signs:
                sign = relation.signs[0]
                raise InputError(f"'{shorten(text)}' is not one expression. Leave out the {sign}.")
            if not relation.sides[0].free_symbols:
                raise InputError(f"'{shorten(text)}' depends on no coefficient. Change it.")
        expressions[text.strip()] = relation.sides[0]
    return expressions
