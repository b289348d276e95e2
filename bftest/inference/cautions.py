"""What a user must be told about a model that could be fitted as it was written."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from scipy import special

from bftest.calibration.options import Calibration
from bftest.covariances.hac import NeweyWest
from bftest.covariances.heteroskedastic import HC0, HC1
from bftest.covariances.model_based import ModelBased
from bftest.errors import listing
from bftest.estimators.glm import Glm
from bftest.estimators.least_squares import LeastSquares, LinearLeastSquares
from bftest.estimators.regression import Regression
from bftest.expressions.tokens import quote
from bftest.formulas.design import Matrix
from bftest.hypotheses.space import Space
from bftest.inference.sources.problem import Problem
from bftest.keywords import mention
from bftest.models.capabilities import HasDiagnostics, HasDistance, HasLeverage
from bftest.numerics.batches import Array, Mask
from bftest.resampling.schemes import bootstrap_scheme
from bftest.statistics.fits import Fits

_FEW_CLUSTERS = 30
_FEW_SIGNS = 10  # with fewer clusters, ties among the resamples move a p-value by over 0.004
_DISTORTED = 0.07  # a size of a 5% test


def about_instruments(regressors: Matrix, instruments: Matrix) -> list[str]:
    """What the bar was taken to mean, which is not what it means in fixest."""
    endogenous = [name for name in regressors.names if name not in instruments.names]
    outside = [name for name in instruments.names if name not in regressors.names]
    notes = [
        f"Endogenous regressors: {listing(endogenous, 30) or 'none'}. "
        f"Outside instruments: {listing(outside, 30) or 'none'}."
    ]
    columns = dict(zip(instruments.names, instruments.values.T, strict=True))
    labels = [name for name in outside if _like_labels(columns[name])]
    if outside and labels == outside and set(regressors.names) - {*endogenous} <= {"Intercept"}:
        notes.append(
            "After the | come instruments, and these look like group labels. For fixed effects, "
            f"as in fixest, leave out the | and give them with {mention('absorb')}."
        )
    return notes


def _like_labels(column: Array) -> bool:
    return bool((column == np.round(column)).all() and 2 * len(np.unique(column)) <= len(column))


def about_the_fit(problem: Problem, fits: Fits) -> list[str]:
    """What follows from the model and its covariance, whatever is asked of them."""
    model, covariance, theta = fits.model, fits.covariance, fits.free.theta
    notes = model.remarks(theta, covariance.robust) if isinstance(model, HasDiagnostics) else []
    notes += _about_the_order(problem, fits)
    if isinstance(covariance, NeweyWest) and problem.dropped and not problem.time_index:
        notes.append("HAC treats the rows on either side of a dropped row as neighbours.")
    if isinstance(covariance, NeweyWest) and model.effective_n < 0.9 * model.n:
        notes.append(
            f"With effects in short panels, HAC can be too small. Use {mention('cluster')}."
        )
    short = isinstance(covariance, HC0 | HC1) and model.effective_n < 0.8 * model.n
    if short and isinstance(model, HasLeverage) and model.demeaning_weights(theta) is not None:
        notes.append(
            "In short panels whose rows weigh unequally, LM and gradient reject too rarely under "
            f"{covariance.name}. Use {mention('cluster')}."
        )
    return notes


def _about_the_order(problem: Problem, fits: Fits) -> list[str]:
    """Where lags, in the model or in HAC, may not reach the rows that the user has in mind."""
    ordering, notes = problem.ordering, list[str]()
    if ordering.has_lags:
        lags = "lag(), diff() and HAC's lags" if fits.covariance.lags else "lag() and diff()"
    elif fits.covariance.lags:
        lags = "HAC's lags"
    else:
        return notes
    has_levels = fits.model.effects or (ordering.has_blocks and not ordering.time_index)
    if not ordering.has_panels and (has_levels or fits.covariance.clusters):
        units = "level of a factor" if has_levels else "cluster"
        notes.append(
            f"Without {mention('panel')}, {lags} run on from one {units} into the next. If "
            f"those are the units of a panel, name their column with {mention('panel')}."
        )
    if ordering.time_index and (gaps := ordering.time_index.gaps):
        notes.append(
            f"The times have {gaps:,} gap{'s' if gaps > 1 else ''}, whose periods count as missing "
            f"for {lags}. If no such periods exist, as with weekends, close the gaps: number the "
            f"periods 1, 2, 3 and so on, and give that column with {mention('time')}."
        )
    return notes


def about_one_way_errors(names: Sequence[str]) -> list[str]:
    """A note on the estimates whose two-way cluster variance was not positive."""
    if not names:
        return []
    return [
        f"The two-way cluster variance is not positive for {listing(dict.fromkeys(names))}, so "
        "the larger of the two one-way standard errors is shown."
    ]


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
        return [
            f"With only {covariance.cluster_count} clusters, these p-values are unreliable.{remedy}"
        ]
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
    exact = (
        not covariance.robust
        and isinstance(model, HasDistance)
        and model.exact_f(local, local) is not None
    )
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


AT_A_BOUND = (
    "At a bound, LM and gradient lose their power, so a large p-value of theirs is no support for "
    "the null."
)
EDGEWORTH = (
    "The Edgeworth correction allows only for the curvature of the restriction. It can do harm "
    "when standard errors are large, and it does not restore power. It moves the p-values of the "
    "invariant tests only a little, and they remain the better remedy."
)
