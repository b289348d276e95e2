"""What the shapes of confidence sets mean."""

import math
from collections.abc import Mapping

from bftest.advice.instruments import FOR_LM
from bftest.advice.methods import Method
from bftest.advice.situation import Situation
from bftest.hypotheses.confidence_sets import ConfidenceSet, End

_FEW_DEGREES = 4  # of freedom, below which the critical value is over 1.4 times the normal one


def about_an_unbounded_set(name: str, has_poles: bool, method: Method, s: Situation) -> list[str]:
    """Why the recommended set is unbounded. The data are blamed only if nothing else can be."""
    if s.weaker_than(FOR_LM)[0]:
        cause = "the instruments are too weak to rule out values of any size"
    elif "jackknife" in method.kind and s.effective_df[0] < _FEW_DEGREES:
        cause = (
            f"this design gives only {s.effective_df[0]:.1f} effective degrees of freedom, too "
            "few to rule out values of any size"
        )
    elif has_poles:
        cause = "the test cannot tell the denominator from zero"
    elif method.test == "LM":
        return [
            f"The recommended set for {name} is unbounded. Far from the estimate the score test "
            "can lose its power, so that is no sign that distant values fit."
        ]
    else:
        cause = "the data cannot rule out values of any size"
    return [
        f"The recommended set for {name} is unbounded: {cause}. Report it as it is. The delta "
        "interval is always finite, and hides this."
    ]


def about_lost_power(name: str, sets: Mapping[str, ConfidenceSet], s: Situation) -> list[str]:
    """A note on the score tests whose sets reach where that of D, or else of MD, does not."""
    if s.weaker_than(FOR_LM)[0]:  # then it is the others' sets that are too short
        return []
    other = sets.get("D") or sets["MD"]
    faded = [k for k in ("gradient", "LM") if k in sets and _reaches_further(sets[k], other)]
    if not faded:
        return []
    who = f"{faded[0]} alone also accepts" if len(faded) == 1 else "gradient and LM also accept"
    return [
        f"{who} values of {name} that are far from the estimate. There the score shrinks, or its "
        "estimated variance grows as fast, and the test loses its power. That is no sign that "
        "those values fit."
    ]


def _reaches_further(found: ConfidenceSet, other: ConfidenceSet) -> bool:
    apart = not all(_overlaps(piece, other) for piece in found.pieces)
    return apart or (found.is_unbounded and not other.is_unbounded)


def _overlaps(piece: tuple[End, End], found: ConfidenceSet) -> bool:
    start, end = piece
    return any(low.value <= end.value and start.value <= high.value for low, high in found.pieces)


def about_gaps(name: str, estimate: float, sets: Mapping[str, ConfidenceSet]) -> list[str]:
    """Where an expression has no estimate, or its tests have no p-value."""
    remarks = []
    if not math.isfinite(estimate):
        remarks.append(f"{name} is undefined at the estimate, so it has no delta interval.")
    stretches: dict[str, list[str]] = {}
    for label, found in sets.items():
        if found.unjudged:
            stretches.setdefault(" and ".join(map(_stretch, found.unjudged[:4])), []).append(label)
    for where, labels in stretches.items():
        tests = ", ".join(labels)
        remarks.append(f"No p-value from {tests} for {name} {where}: fits fail or are unstable.")
    return remarks


def _stretch(ends: tuple[float, float]) -> str:
    low, high = ends
    if math.isinf(low):
        return "at any value" if math.isinf(high) else f"below {high:.4g}"
    return f"above {low:.4g}" if math.isinf(high) else f"from {low:.4g} to {high:.4g}"
