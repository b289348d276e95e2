"""Every confidence set of one expression, and the one to report."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
import sympy

from bftest.advice.methods import Method
from bftest.advice.recommending import failed
from bftest.calibration import Calibration, delta_interval
from bftest.covariances import Adjusted
from bftest.errors import located, named
from bftest.hypotheses import Restriction, Space, VectorFunction
from bftest.hypotheses.confidence_sets import ConfidenceSet, End
from bftest.inference.answers.precision import behind_a_set, degrees_at
from bftest.inference.denominators import denominator_of
from bftest.inference.estimates import quantities
from bftest.inference.notes.sets import (
    about_a_far_end,
    about_an_unbounded_set,
    about_gaps,
    about_lost_power,
    about_twins,
    cause_of,
)
from bftest.inference.questions import Question
from bftest.inference.separation.limit import AtInfinity
from bftest.inference.sets.inversion import RECOMMENDED, Inversions, Inverted
from bftest.inference.sets.monotone import MonotoneTransform
from bftest.inference.sets.names import Wanted
from bftest.inference.sets.profile import Column
from bftest.numerics import Array
from bftest.numerics.status import Status
from bftest.solvers.feasibility import check_rounding
from bftest.statistics import LABELS, Fits


class Quantity:
    """One expression, with the sets of the tests at level `alpha`.

    Those of an average over the rows are costly, so all but the recommended one wait until they
    are asked for. They cannot wait if Q is not concave, since a search may then show a higher θ̂.
    """

    def __init__(
        self, question: Question, fits: Fits, wanted: Wanted, expression: sympy.Expr, alpha: float
    ) -> None:
        problem, calibration = question.problem, question.calibration
        null = Restriction([expression], question.space)
        with located(named("of")):
            problem.check_use(null)
            null.check_derived(fits.free.theta)
        question.add_cautions(null, fits)
        null, fits = problem.narrowed(null, fits, calibration)
        if fits.free.is_finite:
            searched = VectorFunction([MonotoneTransform(expression).inner], null.space)
            with located(named("of")):
                check_rounding(searched, wanted.text, fits.free.theta, fits.free.vcov)
        question = replace(question, space=null.space)
        self.name, self.expression = wanted
        self._question, self._fits, self._parsed = question, fits, expression
        self.estimate, self.std_error = quantities(fits, null.space, {"": expression}).iloc[0]
        self._delta = _delta(question, fits, null, alpha)
        self.delta = self._delta.found
        self.advice, self._situation = problem.advice(fits, null)
        columns = _usual_columns(question, fits, bool(self.delta.pieces))
        if method := self.advice.method:
            columns[RECOMMENDED] = _recommended_column(method, calibration)
        self._searches = Inversions(question, fits, self.name, expression, columns, alpha)
        if not (null.reads_rows and fits.model.concave):
            self._searches.run_all()
        best = self._searches[RECOMMENDED].found if method else None
        if method and best and best.unjudged and not best.pieces:
            self.advice, best, method = failed(method, cause_of(best.unjudged[0])), None, None
        self.recommended = best
        # The estimate, the standard error and the degrees of freedom behind that set
        self.precision = behind_a_set(method, fits, null, alpha) if method else {}
        self.cautions: list[str] = []
        if method and best and method.reference == "satterthwaite":
            df_at = partial(degrees_at, method, fits, null)
            self.cautions = about_a_far_end(self.name, best, self.precision, df_at)
        if isinstance(fits.free, AtInfinity):
            self.estimate = _limit(expression, fits.free, null.space, self.sets["D"])

    @cached_property
    def _tests(self) -> dict[str, Inverted]:
        self._searches.run_all()
        labels = (x for x in self._searches.labels if x != RECOMMENDED or self.recommended)
        return {"W": self._delta} | {label: self._searches[label] for label in labels}

    @property
    def sets(self) -> dict[str, ConfidenceSet]:
        """Those under the user's own options, by their labels."""
        return {label: test.found for label, test in self._tests.items() if label != RECOMMENDED}

    @property
    def _leading_label(self) -> str:
        return next(label for label in (RECOMMENDED, "D", "MD") if label in self._tests)

    @property
    def leading(self) -> ConfidenceSet:
        """The recommended set, or else D's or MD's. Pieces far from it are called distant."""
        return self._tests[self._leading_label].found

    @property
    def every_set(self) -> dict[str, ConfidenceSet]:
        """The recommended one, if there is one, and then the others that have some verdict."""
        sets = ({RECOMMENDED: self.recommended} if self.recommended else {}) | self.sets
        return {label: found for label, found in sets.items() if found.pieces or not found.unjudged}

    def curves(self, values: Array) -> pd.DataFrame:
        """Each test's p-values, by the values of the expression."""
        return pd.DataFrame({label: x.curve(values) for label, x in self._tests.items()}, values)

    @cached_property
    @np.errstate(all="ignore")
    def remarks(self) -> list[str]:
        """On the shapes of its sets."""
        name, fits, best, method = self.name, self._fits, self.recommended, self.advice.method
        leading = self._tests[self._leading_label]
        remarks = list(self._searches.notes)
        if isinstance(fits.free, AtInfinity):
            remarks.append(f"{name} has no finite estimate, so only D gives it a set.")
        elif not self._question.calibration.sign:
            if method and best and best.is_unbounded:
                as_advised = fits.under(method.covariance)
                below = denominator_of(self._parsed, as_advised, self._question.space)
                remarks += about_an_unbounded_set(name, below, method, self._situation)
            remarks += about_lost_power(name, self.sets, best, self._situation)
            remarks += about_twins(name, self.estimate, leading.found, leading.twins)
        if fits.free.is_finite and not np.isfinite(self.estimate):
            remarks.append(f"{name} is undefined at the estimate, so it has no delta interval.")
        searched = {label: x.found for label, x in self._tests.items() if x is not self._delta}
        return remarks + about_gaps(name, searched, self._leading_label)


def _limit(expression: sympy.Expr, free: AtInfinity, space: Space, found: ConfidenceSet) -> float:
    """Where the expression goes as Q nears its supremum; NaN if it could go anywhere."""
    if not any(end.kind == "test" for end in found.ends):
        return np.nan
    transform = MonotoneTransform(expression)
    inner = free.limit_of(VectorFunction([transform.inner], space))
    return float(transform.outward(np.array(inner))) + 0.0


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
