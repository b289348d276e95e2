"""Conditions B1–B6 of the paper's Theorem 3.1, evaluated at restricted estimates.

Each residual is relative, and is the largest over the points. B3–B5 compare the chain rule with
finite differences of the composed objective Q(φ⁻¹(θ*)).
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from bftest.errors import ComputationError, InputError
from bftest.hypotheses import Hypothesis, Reparametrization, Restriction
from bftest.numerics.batches import TINY, Array, expand, finite, take
from bftest.numerics.differences import central_difference, second_difference
from bftest.numerics.linalg import apply, congruence, diagonal, dot, mean_outer
from bftest.numerics.status import or_none
from bftest.solvers.starred import starred_point
from bftest.statistics.bilinear import bilinear
from bftest.statistics.corrected import corrected
from bftest.statistics.fits import Fits

EXACT = 1e-8  # the largest residual of a condition that holds, with exact derivatives
NUMERICAL = 1e-5  # the same, with finite differences

MEANINGS = {
    "B1": "G* = GK",
    "B2": "(GK)⁺ = K⁺G⁺",
    "B3": "s* = K's",
    "B4": "A* = K'AK",
    "B5": "B* = K'BK",
    "B6": "g*(θ*) = g(φ⁻¹(θ*))",
    "Greville": "G⁺GKK' = KK'G⁺G",
}
_STEPS = (1e-2, 1e-3, 1e-1, 1e-4, 1e-5)  # of the differences, in standard errors
_ZERO = 1e-12  # a coordinate this small gives no scale


def _findings(residuals: dict[str, float], points: int, difference: float) -> dict[str, Any]:
    found = {}
    for name in MEANINGS:
        limit = NUMERICAL if name in ("B3", "B4", "B5") else EXACT
        found[name] = {"holds": residuals[name] <= limit, "residual": or_none(residuals[name])}
    greville = found.pop("Greville")
    failed = [name for name, entry in found.items() if not entry["holds"]]
    return {
        "conditions": found,
        "greville": greville,
        "points": points,
        "largest_difference": or_none(difference),
        "explanation": _explanation(failed, difference),
    }


def _explanation(failed: list[str], difference: float) -> str:
    """What the conditions that failed mean for BFc."""
    if "B6" in failed:
        return "B6 fails: the map does not turn one wording into the other, so BFc is undefined."
    if not np.isfinite(difference):
        return "The map could not be inverted at the restricted estimate, so BFc is undefined."
    if failed == ["B2"]:
        return (
            "B2 fails, yet BFc = BF. B2 is sufficient, not necessary: at the restricted estimate "
            "the score is G'λ, so every right inverse of G returns the same λ."
        )
    if failed:
        return f"{', '.join(failed)} could not be confirmed. Check that the map is smooth."
    return "Every condition holds, so BFc equals BF of the original hypothesis."


def evaluate_conditions(fits: Fits, hypothesis: Hypothesis) -> dict[str, Any]:
    """Each condition's residual and the largest |BFc − BF|, at every θ̃, in the form of the JSON."""
    mapping, null = hypothesis.reparametrization, hypothesis.original.restriction
    assert mapping is not None
    point = fits.restricted(hypothesis.original)
    starred = starred_point(mapping, point.theta, fits.free.vcov)
    if not finite(starred).any():  # a map that cannot be inverted is checked at θ* = θ̃
        starred = null.space.natural(point.theta)
    usable = np.flatnonzero((point.status == 0) & finite(starred))
    if not len(usable):
        raise ComputationError("no restricted fit succeeded, so there is no point to check at.")
    starred = take(starred, usable)
    residuals = _algebraic(mapping, null, starred)
    residuals |= _by_differences(fits, mapping, starred, usable)
    residuals["B6"] = _composition_residual(mapping, null, starred)
    gaps = np.abs(corrected(fits, hypothesis).value - bilinear(fits, hypothesis.original).value)
    return _findings(residuals, len(usable), float(np.fmax.reduce(gaps)))


def check_composition(hypothesis: Hypothesis, points: Array) -> None:
    """Refuse a map that breaks B6 around points (R, p) of the reworded null."""
    mapping, null = hypothesis.reparametrization, hypothesis.original.restriction
    assert mapping is not None
    if not _composition_residual(mapping, null, null.space.natural(points)) <= EXACT:
        raise InputError(
            "the map breaks condition B6: put into the original restriction, it does not give "
            "the reworded one, so BFc is undefined. Correct the map, or leave out BFc."
        )


def _composition_residual(mapping: Reparametrization, null: Restriction, starred: Array) -> float:
    """B6, around the given points. On the null alone both sides would be zero for many maps."""
    if not len(starred):
        return np.inf
    rng = np.random.default_rng(0)
    around = np.repeat(starred, 16, axis=0)
    reach = np.where(np.abs(around) > _ZERO, np.abs(around), 1)
    around = around + rng.uniform(-0.3, 0.3, around.shape) * reach
    left = expand(mapping.restriction.value(around), len(around))
    right = expand(null.value(mapping.original(around)), len(around))
    defined = finite(left) & finite(right)
    if not defined.any():
        return np.inf
    left, right = left[defined], right[defined]
    size = np.maximum(np.abs(left), np.abs(right))
    return float((np.abs(left - right) / (size + np.median(size, axis=0) + TINY)).max())


def _relative(left: Array, right: Array) -> float:
    size = np.maximum(np.linalg.norm(left, axis=(1, 2)), np.linalg.norm(right, axis=(1, 2)))
    return float((np.linalg.norm(left - right, axis=(1, 2)) / size).max())


def _algebraic(mapping: Reparametrization, null: Restriction, starred: Array) -> dict[str, float]:
    """B1, B2 and Greville's identity, in the users' own coordinates, on which G⁺ depends."""
    plain = Restriction(null.expressions, mapping.inverse.space)
    g, k = plain.jacobian(mapping.inverse.value(starred)), mapping.inverse.jacobian(starred)
    if not (np.isfinite(g).all() and np.isfinite(k).all()):
        return dict.fromkeys(("B1", "B2", "Greville"), np.inf)
    g_plus, k_plus, gk_plus = (np.linalg.pinv(m, rtol=0) for m in (g, k, g @ k))
    return {
        "B1": _relative(mapping.restriction.jacobian(starred), g @ k),
        "B2": _relative(gk_plus, k_plus @ g_plus),
        "Greville": _relative(g_plus @ g @ k @ k.mT, k @ k.mT @ g_plus @ g),
    }


def _by_differences(
    fits: Fits, mapping: Reparametrization, starred: Array, usable: np.ndarray
) -> dict[str, float]:
    """B3–B5. B4 holds only where the score is zero, so Q is first tilted to make it so."""
    model = fits.model.take(usable)
    theta, k = expand(mapping.original(starred), len(starred)), mapping.jacobian(starred)
    local = model.local(theta)
    outer = congruence(k, mean_outer(model.scores(theta)))
    curvature = np.sqrt(diagonal(congruence(k, local.metric)))
    spread = np.sqrt(diagonal(outer))
    errors = np.sqrt(local.scale[:, None] / model.n) / curvature

    def value(at: Array) -> Array:
        return model.local(expand(mapping.original(at), len(at))).value

    def tilted(at: Array) -> Array:
        return value(at) - dot(local.score, mapping.original(at) - theta)

    def terms(at: Array) -> Array:
        return model.terms(mapping.original(at), theta)

    def best(expected: Array, scale: Array, measure: Callable[[Array], Array]) -> float:
        """Rounding spoils short steps and curvature long ones, so each point takes its best."""
        smallest = np.full(len(theta), np.inf)
        for length in _STEPS:
            gaps = np.abs(measure(length * errors) - expected) / scale
            smallest = np.fmin(smallest, gaps.reshape(len(theta), -1).max(axis=1))
            if smallest.max() < NUMERICAL / 10:
                break
        return float(smallest.max())

    return {
        "B3": best(
            apply(k.mT, local.score),
            spread / np.sqrt(model.n),
            lambda steps: central_difference(value, starred, steps),
        ),
        "B4": best(
            congruence(k, model.hessian(theta, local)),
            curvature[:, :, None] * curvature[:, None],
            lambda steps: -second_difference(tilted, starred, steps),
        ),
        "B5": best(
            outer,
            spread[:, :, None] * spread[:, None],
            lambda steps: mean_outer(central_difference(terms, starred, steps)),
        ),
    }


def condition_rows(finding: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    """The headers and rows of a table of what `evaluate_conditions` returned."""
    rows = [
        [name, MEANINGS[name], "holds" if entry["holds"] else "fails", _short(entry["residual"])]
        for name, entry in {**finding["conditions"], "Greville": finding["greville"]}.items()
    ]
    rows.append(["", "largest |BFc − BF|", "", _short(finding["largest_difference"])])
    return ["condition", "", "verdict", "residual"], rows


def _short(value: float | None) -> str:
    return "undefined" if value is None else f"{value:.1e}"
