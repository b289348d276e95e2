"""Inverting some tests of one expression."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
import sympy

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
from bftest.progress import showing_progress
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


class Inversions:
    """The tests of one expression by their labels. Each is inverted when it is first asked for.

    Tests that need the same fits and the same resamples are searched together. MD never is.
    `notes` collects what the searches give rise to.
    """

    def __init__(
        self,
        question: Question,
        fits: Fits,
        name: str,
        expression: sympy.Expr,
        columns: Mapping[str, Column],
        alpha: float,
    ) -> None:
        self._question, self._fits, self._name, self._expression = question, fits, name, expression
        self._columns, self._alpha, self._found = columns, alpha, dict[Column, Inverted]()
        self.labels, self.notes = list(columns), list[str]()

    def __getitem__(self, label: str) -> Inverted:
        column = self._columns[label]
        if column not in self._found:
            every = dict.fromkeys(self._columns.values())
            group = [other for other in every if self._shared(other) == self._shared(column)]
            self._found |= zip(group, self._searched(group), strict=True)
        return self._found[column]

    @showing_progress()
    @np.errstate(all="ignore")
    def run_all(self) -> None:
        """Invert those that are left."""
        for label in self.labels:
            self[label]

    def _shared(self, column: Column) -> object:
        if column.label == "MD":
            return column
        return id(self._fits.under(column.covariance).free), column.calibration.bootstrap

    def _searched(self, group: list[Column]) -> list[Inverted]:
        question, first = self._question, group[0]
        fits = self._fits.under(first.covariance)
        fits_nothing = first.label == "MD" and not first.calibration.refined
        kind = ProfileOfManyMaxima if _needs_many_starts(self._fits) else Profile
        kind = MinimumDistanceProfile if fits_nothing else kind
        profile = kind(question, fits, self._expression, group)
        wanted = [column == self._columns.get(RECOMMENDED) for column in group]
        try:
            search = (OutwardSearch if profile.reads_rows else Search)(profile, self._alpha, wanted)
        except LocalMaximum:  # only the user's own fit can be continued
            if fits.free is self._fits.free:
                raise
            return [Inverted.unknown(Status.NO_CONVERGENCE)] * len(group)
        if profile.one_way and first is self._columns[self.labels[0]]:
            self.notes += about_one_way_tests(
                ["gradient", "LM"], f" at some values of {self._name}"
            )
        if search.met_a_bound:
            self.notes.append(about_bounds_in_a_set(question.problem, self._name))
        sets = [_outward(search.found(j), profile.transform) for j in range(len(group))]
        twins = tuple(profile.twins)
        return [Inverted(found, partial(_curve, profile, j), twins) for j, found in enumerate(sets)]


def _needs_many_starts(fits: Fits) -> bool:
    """Whether Q may have several maxima on a null, and is cheap enough to look for them."""
    return not fits.free.is_finite or not (fits.model.concave or fits.model.costly)


def _curve(profile: Profile, column: int, values: Array) -> Array:
    inner, (low, high) = profile.transform.inward(values), profile.domain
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
