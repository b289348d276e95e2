"""The unrestricted fit of a problem, without any rows that it separates."""

from typing import NamedTuple

from bftest.inference.options import CovarianceOptions
from bftest.inference.problem import Problem
from bftest.inference.questions import checked
from bftest.inference.separation.reduction import Separation, separation_in
from bftest.statistics import Fits


class FirstFit(NamedTuple):
    """Under separation, `problem` is the one on the other rows, if that has any term."""

    problem: Problem
    fits: Fits
    separation: Separation | None


def first_fit(problem: Problem, options: CovarianceOptions) -> FirstFit:
    """The fit under the covariance that the options describe, or an error that names the cause."""
    notes: list[str] = []
    fits = problem.fitted(problem.covariance(options, notes))
    problem = problem.noting(*notes)
    separation = separation_in(problem, fits)
    if separation and separation.reduced:
        problem = separation.reduced
        fits = problem.fitted(problem.covariance(options, []))
    elif separation:
        problem, fits = separation.whole, separation.limit.under(fits.covariance)
    return FirstFit(problem, checked(problem, fits) if fits.free.is_finite else fits, separation)
