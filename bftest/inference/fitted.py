"""A model that is fitted once, and then answers any number of questions."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import sympy

from bftest.errors import ComputationError, printable
from bftest.hypotheses import Hypothesis
from bftest.inference import display, testing
from bftest.inference.estimates import one_way_errors
from bftest.inference.first_fit import first_fit
from bftest.inference.interface import Picklable, public
from bftest.inference.notes.fit import about_one_way_errors
from bftest.inference.options import CovarianceOptions, QuestionOptions, Texts, texts
from bftest.inference.problem import Problem
from bftest.inference.questions import (
    Posed,
    Question,
    checked,
    hansen_j,
    heading,
)
from bftest.inference.result import TestResult
from bftest.inference.separation.problem import LimitProblem
from bftest.inference.sets import estimation
from bftest.inference.sets.names import wanted_quantities
from bftest.inference.sets.result import IntervalResult
from bftest.progress import stage
from bftest.statistics import Fits

_CONTINUED = "A restricted fit was better than the first estimate, so the fit went on from there."
_UNBOUNDED = (
    "a restricted fit is better than the estimate, and leads to no maximum. The objective may have "
    "none, as in a mixture whose variances can fall to 0. Simplify the model."
)


def _null_expressions(question: Question, text: Any) -> list[sympy.Expr]:
    return testing.parse_null(question, text).expressions


class FittedModel(display.Printed, Picklable):
    """What `fit` and `from_estimates` return. Its covariance is the default of each question."""

    def __init__(
        self,
        problem: Problem,
        options: CovarianceOptions,
        confirm: Callable[[pd.DataFrame], list[str]] | None = None,
    ) -> None:
        """`confirm` checks the estimates against another library's, and gives any notes."""
        stage("Fitting")
        self._problem, self._fits, self._separation = first_fit(problem, options)
        self._cluster = options.cluster
        self._later_notes = confirm(self.estimates) if confirm else []

    @property
    def n(self) -> int | None:
        """The number of rows used. It is None for estimates that came without it."""
        used, _ = self._problem.used_and_dropped
        return used

    @property
    @np.errstate(all="ignore")
    def estimates(self) -> pd.DataFrame:
        """A row for each coefficient, with `estimate` and `std_error`. They are NaN if infinite."""
        return self._problem.estimates(self._fits)

    @property
    @np.errstate(all="ignore")
    def covariance(self) -> pd.DataFrame:
        """The covariance matrix of the estimates, with NaN for any that is infinite."""
        return self._problem.covariance_matrix(self._fits)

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
        ((question, fits, _),) = self._posed(asked, options, [null], _null_expressions)
        hypothesis = testing.read_null(question, null, fits)
        fits = self._refitted(question, fits, hypothesis)
        return testing.answer(question, fits, hypothesis, printable("; ".join(texts("null", null))))

    @public
    def interval(
        self,
        of: Texts | Mapping[str, str],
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
            of: an expression, such as `x1 / x2`, or a list of them. `ratio = x1 / x2` gives one a
                name, and so does a mapping. A test's set holds every c for which it does not
                reject `expression = c`.
            level: the confidence level. The rest are as in `test`.

        Example:
            >>> model = bftest.fit("stackloss.csv", "STACKLOSS ~ .")
            >>> np.round(model.interval("AIRFLOW/WATERTEMP").sets["AIRFLOW/WATERTEMP"]["D"], 2)
            array([[0.25, 1.48]])
        """
        asked = QuestionOptions(reference, alternative, bootstrap, multipliers, seed, bounds)
        options = CovarianceOptions(covariance, cov, cluster, lags)
        wanted = wanted_quantities(of, self._problem.spellings)
        posed = self._posed(
            asked, options, wanted, lambda whole, each: [estimation.read_quantity(whole, each)]
        )
        return estimation.answer(posed, wanted, level, self._refitted)

    @public
    def save_study(
        self,
        path: str | Path,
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
        bounds: Texts = (),
    ) -> None:
        """Write a study of this test's size and power, which resamples the rows or the clusters.

        Args:
            path: a YAML file. Its data go beside it. Neither replaces a file that differs.
            null: the hypothesis. It and the rest are as in `test`.

        Example:
            >>> import pathlib, tempfile
            >>> path = pathlib.Path(tempfile.mkdtemp(), "plan.yaml")
            >>> bftest.fit("stackloss.csv", "STACKLOSS ~ .").save_study(path, "ACIDCONC = 0")
            >>> bftest.simulate(path, replications=100).n.unique().tolist()
            [11, 21, 42, 84]
        """
        from bftest.inference.saving.refusals import SEPARATED
        from bftest.inference.saving.study import refusal, save_study

        if self._separation:
            raise refusal(SEPARATED)
        seed = 1  # not used, since a study has its own
        asked = QuestionOptions(reference, alternative, bootstrap, multipliers, seed, bounds)
        options = CovarianceOptions(covariance, cov, cluster, lags)
        ((question, fits, _),) = self._posed(asked, options, [null], _null_expressions)
        hypothesis = testing.read_null(question, null, fits)
        fits = self._refitted(question, fits, hypothesis)
        save_study(
            Path(path), question, fits, hypothesis, self._cluster if cluster is None else cluster
        )

    def _posed(
        self,
        asked: QuestionOptions,
        options: CovarianceOptions,
        wanted: list[Any],
        read: Callable[[Question, Any], Sequence[sympy.Expr]],
    ) -> list[Posed]:
        """The texts, by the problem that answers them. Only separation calls for a second one.

        A question leaves neither its arrays nor its notes behind.
        """
        notes, separation, posed = list(self._later_notes), self._separation, []
        covariance = self._problem.covariance(options, notes, self._fits.covariance)
        fits = self._fits.without_cache().under(covariance)
        fits = fits if fits.free is self._fits.free else checked(self._problem, fits)
        if separation:
            whole = Question.read(LimitProblem.of(separation, fits), asked, notes)
            if infinite := [text for text in wanted if not separation.is_finite(read(whole, text))]:
                posed.append(Posed(whole, separation.limit.without_cache(), infinite))
                wanted = [text for text in wanted if text not in infinite]
        if wanted:
            posed.insert(0, Posed(Question.read(self._problem, asked, notes), fits, wanted))
        return posed

    def _refitted(self, question: Question, fits: Fits, null: Hypothesis) -> Fits:
        """The fits, with θ̂ found again if θ̃ is higher. It then serves later questions too."""
        refitted = fits.refitted([null]) if fits.free.is_finite else fits
        if refitted is not fits:
            if refitted.free.status[0]:
                raise ComputationError(_UNBOUNDED)
            checked(self._problem, refitted)
            question.notes.append(_CONTINUED)
            if fits.free is self._fits.free:
                self._fits = refitted.under(self._fits.covariance).without_cache()
                self._later_notes.append(_CONTINUED)
        return refitted

    def _heading(self) -> list[tuple[str, str]]:
        return display.model_lines(**heading(self._problem, self._fits))

    @np.errstate(all="ignore")
    def _tables(self) -> list[display.Table]:
        stages = display.first_stage_tables(self._problem.instrument_strength(self._fits))
        return [display.estimates_table(self.estimates, "coefficient"), *stages]

    @np.errstate(all="ignore")
    def _remarks(self) -> list[str]:
        j, notes = hansen_j(self._fits), self._problem.about_the_fit(self._fits)
        notes += about_one_way_errors(one_way_errors(self._fits, self._problem.space))
        remarks = [*([display.hansen_line(j)] if j else []), *self._problem.notes]
        remarks += self._later_notes + notes
        return list(dict.fromkeys(remarks))
