"""The estimates and confidence sets of some expressions."""

import re
from collections.abc import Callable
from numbers import Real
from typing import Any

import sympy

from bftest.calibration import Calibration, ReferenceDistribution
from bftest.errors import Caution, ComputationError, InputError, bad_option, located, named, shorten
from bftest.expressions import mentioned, parse_relation
from bftest.expressions.tokens import squeezed
from bftest.hypotheses import Hypothesis
from bftest.inference.estimates import one_way_errors
from bftest.inference.notes.fit import about_one_way_errors
from bftest.inference.questions import Posed, Question
from bftest.inference.sets.names import Wanted
from bftest.inference.sets.profile import LocalMaximum
from bftest.inference.sets.quantity import Quantity
from bftest.inference.sets.result import IntervalResult
from bftest.statistics import Fits

Refit = Callable[[Question, Fits, Hypothesis], Fits]  # goes on from a null whose θ̃ is higher than θ̂


def answer(posed: list[Posed], wanted: list[Wanted], level: Any, refit: Refit) -> IntervalResult:
    """The result, with the heading of the first problem that is `posed`."""
    if isinstance(level, bool) or not isinstance(level, Real) or not 0 < float(level) < 1:
        raise bad_option("level", f"{shorten(level)} is not between 0 and 1. Use 0.95 for 95%.")
    alpha = round(1 - float(level), 15)
    for question, fits, _ in posed:
        question.check(fits, 1)
    estimated: dict[Wanted, Quantity] = {}
    notes: list[str] = []
    answered: list[tuple[Question, Fits]] = []
    for question, fits, some in posed:
        expressions = {each: read_quantity(question, each) for each in some}
        if not question.calibration.can_reject(alpha):
            raise bad_option("bootstrap", f"no p-value would reach {alpha:g}. Use more resamples.")
        quantities, fits = _quantities(question, fits, expressions, alpha, refit)
        estimated |= dict(zip(some, quantities, strict=True))
        by_name = {each.name: expression for each, expression in expressions.items()}
        replaced = one_way_errors(fits, question.space, by_name)
        notes += question.notes + about_one_way_errors(replaced)
        answered.append((question, fits))
    question, fits = answered[0]
    found = [estimated[each] for each in wanted]
    refusals = [note for each in found for note in each.advice.notes(f"set for {each.name}")]
    notes += [caution for each in found for caution in each.cautions]
    described = question.described(fits, refusals, notes)
    return IntervalResult(
        _notes=described.pop("notes"),
        **described,
        level=float(level),
        reference=_reference(fits, question.calibration),
        _quantities=tuple(found),
    )


def _reference(fits: Fits, calibration: Calibration) -> str:
    if calibration.reference == "satterthwaite":  # which differs from one value to the next
        return f"{'t' if calibration.sign else 'F'} with Satterthwaite's degrees of freedom"
    return str(ReferenceDistribution.of(fits, 1, calibration))


def _quantities(
    question: Question,
    fits: Fits,
    expressions: dict[Wanted, sympy.Expr],
    alpha: float,
    refit: Refit,
) -> tuple[list[Quantity], Fits]:
    """The sets, and the fits, which a search may show to need a higher θ̂."""
    for _ in range(5):
        try:
            return [Quantity(question, fits, *e, alpha) for e in expressions.items()], fits
        except LocalMaximum as exceeded:
            fits.adopt(exceeded.null, exceeded.fit)  # a search at that value alone might miss it
            fits = refit(question, fits, exceeded.null)
    raise ComputationError(
        "restricted fits keep exceeding the estimate, so it is not the maximum. "
        "Try other starting values."
    )


def read_quantity(question: Question, wanted: Wanted) -> sympy.Expr:
    """Its expression. One that is named after another quantity may have been meant as a null."""
    expression = read_expression(question, wanted.text)
    if _is_named_after_another(question, wanted, mentioned(expression)):
        question.notes.append(
            Caution(
                f"{shorten(wanted.name)} is here the name of {shorten(wanted.text)}. To compare "
                "the two, ask for their difference."
            )
        )
    return expression


def _is_named_after_another(question: Question, wanted: Wanted, used: set[str]) -> bool:
    """Whether its name is a coefficient or an average that it does not use."""
    if coefficient := question.problem.spellings.get(wanted.name):
        return used <= set(question.space.names) and coefficient not in used
    name = squeezed(wanted.name)
    is_an_average = re.fullmatch(r"(\w+\.)?avg_(prediction|slope)\(.*\)", name)
    return bool(is_an_average) and name not in squeezed(wanted.text)


def read_expression(question: Question, text: str) -> sympy.Expr:
    """One text of the option `of`."""
    with located(named("of")):
        relation = parse_relation(text, question.full_scope)
        if relation.signs:
            sign = relation.signs[0]
            raise InputError(f"'{shorten(text)}' is not one expression. Leave out the {sign}.")
        if not relation.sides[0].free_symbols:
            raise InputError(f"'{shorten(text)}' depends on no coefficient. Change it.")
    return relation.sides[0]
