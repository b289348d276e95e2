"""The unrestricted fit of a problem, without any rows that it separates."""

from typing import NamedTuple

from bftest.inference.options import (
    CovarianceOptions,
)
from bftest.inference.questions import checked
from bftest.inference.separation.limit import fits_at_the_limit
from bftest.inference.separation.reduction import Separation, separation_in
from bftest.inference.sources.problem import Problem
from bftest.solvers.problem import Effort
from bftest.statistics import Fits

_CHEAP = 5_000_000  # operations in one Newton step, below which many more starts are affordable


class FirstFit(NamedTuple):
    """Under separation, `problem` is the one on the other rows, if that has any term."""

    problem: Problem
    fits: Fits
    separation: Separation | None


def first_fit(problem: Problem, options: CovarianceOptions) -> FirstFit:
    """The fit under the covariance that the options describe, or an error that names the cause."""
    model, p = problem.model, len(problem.names)
    thorough = (model.n + 10 * p) * p * p < _CHEAP and not model.costly
    effort = Effort(thorough, limits=True)
    fits = Fits(model, problem.covariance(options, problem.notes), effort)
    separation = separation_in(problem, fits)
    if separation and separation.reduced:
        problem = separation.reduced
        fits = Fits(problem.model, problem.covariance(options, []), effort)
    elif separation:
        fits = fits_at_the_limit(separation).under(fits.covariance)
    return FirstFit(problem, checked(problem, fits) if fits.free.is_finite else fits, separation)
