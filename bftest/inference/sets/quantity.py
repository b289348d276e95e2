"""Every confidence set of one expression, and the one to report."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import sympy

from bftest.advice.methods import Method
from bftest.advice.recommending import Advice, failed
from bftest.calibration import Calibration, delta_interval
from bftest.covariances import Adjusted
from bftest.errors import located, named, shorten
from bftest.hypotheses import Restriction, Space, VectorFunction
from bftest.hypotheses.confidence_sets import ConfidenceSet, End
from bftest.inference.answers.precision import behind_a_set
from bftest.inference.estimates import quantities
from bftest.inference.notes.sets import (
    Denominator,
    about_an_unbounded_set,
    about_gaps,
    about_lost_power,
    about_twins,
    cause_of,
)
from bftest.inference.questions import Question
from bftest.inference.separation.limit import AtInfinity
from bftest.inference.sets.inversion import RECOMMENDED, Inverted, curves_of, invert
from bftest.inference.sets.monotone import MonotoneTransform
from bftest.inference.sets.names import Wanted
from bftest.inference.sets.profile import Column
from bftest.numerics import Array
from bftest.numerics.status import Status
from bftest.statistics import LABELS, Fits


class Quantity(NamedTuple):
    """One expression. `curves` gives each test's p-value at any values of it."""

    name: str
    expression: str
    estimate: float
    std_error: float
    delta: ConfidenceSet
    sets: dict[str, ConfidenceSet]
    advice: Advice
    recommended: ConfidenceSet | None
    precision: dict[str, Any]  # the estimate, the standard error and the df behind that set
    leading: ConfidenceSet  # that one, or else D's or MD's; pieces far from it are called distant
    curves: Callable[[Array], pd.DataFrame]
    remarks: list[str]  # on the shapes of its sets

    @property
    def every_set(self) -> dict[str, ConfidenceSet]:
        """The recommended one, if there is one, and then the others that have some verdict."""
        sets = ({RECOMMENDED: self.recommended} if self.recommended else {}) | self.sets
        return {label: found for label, found in sets.items() if found.pieces or not found.unjudged}


def estimate_quantity(
    question: Question, fits: Fits, wanted: Wanted, expression: sympy.Expr, alpha: float
) -> Quantity:
    """The sets of the tests at level `alpha`."""
    problem, calibration, name = question.problem, question.calibration, wanted.name
    null = Restriction([expression], question.space)
    with located(named("of")):
        problem.check_use(null)
    null, fits = problem.narrowed(null, fits, calibration)
    question = replace(question, space=null.space)
    estimate, error = quantities(fits, question.space, {name: expression}).iloc[0]
    delta = _delta(question, fits, null, alpha)
    advice, situation = problem.advice(fits, null)
    columns = _usual_columns(question, fits, bool(delta.found.pieces))
    if advice.method:
        columns[RECOMMENDED] = _recommended_column(advice.method, calibration)
    tests = {"W": delta} | invert(question, fits, name, expression, columns, alpha)
    sets = {label: test.found for label, test in tests.items()}
    if advice.method and sets[RECOMMENDED].unjudged and not sets[RECOMMENDED].pieces:
        advice = failed(advice.method, cause_of(sets[RECOMMENDED].unjudged[0]))
        del tests[RECOMMENDED], sets[RECOMMENDED]
    searched = {label: each for label, each in sets.items() if each is not delta.found}
    leading = next(label for label in (RECOMMENDED, "D", "MD") if label in sets)
    best, remarks = sets.pop(RECOMMENDED, None), list[str]()
    if isinstance(fits.free, AtInfinity):
        estimate = _limit(expression, fits.free, question.space, sets["D"])
        remarks.append(f"{name} has no finite estimate, so only D gives it a set.")
    elif not calibration.sign:
        if advice.method and best and best.is_unbounded:
            below = _denominator(expression, fits.under(advice.method.covariance), question.space)
            remarks += about_an_unbounded_set(name, below, advice.method, situation)
        remarks += about_lost_power(name, sets, best, situation)
        remarks += about_twins(name, estimate, searched[leading], tests[leading].twins)
    if fits.free.is_finite and not np.isfinite(estimate):
        remarks.append(f"{name} is undefined at the estimate, so it has no delta interval.")
    remarks += about_gaps(name, searched, leading)
    precision = behind_a_set(advice.method, fits, null, alpha) if advice.method else {}
    curves = partial(curves_of, tests)
    return Quantity(
        *wanted,
        estimate,
        error,
        delta.found,
        sets,
        advice,
        best,
        precision,
        searched[leading],
        curves,
        remarks,
    )


def _limit(expression: sympy.Expr, free: AtInfinity, space: Space, found: ConfidenceSet) -> float:
    """Where the expression goes as Q nears its supremum; NaN if it could go anywhere."""
    if not any(end.kind == "test" for end in found.ends):
        return np.nan
    transform = MonotoneTransform(expression)
    inner = free.limit_of(VectorFunction([transform.inner], space))
    return float(transform.outward(np.array(inner))) + 0.0


def _denominator(expression: sympy.Expr, fits: Fits, space: Space) -> Denominator | None:
    """None unless the expression divides by something that the data estimate."""
    below = MonotoneTransform(expression).inner.as_numer_denom()[1]
    if not below.free_symbols:
        return None
    estimate, error = quantities(fits, space, {"": below}).iloc[0]
    return Denominator(shorten(below), estimate / error)


def _recommended_column(method: Method, asked: Calibration) -> Column:
    guarded = method if method.has_guards else None  # any other may equal one of the user's own
    return Column(method.test, method.covariance, method.calibration(asked.alternative), guarded)


def _usual_columns(question: Question, fits: Fits, has_delta: bool) -> dict[str, Column]:
    """The tests under the user's own options. The plain Wald test needs no search.

    The score tests are left out where each value would need the leverages of many dummies.
    """
    problem, calibration = question.problem, question.calibration
    labels = ["W"] if calibration.refined and has_delta else []
    slow = isinstance(fits.covariance, Adjusted) and not fits.covariance.is_quick(fits.model)
    labels += ["MD"] if slow else ["gradient", "LM", "D", "MD"]
    listed = (label for label in labels if LABELS[label] in problem.statistics)
    offered = (label for label in listed if not problem.withheld(LABELS[label], fits, calibration))
    return {label: Column(label, fits.covariance, calibration) for label in offered}


def _delta(question: Question, fits: Fits, null: Restriction, alpha: float) -> Inverted:
    """The delta method's interval, which is the set of the plain Wald test."""
    calibration = question.calibration
    if question.problem.withheld("wald", fits, calibration):
        return Inverted.unknown(Status.SEPARATION)
    found, sign = delta_interval(fits, null, calibration, alpha), calibration.sign
    if found.std_error.status[0]:
        return Inverted.unknown(Status.SINGULAR)
    estimate, reach = float(found.estimate.value[0]), float(found.reach[0])
    low = End(-np.inf, "infinite") if sign < 0 else End(estimate - reach, "test")
    high = End(np.inf, "infinite") if sign > 0 else End(estimate + reach, "test")
    return Inverted(ConfidenceSet([(low, high)], []), partial(found.p_values, sign=sign))
