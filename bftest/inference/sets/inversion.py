"""Inverting some tests of one expression."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import sympy

from bftest.hypotheses import VectorFunction
from bftest.hypotheses.confidence_sets import ConfidenceSet, End, Gap
from bftest.inference.notes.statistics import about_bounds_in_a_set, about_one_way_tests
from bftest.inference.questions import Question
from bftest.inference.sets.monotone import MonotoneTransform
from bftest.inference.sets.outward import OutwardSearch
from bftest.inference.sets.profile import (
    Column,
    LocalMaximum,
    MinimumDistanceProfile,
    Profile,
    ProfileOfManyMaxima,
)
from bftest.inference.sets.search import Search
from bftest.numerics.batches import Array
from bftest.numerics.status import Status
from bftest.statistics import Fits

RECOMMENDED = "recommended"  # the label of that set in a plot or a remark


class Inverted(NamedTuple):
    """A test's set, and its p-values at any values of the expression."""

    found: ConfidenceSet
    curve: Callable[[Array], Array]
    twins: tuple[float, ...] = ()  # its values at other maxima of Q, as high as Q(θ̂)

    @classmethod
    def unknown(cls, cause: Status) -> "Inverted":
        """That of a test with no verdict at any value."""
        return cls(ConfidenceSet.unknown(cause), lambda values: values * np.nan)


def invert(
    question: Question,
    fits: Fits,
    text: str,
    expression: sympy.Expr,
    columns: Mapping[str, Column],
    alpha: float,
) -> dict[str, Inverted]:
    """Tests that need the same fits and the same resamples are searched together. MD never is."""
    together: dict[object, list[Column]] = {}
    for column in dict.fromkeys(columns.values()):
        shared = (id(fits.under(column.covariance).free), column.calibration.bootstrap)
        together.setdefault(column if column.label == "MD" else shared, []).append(column)
    found: dict[Column, Inverted] = {}
    is_costly = VectorFunction([expression], question.space).costly
    for group in together.values():
        first = group[0]
        fits_nothing = first.label == "MD" and not first.calibration.refined
        kind = ProfileOfManyMaxima if _needs_many_starts(fits) else Profile
        kind = MinimumDistanceProfile if fits_nothing else kind
        profile = kind(question, fits.under(first.covariance), expression, group)
        try:
            search = (OutwardSearch if is_costly else Search)(
                profile, alpha, [c == columns.get(RECOMMENDED) for c in group]
            )
        except LocalMaximum:  # only the user's own fit can be continued
            if fits.under(first.covariance).free is fits.free:
                raise
            found |= dict.fromkeys(group, Inverted.unknown(Status.NO_CONVERGENCE))
            continue
        for j, column in enumerate(group):
            outward = _outward(search.found(j), profile.transform)
            found[column] = Inverted(outward, partial(_curve, profile, j), tuple(profile.twins))
        if profile.one_way and first is next(iter(columns.values())):
            question.notes.extend(
                about_one_way_tests(["gradient", "LM"], f" at some values of {text}")
            )
        if search.met_a_bound:
            question.notes.append(about_bounds_in_a_set(question.problem, text))
    return {label: found[column] for label, column in columns.items()}


def curves_of(tests: Mapping[str, Inverted], values: Array) -> pd.DataFrame:
    """Each test's p-values, by the values of the expression."""
    return pd.DataFrame({label: test.curve(values) for label, test in tests.items()}, values)


def _needs_many_starts(fits: Fits) -> bool:
    """Whether Q may have several maxima on a null, and is cheap enough to look for them."""
    return not fits.free.is_finite or not (fits.model.concave or fits.model.costly)


def _curve(profile: Profile, column: int, values: Array) -> Array:
    inner, (low, high) = profile.transform.inward(values), profile.transform.domain
    p = np.full(len(values), np.nan)
    if (inside := (inner > low) & (inner < high)).any():
        p[inside] = profile.p_values(inner[inside])[:, column]
    return p


def _outward(found: ConfidenceSet, transform: MonotoneTransform) -> ConfidenceSet:
    """The set for the expression, from that for its inner part."""

    def moved(end: End) -> End:
        value = float(transform.outward(np.array(end.value))) + 0.0
        if end.kind in ("infinite", "edge"):
            return End(value, "infinite" if np.isinf(value) else "edge")
        return End(value, end.kind)

    def moved_gap(gap: Gap) -> Gap:
        low, high = sorted(transform.outward(np.array([gap.low, gap.high])).tolist())
        return gap._replace(low=low, high=high)

    pairs = [(moved(low), moved(high)) for low, high in found.pieces]
    pieces = sorted((min(pair), max(pair)) for pair in pairs)
    gaps = sorted(map(moved_gap, found.unjudged), key=lambda gap: gap.low)
    return ConfidenceSet(pieces, [gap for gap in gaps if gap.low < gap.high])
