"""What a user must be told about the statistics that follow the recommended one."""

from collections.abc import Sequence
from itertools import compress

import pandas as pd

from bftest.calibration import Calibration
from bftest.covariances import Covariance
from bftest.errors import listing, mention
from bftest.estimators.custom import CustomObjective
from bftest.estimators.likelihood import Likelihood
from bftest.expressions import quote
from bftest.hypotheses import Hypothesis, Space
from bftest.inference.problem import Problem
from bftest.numerics import Mask
from bftest.statistics import Fits
from bftest.statistics.lagrange import OBSERVED_HESSIAN

_LEVEL = 0.05
_FEW_SIGNS = 10  # with fewer clusters, ties among the resamples move a p-value by over 0.004
EDGEWORTH = (
    "The Edgeworth correction allows only for the curvature of the restriction. It can do harm "
    "when standard errors are large, and it does not restore power. It moves the p-values of the "
    "invariant tests only a little, and they remain the better remedy."
)


def about_the_score_test(fits: Fits) -> list[str]:
    """A note if LM has the observed Hessian in place of the expected information."""
    observed = isinstance(fits.model, Likelihood | CustomObjective) and not fits.covariance.robust
    return [OBSERVED_HESSIAN] if observed else []


def about_one_way_tests(labels: Sequence[str], where: str = "") -> list[str]:
    """A note on the statistics whose two-way cluster variance was not positive."""
    if not labels:
        return []
    return [
        f"The two-way cluster variance is not positive for {listing(labels)}{where}, so the "
        "smaller of the two one-way statistics is used."
    ]


def about_the_bootstrap(covariance: Covariance, calibration: Calibration) -> list[str]:
    """A note if a wild bootstrap has very few clusters."""
    few = covariance.clusters and covariance.cluster_count < _FEW_SIGNS
    if not (calibration.bootstrap and few):
        return []
    note = "With so few clusters, Webb's multipliers still give a 5% test a size of 6% to 7%."
    if calibration.multipliers == "webb":
        return [note]
    patterns, webb = 2**covariance.cluster_count, mention("multipliers", "webb")
    return [f"The signs have only {patterns:,} patterns here. Use {webb}. {note}"]


def about_broken_bounds(problem: Problem, fits: Fits, space: Space) -> list[str]:
    """A note if θ̂, which the bounds do not limit, is beyond them."""
    if not (names := _bounded(space, space.beyond(fits.free.theta)[0])):
        return []
    tests = "D and the other tests that use it" if "distance" in problem.statistics else "MD"
    return [
        f"The unrestricted estimate breaks the bound on {names}. Bounds limit only the restricted "
        f"fit, so {tests} can reject the null for that reason alone."
    ]


def about_binding_bounds(problem: Problem, fits: Fits, null: Hypothesis) -> list[str]:
    """A note if θ̃ is on a bound."""
    space, restricted = null.restriction.space, fits.restricted(null).theta
    if not (names := _bounded(space, space.at_bounds(restricted, fits.free.vcov)[0])):
        return []
    return [
        f"The restricted estimate of {names} is at its bound. The χ² distribution assumes that the "
        f"true value is not.{_score_tests_at_a_bound(problem)}"
    ]


def about_bounds_in_a_set(problem: Problem, name: str) -> str:
    """The note if θ̃ is on a bound at some plausible value of an expression."""
    return (
        f"At some values of {name} the restricted estimate is at a bound."
        + _score_tests_at_a_bound(problem)
    )


def _score_tests_at_a_bound(problem: Problem) -> str:
    if "lm" not in problem.statistics:
        return ""
    return (
        " At a bound, LM and gradient lose their power, so a large p-value of theirs is no support "
        "for the null."
    )


def _bounded(space: Space, chosen: Mask) -> str:
    """The parameters of the chosen bounds."""
    return listing(quote(space.names[j]) for j, _, _ in compress(space.bounds, chosen))


def about_disagreement(tests: pd.DataFrame, column: str, p_value: float) -> list[str]:
    """A note if the invariant tests agree with the recommended p-value, and another does not."""
    tests = tests.dropna(subset=column)
    rejects = tests[column] <= _LEVEL
    invariant, others = rejects[tests["invariant"]], rejects[~tests["invariant"]]
    dissent = others.index[others != invariant.any()]
    if invariant.nunique() != 1 or dissent.empty or invariant.any() != (p_value <= _LEVEL):
        return []
    if len(invariant) == 1:
        verdict = f"{invariant.index[0]} {'rejects' if invariant.any() else 'does not reject'}"
    else:
        verb = "reject" if invariant.any() else "do not reject"
        verdict = f"The invariant ones ({', '.join(invariant.index)}) {verb}"
    return [
        f"The tests disagree at the {_LEVEL:.0%} level. {verdict} the null, unlike "
        f"{' and '.join(dissent)}, whose answer depends on how the null is written."
    ]
