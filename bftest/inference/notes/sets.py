"""What the shapes of confidence sets mean."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from bftest.advice.limits import F_FOR_LM, FEW_DEGREES
from bftest.advice.methods import Method
from bftest.advice.situation import Situation
from bftest.errors import Caution, listing, mention
from bftest.hypotheses.confidence_sets import ConfidenceSet, Gap
from bftest.inference.denominators import Denominator
from bftest.numerics.status import Status

_MOST_GAPS = 3  # that one remark lists
_FAR = 5  # standard errors from the estimate to an end


def about_an_unbounded_set(
    name: str, denominator: Denominator | None, method: Method, s: Situation
) -> list[str]:
    """Why the recommended set is unbounded. The data are blamed only if nothing else can be."""
    if s.weaker_than(F_FOR_LM)[0]:
        cause = "the instruments are too weak to rule out values of any size"
    elif denominator and denominator.may_be_zero:
        cause = (
            f"the test cannot tell the denominator from zero, since {denominator.text} has "
            f"z = {denominator.z:.2f}"
        )
    elif method.reference == "satterthwaite" and s.effective_df[0] < FEW_DEGREES:
        cause = (
            f"this design gives only {s.effective_df[0]:.1f} effective degrees of freedom, too "
            "few to rule out values of any size"
        )
    elif denominator:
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


def about_a_far_end(
    name: str, found: ConfidenceSet, precision: Mapping[str, Any], df_at: Callable[[float], float]
) -> list[str]:
    """A caution where an interval is long because its test runs out of degrees of freedom.

    `precision` has the estimate with its standard error and degrees of freedom.
    """
    estimate, error, df = (precision[key] for key in ("estimate", "std_error", "df"))
    if None in (estimate, error, df) or len(found.pieces) != 1:
        return []
    cautions: list[str] = []
    for side, end in zip(("lower", "upper"), found.pieces[0], strict=True):
        is_far = end.kind == "test" and abs(end.value - estimate) > _FAR * error
        if is_far and (df_there := df_at(end.value)) < min(FEW_DEGREES, df / 2):
            cautions.append(
                Caution(
                    f"At the {side} end of the set for {name}, the question rests on a few rows "
                    f"or clusters, and the test has {df_there:.1f} degrees of freedom, not "
                    f"{df:.1f}. That end is cautious, and is no sign that such values fit."
                )
            )
    return cautions


def about_lost_power(
    name: str, sets: Mapping[str, ConfidenceSet], best: ConfidenceSet | None, s: Situation
) -> list[str]:
    """A note on the score tests that reach beyond the recommended set, and D's or else MD's."""
    if s.weaker_than(F_FOR_LM)[0]:  # then it is the others' sets that are too short
        return []
    others = [sets.get("D") or sets["MD"], *([best] if best else [])]
    scores = (label for label in ("gradient", "LM") if label in sets)
    faded = [k for k in scores if all(_reaches_further(sets[k], other) for other in others)]
    if not faded:
        return []
    who = f"{faded[0]} alone also accepts" if len(faded) == 1 else "gradient and LM also accept"
    return [
        f"{who} values of {name} that are far from the estimate, where a score test loses its "
        "power. That is no sign that those values fit."
    ]


def _reaches_further(found: ConfidenceSet, other: ConfidenceSet) -> bool:
    apart = not all(other.overlaps(piece) for piece in found.pieces)
    return apart or (found.is_unbounded and not other.is_unbounded)


def about_twins(
    name: str, estimate: float, found: ConfidenceSet, twins: Sequence[float]
) -> list[str]:
    """A note if a piece of the set lies around another maximum that is as high as the estimate."""
    for low, high in found.pieces:
        inside = [value for value in twins if low.value <= value <= high.value]
        if inside and not low.value <= estimate <= high.value:
            return [
                f"Another maximum fits exactly as well as the estimates, and has {name} = "
                f"{inside[0]:.4g}, as when two terms swap their labels. The set covers both. If "
                f"you know which is which, give {mention('bounds')}."
            ]
    return []


def about_gaps(name: str, sets: Mapping[str, ConfidenceSet], leading: str) -> list[str]:
    """Where a test has no set, or the `leading` one is in doubt."""
    remarks = []
    labels: dict[str, list[str]] = {}
    for label, found in sets.items():
        if found.unjudged and not found.pieces:
            labels.setdefault(cause_of(found.unjudged[0]), []).append(label)
    for cause, tests in labels.items():
        remarks.append(f"There is no set for {name} from {listing(tests)}: {cause}.")
    stretches: dict[str, list[str]] = {}
    for gap in sets[leading].unjudged if sets[leading].pieces else ():
        if gap.in_question:
            stretches.setdefault(cause_of(gap), []).append(_stretch(gap))
    test = "The recommended test" if leading == "recommended" else leading
    for cause, places in stretches.items():
        where = " or ".join(places[:_MOST_GAPS])
        remarks.append(f"{test} neither accepts nor rejects values of {name} {where}: {cause}.")
    return remarks


def cause_of(gap: Gap) -> str:
    """Why a test has no verdict there, as a clause."""
    if gap.cause is None:
        return "the set has so many pieces that the search stopped there"
    if gap.cause == Status.SINGULAR:
        return "the variance of the restriction is singular or undefined"
    if gap.cause == Status.LEVELLED_OFF:
        return gap.cause.reason
    return "the best point on the null was not found"


def _stretch(gap: Gap) -> str:
    if math.isinf(gap.low):
        return f"below {gap.high:.4g}"
    return (
        f"above {gap.low:.4g}" if math.isinf(gap.high) else f"from {gap.low:.4g} to {gap.high:.4g}"
    )
