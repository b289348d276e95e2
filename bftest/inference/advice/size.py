"""Whether the tests have their nominal size, and so which p-values can be trusted."""

from collections.abc import Sequence
from itertools import compress

import pandas as pd
from scipy import special

from bftest.calibration import Calibration
from bftest.covariances import HC0, ModelBased, NeweyWest
from bftest.errors import listing, mention
from bftest.estimators.glm import Glm
from bftest.estimators.least_squares import LeastSquares, LinearLeastSquares
from bftest.estimators.regression import Regression
from bftest.expressions import quote
from bftest.hypotheses import Space
from bftest.models import HasDistance
from bftest.numerics import Array, Mask
from bftest.resampling.draws import bootstrap_scheme
from bftest.statistics import Fits

_LEVEL = 0.05
_FEW_CLUSTERS = 30
_FEW_SIGNS = 10  # with fewer clusters, ties among the resamples move a p-value by over 0.004
_DISTORTED = 0.07  # a size of a 5% test
AT_A_BOUND = (
    "At a bound, LM and gradient lose their power, so a large p-value of theirs is no support for "
    "the null."
)
EDGEWORTH = (
    "The Edgeworth correction allows only for the curvature of the restriction. It can do harm "
    "when standard errors are large, and it does not restore power. It moves the p-values of the "
    "invariant tests only a little, and they remain the better remedy."
)


def about_one_way_tests(labels: Sequence[str], where: str = "") -> list[str]:
    """A note on the statistics whose two-way cluster variance was not positive."""
    if not labels:
        return []
    return [
        f"The two-way cluster variance is not positive for {listing(labels)}{where}, so the "
        "smaller of the two one-way statistics is used."
    ]


def about_the_reference(fits: Fits, q: int, calibration: Calibration) -> list[str]:
    """Why the p-values may not have their level. An empty list means that no reason is known."""
    covariance, model = fits.covariance, fits.model
    if calibration.bootstrap:
        if not covariance.clusters or covariance.cluster_count >= _FEW_SIGNS:
            return []
        note = "With so few clusters, Webb's multipliers still give a 5% test a size of 6% to 7%."
        if calibration.multipliers == "webb":
            return [note]
        patterns, webb = 2**covariance.cluster_count, mention("multipliers", "webb")
        return [f"The signs have only {patterns:,} patterns here. Use {webb}. {note}"]
    if covariance.clusters and covariance.cluster_count < _FEW_CLUSTERS:
        remedy = " Prefer the bootstrap." if bootstrap_scheme(model, covariance) else ""
        count = covariance.cluster_count
        return [f"With only {count} clusters, these p-values are unreliable.{remedy}"]
    if isinstance(model, Regression):
        return _about_many_parameters(fits, q, calibration)
    counted = isinstance(model, Glm) and (model.family.counts or model.weights is not None)
    if model.residual_df < 0.85 * model.n and model.n > 50 and not counted:
        return [
            f"With {model.n - model.residual_df:,} parameters for {model.n:,} rows, the estimates "
            "are biased, and any of these tests can reject a true null far too often."
        ]
    return []


def _about_many_parameters(fits: Fits, q: int, calibration: Calibration) -> list[str]:
    """On the null, σ² and HC0 divide by n, where an unbiased estimate would divide by n − p + q."""
    model, covariance, local = fits.model, fits.covariance, fits.free.local
    has_f = isinstance(model, HasDistance) and model.exact_f(local, local) is not None
    exact = has_f and not covariance.robust
    known = isinstance(model, LeastSquares) and model.known_variance
    uncorrected = isinstance(covariance, ModelBased | HC0 | NeweyWest)
    if not uncorrected or known or (exact and calibration.reference == "F"):
        return []
    n, df, critical = model.effective_n, model.residual_df, special.chdtri(q, 0.05)
    size = special.chdtrc(q, critical * (df + q) / n)
    if exact and critical < n:
        size = special.fdtrc(q, df, df / q * critical / (n - critical))
    if size <= _DISTORTED:
        wald_size = special.chdtrc(q, critical * df / model.n)
        if isinstance(covariance, HC0) and model.effects and wald_size > _DISTORTED:
            return ["With this many effects, HC0 is too small, and W rejects too often. Use HC1."]
        return []
    remedies = [mention("reference", "F")] if exact else []
    if isinstance(covariance, HC0):
        remedies.append(mention("cov", "HC1"))
    if isinstance(model, LinearLeastSquares):
        remedies.append(f"{mention('absorb')} for a factor with many levels")
    who = "LM, gradient and D" if exact else "LM and gradient"
    return [
        f"With {n - df:,} parameters for {model.n:,} rows, {who} reject a true null about "
        f"{size:.0%} of the time at the 5% level."
        + (f" Use {', or '.join(remedies)}." if remedies else "")
    ]


def about_broken_bounds(fits: Fits, space: Space) -> list[str]:
    """A note if θ̂, which the bounds do not limit, is beyond them."""
    if not (names := _bounded(space, space.beyond(fits.free.theta)[0])):
        return []
    return [
        f"The unrestricted estimate breaks the bound on {names}. Bounds limit only the restricted "
        "fit, so D and the other tests that use it charge this to the null, and can reject it for "
        "that reason alone."
    ]


def about_binding_bounds(fits: Fits, space: Space, restricted: Array) -> list[str]:
    """A note if θ̃ is on a bound."""
    if not (names := _bounded(space, space.at_bounds(restricted, fits.free.vcov)[0])):
        return []
    return [
        f"The restricted estimate of {names} is at its bound. The χ² distribution assumes that the "
        f"true value is not. {AT_A_BOUND}"
    ]


def _bounded(space: Space, chosen: Mask) -> str:
    """The parameters of the chosen bounds."""
    return listing(quote(space.names[j]) for j, _, _ in compress(space.bounds, chosen))


def about_disagreement(tests: pd.DataFrame, column: str, doubted: bool) -> list[str]:
    """A note if the tests disagree. It prefers the invariant ones, unless they are `doubted`."""
    tests = tests.dropna(subset=column)
    rejects = tests[column] <= _LEVEL
    invariant, others = rejects[tests["invariant"]], rejects[~tests["invariant"]]
    if invariant.nunique() > 1:
        return [
            f"At the {_LEVEL:.0%} level the invariant tests disagree among themselves: "
            f"the null is rejected by {', '.join(invariant.index[invariant])} only."
        ]
    dissent = others.index[others != invariant.any()]
    if invariant.empty or dissent.empty:
        return []
    return [
        f"The tests disagree at the {_LEVEL:.0%} level. The invariant ones "
        f"({', '.join(invariant.index)}) {'reject' if invariant.any() else 'do not reject'} "
        f"the null, unlike {' and '.join(dissent)}, whose answer depends on how the null is "
        "written." + ("" if doubted else " Prefer the invariant tests.")
    ]
