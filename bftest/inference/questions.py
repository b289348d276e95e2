"""What tests and confidence sets share: the options, the check of θ̂, and the heading."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from bftest.calibration import Calibration, ReferenceDistribution
from bftest.errors import ComputationError, InputError, located, named, whole_number
from bftest.estimators.gmm import TwoStepGmm
from bftest.expressions import Scope
from bftest.hypotheses import Restriction, Space, parse_bounds
from bftest.inference.averages.calls import InAQuestion
from bftest.inference.denominators import about_one_side
from bftest.inference.notes.statistics import (
    EDGEWORTH,
    about_broken_bounds,
    about_the_bootstrap,
    about_the_score_test,
)
from bftest.inference.options import QuestionOptions, texts
from bftest.inference.problem import Problem
from bftest.models import HasDiagnostics
from bftest.numerics import Status
from bftest.resampling.draws import bootstrap_scheme
from bftest.solvers.unrestricted import has_no_maximum
from bftest.specification import DATA, check_calibration
from bftest.statistics import Fits


@dataclass(frozen=True)
class Question:
    """The options of one question, checked. `notes` collects what its text gives rise to."""

    problem: Problem
    options: QuestionOptions
    scope: Scope
    averages: InAQuestion
    space: Space
    calibration: Calibration
    seed: int
    notes: list[str]

    @classmethod
    def read(cls, problem: Problem, options: QuestionOptions, notes: list[str]) -> "Question":
        """From the keywords of `test` or `interval`, and the notes that they have given so far."""
        reference = problem.reference if options.reference is None else options.reference
        others = (options.alternative, options.bootstrap, options.multipliers)
        calibration = Calibration(reference, *others).checked()
        notes = list(notes)
        scope = Scope(
            problem.names,
            # An expression that is finite does not depend on what the model leaves out.
            constants=dict.fromkeys(set(problem.all_names) - set(problem.names), 0.0),
            aliases=problem.aliases,
            notes=notes,
            hint=problem.hint,
            unusable=problem.unusable,
        )
        averages = problem.averages(notes)
        limits = texts("bounds", options.bounds)
        with located(named("bounds")):
            infinite = dict.fromkeys(problem.infinite, "it has no finite estimate. Leave it out")
            bounds = parse_bounds(limits, replace(scope, unusable={**problem.unusable, **infinite}))
            space = Space(tuple(problem.names), bounds, problem.basis, averages.derived)
        seed = whole_number("seed", options.seed, 0, 2**64)
        return cls(problem, options, scope, averages, space, calibration, seed, notes)

    @property
    def full_scope(self) -> Scope:
        """That of a null or a quantity, which unlike a bound or a map may hold averages."""
        return replace(self.scope, averages=self.averages)

    def check(self, fits: Fits, q: int) -> None:
        """Refuse options that do not suit q restrictions on these data."""
        self.problem.check_options(self.options, self.calibration)
        check_calibration(self.calibration, fits.model, fits.covariance, q, DATA)

    def add_cautions(self, null: Restriction, fits: Fits) -> None:
        """Note where a null, or a quantity as `expression = 0`, may mislead."""
        self.notes.extend(self.problem.cautions(null, fits))
        if self.calibration.sign:
            self.notes.extend(about_one_side(null.expressions[0], fits, self.space))

    def described(self, fits: Fits, first: list[str], last: list[str]) -> dict[str, Any]:
        """The fields that both kinds of result have. Notes on what to report come `first`."""
        notes = first + about_the_bootstrap(fits.covariance, self.calibration)
        notes += about_broken_bounds(self.problem, fits, self.space)
        notes += [*self.problem.notes, *self.notes, *self.problem.about_the_fit(fits), *last]
        notes += about_the_score_test(fits)
        notes += [EDGEWORTH] if self.calibration.reference == "edgeworth" else []
        return heading(self.problem, fits) | {
            "notes": tuple(dict.fromkeys(notes)),
            "alternative": self.calibration.alternative,
            "bootstrap": self._bootstrap(fits) if self.calibration.bootstrap else None,
            "hansen_j": hansen_j(fits),
            "first_stage": self.problem.instrument_strength(fits),
        }

    def _bootstrap(self, fits: Fits) -> dict[str, Any]:
        scheme = str(bootstrap_scheme(fits.model, fits.covariance))
        multipliers = self.calibration.multipliers
        described = {"scheme": scheme, "resamples": self.calibration.bootstrap, "seed": self.seed}
        return described | ({"multipliers": multipliers} if multipliers else {})


class Posed(NamedTuple):
    """A question to one problem, with its fits and the texts that this problem can answer."""

    question: Question
    fits: Fits
    texts: list[Any]


def checked(problem: Problem, fits: Fits) -> Fits:
    """The fits, or an error that names what is wrong with θ̂."""
    status, theta = Status(fits.free.status[0]), fits.free.theta
    model = fits.model
    if isinstance(model, HasDiagnostics) and np.isfinite(theta).all() and model.fits_exactly(theta):
        raise InputError(
            "the model fits the data exactly, or most rows of it, so there is no error variance "
            "to test against. Check that the outcome is not among the regressors."
        )
    if status == Status.SEPARATION:
        raise ComputationError(
            "perfect separation: the model predicts the outcome exactly in some rows, so no "
            "finite estimate exists. Remove a term, or merge its levels."
        )
    if status == Status.NO_CONVERGENCE and has_no_maximum(fits.model, theta, fits.free.local)[0]:
        raise ComputationError(
            "the unrestricted fit did not converge: the objective levels off without a finite "
            "maximum, as it does when the outcome is perfectly predicted. Remove the term, merge "
            "its levels, or try other starting values."
        )
    if status and isinstance(model, HasDiagnostics) and (explanation := model.explain_failure()):
        raise ComputationError(explanation)
    if status:
        cause = ", or the demeaning did not converge" if problem.model.effects else ""
        raise ComputationError(
            f"the unrestricted fit failed: {status.reason}{cause}. Check that the data can tell "
            "the parameters apart, and try other starting values if the model takes them."
        )
    return fits


def heading(problem: Problem, fits: Fits) -> dict[str, Any]:
    """The fields with which every result begins."""
    n, dropped = problem.used_and_dropped
    return {
        "model": problem.description,
        "covariance": str(fits.covariance),
        "n": n,
        "dropped": dropped,
    }


def hansen_j(fits: Fits) -> dict[str, Any] | None:
    """The test of a GMM model's spare moments."""
    model = fits.model
    if not isinstance(model, TwoStepGmm) or not (df := model.moments.count - model.start.size):
        return None
    value = -2 * model.n * fits.free.local.value
    p_value = ReferenceDistribution(df).tail(value)
    return {"statistic": float(value[0]), "df": df, "p_value": float(p_value[0])}
