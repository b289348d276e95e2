"""A wide search for the restricted fit of one data set, where Q is not concave."""

from dataclasses import replace

import numpy as np

from bftest.hypotheses import TARGET, Restriction
from bftest.numerics.status import Status
from bftest.solvers.multistart import affordable_starts, improve, pursue
from bftest.solvers.newton import Fit
from bftest.solvers.problem import RestrictedProblem
from bftest.solvers.profiling import ProfileFits
from bftest.solvers.starts import random_starts, scattered_starts

_MOST_STARTS = 800
# The shares of g(θ̂) at which the profile is fitted on the way to the null
_STAGES = np.array([0, 0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97, 0.99, 0.997])


def search_widely(problem: RestrictedProblem, best: Fit) -> None:
    """Better `best`, from the profile that leads out from θ̂ and from many other starts."""
    null, estimate, vcov = problem.null, problem.approximation.maximiser, problem.vcov
    count = min(_MOST_STARTS, affordable_starts(problem))
    profile = _along_the_profile(problem)
    starts = np.concatenate(
        [
            profile.fit.theta,
            scattered_starts(null, estimate, vcov)[:, 0],
            random_starts(null.space, estimate, vcov, count, np.random.default_rng(0)),
        ]
    )
    improve(problem, best, np.zeros(len(starts), dtype=np.intp), starts)
    pursue(problem, best, np.arange(1))
    if profile.overflows_before(best.value[0]):
        best.status[0] = Status.NO_CONVERGENCE


def _along_the_profile(problem: RestrictedProblem) -> ProfileFits:
    """The fits of g(θ) = t·g(θ̂) as t falls to 0. A single leap can land where Q is undefined."""
    null = problem.null.cleared
    gaps = np.nan_to_num(null.value(problem.approximation.maximiser)[0])
    shifted = [g - TARGET * gap for g, gap in zip(null.expressions, gaps, strict=True)]
    profile = ProfileFits(replace(problem, null=Restriction(shifted, null.space)))
    profile.add(_STAGES)
    return profile
