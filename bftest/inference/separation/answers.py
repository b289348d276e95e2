"""Tests and confidence sets for what has no finite estimate. Only D has an answer there."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import sympy

from bftest.advice.own_variance import OwnVariance
from bftest.advice.separation import ONLY_D, advise_at_the_limit
from bftest.calibration import Calibration, Test, p_values
from bftest.errors import ComputationError, listing, mention
from bftest.estimators.glm import Glm
from bftest.expressions import mentioned, quote
from bftest.hypotheses import Hypothesis, Restriction, Space, VectorFunction
from bftest.hypotheses.confidence_sets import ConfidenceSet
from bftest.inference import testing
from bftest.inference.notes.sets import about_gaps
from bftest.inference.options import (
    QuestionOptions,
)
from bftest.inference.questions import Question, heading
from bftest.inference.result import TestResult
from bftest.inference.separation.limit import AtInfinity, fits_at_the_limit
from bftest.inference.separation.reduction import Separation
from bftest.inference.sets.inversion import RECOMMENDED, curves_of, invert
from bftest.inference.sets.monotone import MonotoneTransform, with_the_same_zeros
from bftest.inference.sets.profile import Column
from bftest.inference.sets.quantity import Quantity
from bftest.numerics import Status
from bftest.statistics import INVARIANT, LABELS, STANDARD, Fits

_OUTWARD = np.array([[1e3], [1e6]])  # multiples of the way that the fit went toward infinity
_DIVERGES = 100  # an expression that grows so many times between those has an infinite limit
_NOTHING = 1e-6  # a value of D that is zero but for rounding


class AtTheLimit:
    """One question to the whole model, whose `fits` are at its supremum.

    `others` are the fits for the finite coefficients, under the question's covariance.
    """

    def __init__(
        self, separation: Separation, question: Question, fits: Fits, others: Fits
    ) -> None:
        self._separation, self.question, self.fits = separation, question, fits
        self._others = others
        self._refuse_options(others, question.options)
        own = OwnVariance(others, question.problem.weights)
        self._advice = advise_at_the_limit(fits, own, bool(question.space.bounds))

    def _refuse_options(self, others: Fits, options: QuestionOptions) -> None:
        unsuited = [
            name for name in ("bootstrap", "reworded", "inverse_map") if getattr(options, name)
        ]
        unsuited = list(map(mention, unsuited))
        if self.question.calibration.reference not in ("chi2", "F"):
            unsuited.append(mention("reference", self.question.calibration.reference))
        if others.covariance.robust:
            unsuited.append(f"the covariance {others.covariance.name}")
        if unsuited:
            raise ComputationError(
                f"perfect separation: there is no finite estimate of "
                f"{listing(map(quote, self._separation.infinite))}. Only D can answer this "
                f"question, and not with {unsuited[0]}. Leave that out, or merge levels."
            )

    def _recommended(self) -> Calibration | None:
        method = self._advice.method
        return method and Calibration(method.reference, self.question.calibration.alternative)

    def _narrowed(self, expressions: list[sympy.Expr]) -> tuple[Question, Fits, Separation]:
        """The question, on only the rows and the columns that bear on D for these expressions."""
        question, model = self.question, self.fits.model
        assert isinstance(model, Glm)
        counts_rows = model.family.dispersed or question.calibration.reference == "F"
        separation = self._separation
        if not (counts_rows or question.space.bounds):
            separation = separation.narrowed(mentioned(*expressions))
        if separation is self._separation:
            return question, self.fits, separation
        space = Space(tuple(separation.whole.names), basis=separation.whole.basis)
        return replace(question, space=space), fits_at_the_limit(separation), separation

    def test(self, null: Hypothesis) -> TestResult:
        """The usual table, in which only D has a value."""
        question, restriction = self.question, null.restriction
        calibration, plain = question.calibration, restriction.expressions
        if not calibration.sign:
            plain = list(map(with_the_same_zeros, plain))
        asked, fits, _ = self._narrowed(plain)
        null = Hypothesis(Restriction(plain, asked.space))
        test = Test("distance", null)
        testing.require_a_fit(fits, null, calibration)
        result = p_values(fits, test, calibration)
        if result.value[0] < _NOTHING and not self._separation.reduced:
            raise ComputationError(
                f"perfect separation: {self._separation.cause} predicts the outcome exactly, with "
                "or without the null, so there is nothing to test. Remove the term."
            )
        rows = {
            label: {"df": restriction.q, "invariant": LABELS[label] in INVARIANT, "reason": ONLY_D}
            for label in (*STANDARD, "MD")
        }
        row = testing.row_of(fits, test, result, calibration)
        tests = pd.DataFrame(list({**rows, "D": row}.values()), list(rows), list(row))
        advised = self._recommended()
        best = p_values(fits, test, advised) if advised else None
        estimates = self._separation.estimates(self._others)
        is_finite = fits.restricted(null).status[0] == Status.OK
        theta = testing.restricted_estimates(fits, null) if is_finite else np.nan
        restricted = pd.Series(theta, list(asked.space.names))
        return TestResult(
            **heading(question.problem, self.fits),
            null=tuple(restriction.written),
            reworded=(),
            estimates=estimates.assign(restricted=restricted),
            tests=tests,
            notes=question.all_notes(self.fits, self._advice.notes("test")),
            quantities=pd.DataFrame(np.nan, list(restriction.left_sides), estimates.columns),
            reference=str(result.reference),
            alternative=calibration.alternative,
            recommended=testing.to_report(self._advice, best),
            _answer=testing.answer_lines(self._advice, best, calibration),
        )

    def quantity(self, text: str, expression: sympy.Expr, alpha: float) -> Quantity:
        """D's set, which reaches the limit of the expression."""
        covariance = self.fits.covariance
        columns = {"D": Column("D", covariance, self.question.calibration)}
        if advised := self._recommended():
            columns[RECOMMENDED] = Column("D", covariance, advised)
        question, fits, separation = self._narrowed([MonotoneTransform(expression).inner])
        tests = invert(question, fits, text, expression, columns, alpha)
        sets = {label: test.found for label, test in tests.items()}
        remarks = about_gaps(text, sets, RECOMMENDED if advised else "D")
        remarks.append(f"{text} has no finite estimate, so only D gives it a set.")
        best, nothing = sets.pop(RECOMMENDED, None), ConfidenceSet.unknown(Status.SEPARATION)
        estimate = _limit_of(expression, sets["D"], question.space, fits, separation)
        curves = partial(curves_of, tests)
        sets = {"W": nothing} | sets
        return Quantity(text, estimate, np.nan, nothing, sets, self._advice, best, curves, remarks)


def _limit_of(
    expression: sympy.Expr, found: ConfidenceSet, space: Space, fits: Fits, separation: Separation
) -> float:
    """Where the expression goes as Q nears its supremum; NaN if it could go anywhere."""
    free, transform = fits.free, MonotoneTransform(expression)
    assert isinstance(free, AtInfinity)
    way = separation.separating_part(free.theta - free.shrunk)
    inner = VectorFunction([transform.inner], space)
    near, far = np.resize(inner.value(free.theta + _OUTWARD * way), 2)
    is_limited = any(end.kind == "test" for end in found.ends)
    if not (is_limited and abs(far) > _DIVERGES * abs(near)):
        return np.nan
    return float(transform.outward(np.array(far * np.inf))) + 0.0
