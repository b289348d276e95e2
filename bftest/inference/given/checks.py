"""The checks that run on data, for another library's fit that holds its data.

The fit's own estimates and covariance still give the answer. The data only decide whether that
answer is recommended.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd
import sympy

from bftest.advice.situation import Situation
from bftest.errors import ComputationError, InputError
from bftest.expressions import mentioned
from bftest.hypotheses import Hypothesis, Restriction
from bftest.inference.first_fit import FirstFit, first_fit
from bftest.inference.given.own_covariance import objection_to_own_covariance
from bftest.inference.options import CovarianceOptions
from bftest.inference.problem import Problem
from bftest.models import Findings
from bftest.numerics import Array

_SAME_ESTIMATE = 0.05  # how far their estimates may be from ours, in standard errors
_ROUNDING = 1e-6  # as a share of the estimates
# An estimate has run off if its standard error, times the spread of its regressor, is this large,
# its t is this small, and the index has so wide a range.
_VAST_ERROR, _SMALL_T, _WIDE_INDEX = 3, 0.5, 8


class DataCheck:
    """Fits the model again at the first question.

    `theirs` are the library's estimates, if its estimator is the one that bftest fits.
    """

    def __init__(
        self,
        build: Callable[[], tuple[Problem, CovarianceOptions]],
        theirs: pd.Series | None,
        clusters_are: str = "cluster",
        sums_by_period: bool = False,
    ) -> None:
        self._build, self._theirs, self._clusters_are = build, theirs, clusters_are
        self._sums_by_period = sums_by_period

    @cached_property
    def _fitted(self) -> FirstFit | Findings | None:
        """The fit, or else what is found for any null."""
        try:
            problem, options = self._build()
        except InputError:  # the library takes data that bftest does not
            return None
        try:
            return first_fit(problem, options)
        except (InputError, ComputationError) as error:
            return Findings(objection=str(error))

    def __call__(self, null: Hypothesis | Restriction) -> Findings | None:
        if not isinstance(self._fitted, FirstFit):
            return self._fitted
        problem, fits, separation = self._fitted
        expressions = (null.restriction if isinstance(null, Hypothesis) else null).expressions
        used, every = mentioned(*expressions), problem.all_names or problem.names
        if not used.intersection(every):
            return None
        if not used <= set(every):  # as a constant beside absorbed effects is not
            used &= set(every)  # the checks look at each of these by itself too
            expressions = [sympy.Add(*map(sympy.Symbol, sorted(used)))]
        if separation and not separation.is_finite(expressions):
            infinite = tuple(name for name in separation.infinite if name in used)
            return Findings(infinite or tuple(sorted(used)))
        if not self._is_same_fit:
            return None if fits.model.quadratic else Findings(at_maximum=False)
        # An expression that is finite does not depend on what the model leaves out.
        zeros = {sympy.Symbol(name): sympy.S.Zero for name in used - set(problem.names)}
        expressions = [expression.xreplace(zeros) for expression in expressions]
        own = Restriction(expressions, problem.space)
        asked = Hypothesis(own) if isinstance(null, Hypothesis) else own
        fits = fits.without_cache()
        situation = Situation(
            fits, asked, problem.rows.setting._replace(clusters_are=self._clusters_are)
        )
        found = Findings(objection=objection_to_own_covariance(situation, self._sums_by_period))
        if not (stage := situation.first_stage):
            return found
        weakest = float(stage.effective_f[0].min())
        return found._replace(first_stage_f=weakest, spare_instruments=stage.spare)

    @cached_property
    def _is_same_fit(self) -> bool:
        assert isinstance(self._fitted, FirstFit)
        if self._theirs is None:
            return True
        problem, fits, _ = self._fitted
        ours = problem.estimates(fits)
        gaps = (ours.estimate - self._theirs.reindex(ours.index)).abs()
        floor = _ROUNDING * (ours.estimate.abs() + ours.std_error.max())
        return not (gaps > _SAME_ESTIMATE * ours.std_error + floor).any()


def first_objection(checks: list[DataCheck], null: Hypothesis | Restriction) -> Findings | None:
    """What the first check finds, with the objection of a later one if it has none."""
    found = checks[0](null)
    for check in checks[1:]:
        if found and not found.objection and (other := check(null)):
            found = found._replace(objection=other.objection)
    return found


def run_off(
    names: list[str], values: Array, errors: Array, spreads: Array, index: Array | None = None
) -> tuple[str, ...]:
    """The coefficients of a log hazard, odds or rate that seem to be on their way to infinity.

    The information about such a one falls exponentially as it grows. `errors` are the model-based
    standard errors, `spreads` the regressors' standard deviations, and `index` is Xβ̂ if known.
    """
    if index is not None and np.ptp(index) < _WIDE_INDEX:
        return ()
    lost = ~(errors * spreads < _VAST_ERROR) & ~(np.abs(values) > _SMALL_T * errors) & (spreads > 0)
    return tuple(name for name, gone in zip(names, lost, strict=True) if gone)
