"""The problem that answers for what has no finite estimate. It offers only D."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from bftest.advice.infinite import advise_at_the_limit
from bftest.advice.recommending import Advice
from bftest.advice.situation import Situation
from bftest.calibration import Calibration
from bftest.errors import ComputationError, listing, mention
from bftest.estimators.glm import Glm
from bftest.expressions import mentioned, quote
from bftest.hypotheses import Hypothesis, Restriction
from bftest.inference.options import QuestionOptions
from bftest.inference.problem import Problem
from bftest.inference.separation.reduction import Separation
from bftest.inference.sets.monotone import with_the_same_zeros
from bftest.numerics import Status
from bftest.statistics import STATISTICS, Fits

_ONLY_D = "a coefficient in the null has no finite estimate, so only D has a value"
_NOTHING = 1e-6  # a value of D that is zero but for rounding


@dataclass(frozen=True, eq=False, kw_only=True)
class LimitProblem(Problem):
    """The whole model, whose fits are at the supremum of its likelihood.

    `others` are the fits for the finite coefficients, under the question's covariance.
    """

    separation: Separation
    others: Fits

    @classmethod
    def of(cls, separation: Separation, others: Fits) -> "LimitProblem":
        whole = {each.name: getattr(separation.whole, each.name) for each in fields(Problem)}
        return cls(**whole, separation=separation, others=others)

    def withheld(self, statistic: str, fits: Fits, calibration: Calibration) -> str | None:
        return None if statistic == "distance" else _ONLY_D

    def check_options(self, options: QuestionOptions, calibration: Calibration) -> None:
        names = ("bootstrap", "reworded", "inverse_map")
        unsuited = [mention(name) for name in names if getattr(options, name)]
        if calibration.reference not in ("chi2", "F"):
            unsuited.append(mention("reference", calibration.reference))
        if self.others.covariance.robust:
            unsuited.append(f"the covariance {self.others.covariance.name}")
        if unsuited:
            raise ComputationError(
                f"perfect separation: there is no finite estimate of "
                f"{listing(map(quote, self.separation.infinite))}. Only D can answer this "
                f"question, and not with {unsuited[0]}. Leave that out, or merge levels."
            )

    def for_test(
        self, null: Hypothesis, fits: Fits, calibration: Calibration
    ) -> tuple[Hypothesis, Fits]:
        plain = null.restriction.expressions
        if not calibration.sign:
            plain = list(map(with_the_same_zeros, plain))
        restriction = Restriction(plain, null.restriction.space)
        restriction, fits = self.narrowed(restriction, fits, calibration)
        null = Hypothesis(restriction)
        if not self.separation.reduced and STATISTICS["distance"](fits, null).value[0] < _NOTHING:
            raise ComputationError(
                f"perfect separation: {self.separation.cause} predicts the outcome exactly, with "
                "or without the null, so there is nothing to test. Remove the term."
            )
        return null, fits

    def narrowed(
        self, null: Restriction, fits: Fits, calibration: Calibration
    ) -> tuple[Restriction, Fits]:
        """On only the rows and the columns that bear on D."""
        assert isinstance(self.model, Glm)
        if self.model.family.dispersed or calibration.reference == "F" or null.space.bounds:
            return null, fits  # a dispersion and F's degrees of freedom depend on every row
        narrowed = self.separation.narrowed(mentioned(*null.expressions))
        if narrowed is self.separation:
            return null, fits
        return Restriction(null.expressions, narrowed.whole.space), narrowed.limit

    def advice(self, fits: Fits, null: Hypothesis | Restriction) -> tuple[Advice, Situation]:
        others = Situation(self.others, null, self.rows.setting)
        return advise_at_the_limit(others), Situation(fits, null)

    def estimates(self, fits: Fits) -> pd.DataFrame:
        return (self.separation.reduced or self.separation.whole).estimates(self.others)

    def restricted(self, fits: Fits, null: Hypothesis) -> pd.Series:
        """Where the fit on the null is itself a limit, it has no coordinates to show."""
        theta = super().restricted(fits, null)
        return theta if fits.restricted(null).status[0] == Status.OK else theta * np.nan
