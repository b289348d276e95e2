"""A model that is fitted once, and then answers any number of questions."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bftest.errors import ComputationError
from bftest.hypotheses import Hypothesis, Space
from bftest.inference import display, testing
from bftest.inference.estimates import coefficients, one_way_errors
from bftest.inference.first_fit import first_fit
from bftest.inference.interface import Picklable, public
from bftest.inference.notes.fit import about_one_way_errors
from bftest.inference.options import (
    CovarianceOptions,
    QuestionOptions,
    Texts,
)
from bftest.inference.questions import Question, checked, hansen_j, heading, instrument_strength
from bftest.inference.result import TestResult
from bftest.inference.separation.answers import AtTheLimit
from bftest.inference.separation.limit import fits_at_the_limit
from bftest.inference.sets import estimation
from bftest.inference.sets.result import IntervalResult
from bftest.inference.sources.problem import Problem
from bftest.progress import stage
from bftest.statistics import Fits

_CONTINUED = "A restricted fit was better than the first estimate, so the fit went on from there."
_UNBOUNDED = (
    "a restricted fit is better than the estimate, and leads to no maximum. The objective may have "
    "none, as in a mixture whose variances can fall to 0. Simplify the model."
)


class FittedModel(display.Printed, Picklable):
    """What `fit` and `from_estimates` return. Its covariance is the default of each question."""

    def __init__(self, problem: Problem, options: CovarianceOptions) -> None:
        stage("Fitting")
        self._problem, self._fits, self._separation = first_fit(problem, options)
        self._space = Space(tuple(self._problem.names), basis=self._problem.basis)

    @property
    def n(self) -> int | None:
        """The number of rows used. It is None for estimates that came without it."""
        return self._problem.rows[0]

    @property
    @np.errstate(all="ignore")
    def estimates(self) -> pd.DataFrame:
        """A row for each coefficient, with `estimate` and `std_error`. They are NaN if infinite."""
        if self._separation:
            return self._separation.estimates(self._fits)
        return coefficients(self._fits, self._space)

    @public
    def test(
        self,
        null: Texts,
        *,
        covariance: str | None = None,
        cov: str | None = None,
        cluster: Any = None,
        lags: int | None = None,
        reference: str | None = None,
        alternative: str = "two-sided",
        bootstrap: int = 0,
        multipliers: str | None = None,
        seed: int = 1,
        bounds: Texts = (),
        reworded: Texts = (),
        inverse_map: Mapping[str, str] | None = None,
        forward_map: Mapping[str, str] | None = None,
    ) -> TestResult:
        """Test a hypothesis: the test to report, and then W, BF, gradient, LM, D and MD.

        From estimates alone there are only W and MD, and no option that needs the data.

        Args:
            null: an equation in the coefficients, such as `x1 / x2 = 2`, or a list of them.
            covariance, cov, cluster, lags: another covariance than that of the fit.
            reference: chi2, F, satterthwaite or edgeworth. The default is chi2, or F for estimates
                that came with degrees of freedom. The recommended test has its own.
            alternative: two-sided, less or greater.
            bootstrap, seed: how many resamples to draw under the null, and their seed.
            multipliers: those of a wild bootstrap, rademacher (the default) or webb.
            bounds: limits on the restricted estimate, such as `x1 > 0`.
            reworded: the same null in other words, which adds W* and BF*.
            inverse_map, forward_map: a reparametrization, by coefficient, which adds BFc.

        Example:
            >>> model = bftest.fit("stackloss.csv", "STACKLOSS ~ .")
            >>> print(model.test("ACIDCONC = 0", reference="F").tests.p_value["LM"].round(3))
            0.344
        """
        asked = QuestionOptions(
            reference,
            alternative,
            bootstrap,
            multipliers,
            seed,
            bounds,
            reworded,
            inverse_map,
            forward_map,
        )
        options = CovarianceOptions(covariance, cov, cluster, lags)
        stage("Fitting under the null")
        if self._separation:
            whole = Question.read(self._separation.whole, asked)
            if not self._separation.is_finite(testing.parse_null(whole, null).expressions):
                limit = self._at_the_limit(whole, options)
                return limit.test(testing.read_null(whole, null, limit.fits))
        question = Question.read(self._problem, asked)
        fits = self._under(question, options)
        hypothesis = testing.read_null(question, null, fits)
        fits = self._refitted(question, fits, hypothesis)
        return testing.answer(question, fits, hypothesis)

    @public
    def interval(
        self,
        of: Texts,
        level: float = 0.95,
        *,
        covariance: str | None = None,
        cov: str | None = None,
        cluster: Any = None,
        lags: int | None = None,
        reference: str | None = None,
        alternative: str = "two-sided",
        bootstrap: int = 0,
        multipliers: str | None = None,
        seed: int = 1,
        bounds: Texts = (),
    ) -> IntervalResult:
        """Estimate functions of the coefficients, with their confidence sets.

        Args:
            of: an expression, such as `x1 / x2`, or a list of them. A test's set holds every c
                for which it does not reject `expression = c`.
            level: the confidence level. The rest are as in `test`.

        Example:
            >>> model = bftest.fit("stackloss.csv", "STACKLOSS ~ .")
            >>> np.round(model.interval("AIRFLOW/WATERTEMP").sets["AIRFLOW/WATERTEMP"]["D"], 2)
            array([[0.25, 1.48]])
        """
        asked = QuestionOptions(reference, alternative, bootstrap, multipliers, seed, bounds)
        options = CovarianceOptions(covariance, cov, cluster, lags)
        infinite: estimation.Infinite = {}
        if self._separation:
            whole = Question.read(self._separation.whole, asked)
            read = estimation.read_expressions(whole, of)
            if wanted := {k: e for k, e in read.items() if not self._separation.is_finite([e])}:
                limit = self._at_the_limit(whole, options)
                infinite = {text: partial(limit.quantity, text, e) for text, e in wanted.items()}
                if wanted == read:
                    refit = partial(self._refitted, whole)
                    return estimation.answer(whole, limit.fits, of, level, refit, infinite)
        question = Question.read(self._problem, asked)
        fits, refit = self._under(question, options), partial(self._refitted, question)
        return estimation.answer(question, fits, of, level, refit, infinite)

    def _at_the_limit(self, whole: Question, options: CovarianceOptions) -> AtTheLimit:
        """The whole model, for a question about a coefficient with no finite estimate."""
        assert self._separation
        others, fits = self._under(whole, options), fits_at_the_limit(self._separation)
        return AtTheLimit(self._separation, whole, fits, others)

    def _under(self, question: Question, options: CovarianceOptions) -> Fits:
        """The fits for one question, which leaves neither its arrays nor its notes behind."""
        covariance = self._problem.covariance(options, question.notes, self._fits.covariance)
        fits = self._fits.without_cache().under(covariance)
        return fits if fits.free is self._fits.free else checked(self._problem, fits)

    def _refitted(self, question: Question, fits: Fits, null: Hypothesis) -> Fits:
        """The fits, with θ̂ found again if θ̃ is higher. It then serves later questions too."""
        refitted = fits.refitted([null])
        if refitted is not fits:
            if refitted.free.status[0]:
                raise ComputationError(_UNBOUNDED)
            checked(self._problem, refitted)
            question.notes.append(_CONTINUED)
            if fits.free is self._fits.free:
                self._fits = refitted.under(self._fits.covariance).without_cache()
                self._problem.notes.append(_CONTINUED)
        return refitted

    def _heading(self) -> list[tuple[str, str]]:
        return display.model_lines(**heading(self._problem, self._fits))

    @np.errstate(all="ignore")
    def _tables(self) -> list[display.Table]:
        stages = display.first_stage_tables(instrument_strength(self._fits, self._space))
        return [display.estimates_table(self.estimates, "coefficient"), *stages]

    @np.errstate(all="ignore")
    def _remarks(self) -> list[str]:
        j, notes = hansen_j(self._fits), self._problem.notes_on(self._fits)
        notes += about_one_way_errors(one_way_errors(self._fits, self._space))
        remarks = [*([display.hansen_line(j)] if j else []), *self._problem.notes, *notes]
        return list(dict.fromkeys(remarks))
