"""Which confidence set to report, and what the shapes of the sets mean."""

import math
from collections.abc import Sequence

from bftest.inference.sets.search import ConfidenceSet, End, Quantity


def about_the_sets(quantities: Sequence[Quantity], two_sided: bool, doubted: bool) -> list[str]:
    """The remarks. No set is recommended if even the invariant tests are `doubted`."""
    advice = (
        f"Report the set of {_preferred(quantities[0])}. Unlike the delta interval, it does not "
        "depend on how the expression is written."
    )
    shapes = [remark for quantity in quantities for remark in _about_shapes(quantity, two_sided)]
    return shapes if doubted else [advice, *shapes]


def _preferred(quantity: Quantity) -> str:
    return "D" if "D" in quantity.sets else "LM"


def _overlaps(piece: tuple[End, End], found: ConfidenceSet) -> bool:
    start, end = piece
    return any(low.value <= end.value and start.value <= high.value for low, high in found.pieces)


def _loses_power(quantity: Quantity, label: str) -> bool:
    """Whether the set has a piece that neither a pole nor a good fit accounts for."""
    sets = quantity.sets
    if "D" in sets or quantity.has_poles:
        other = sets.get("D") or sets["LM" if label == "gradient" else "gradient"]
        return not all(_overlaps(piece, other) for piece in sets[label].pieces)
    return len(sets[label].pieces) > 1


def _about_shapes(quantity: Quantity, two_sided: bool) -> list[str]:
    """What the shapes of one expression's sets mean."""
    name, sets, best = quantity.expression, quantity.sets, quantity.sets[_preferred(quantity)]
    remarks = []
    open_ended = two_sided and any(end.kind == "infinite" for end in best.ends)
    if open_ended:
        cause = " The denominator may well be zero." if quantity.has_poles else ""
        remarks.append(
            f"The set for {name} is unbounded: the data cannot rule out values of any size.{cause} "
            "Report it as it is. The delta interval is always finite, and hides this."
        )
    faded = [label for label in ("gradient", "LM") if _loses_power(quantity, label)]
    if two_sided and faded:
        who = f"{faded[0]} alone also accepts" if len(faded) == 1 else "gradient and LM also accept"
        remarks.append(
            f"{who} values of {name} that are far from the estimate. There the score shrinks, or "
            "its estimated variance grows as fast, and the test loses its power. That is no sign "
            "that those values fit."
        )
    if not math.isfinite(quantity.estimate):
        remarks.append(f"{name} is undefined at the estimate, so it has no delta interval.")
    stretches: dict[str, list[str]] = {}
    for label, found in sets.items():
        if found.unjudged and found is not quantity.delta:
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
