"""Each test's p-value against the value of an expression, with the level and the sets."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from bftest.drawing import LEVEL_GREY, SETTINGS, curve_style, new_figure
from bftest.hypotheses.confidence_sets import Piece
from bftest.inference.sets.inversion import RECOMMENDED
from bftest.inference.sets.quantity import Quantity
from bftest.inference.sets.spelling import end_as_text, with_digits
from bftest.numerics import Array

_MARGIN = 0.2  # on each side, as a share of the width
_SKEWED = 30  # a ratio of a set's ends, above which the scale is logarithmic
_RAY, _FARTHEST = 3, 20  # how much is shown of an infinite and of a long side, in shorter sides
_MOST_NAMED = 2  # pieces beyond one side of the picture
# Curves that coincide stay visible.
_WIDTHS = {"W": 1.1, "gradient": 3.2, "LM": 2.0, "D": 1.1, "MD": 1.1}


@mpl.rc_context(SETTINGS)
@np.errstate(all="ignore")
def draw(quantities: Sequence[Quantity], level: float, costly: bool, shown: bool) -> Figure:
    """A panel for each expression, with its sets as bars below it. `shown` hands it to pyplot."""
    figure = new_figure((6.5, 4.2 * len(quantities)), shown)
    panels = figure.subfigures(len(quantities), squeeze=False)
    for panel, quantity in zip(panels.flat, quantities, strict=True):
        curves, bars = panel.subplots(2, sharex=True, height_ratios=(2, 1))
        left, right, is_log = _window(quantity)
        values = _values(quantity, left, right, is_log, 50 if costly else 300)
        p_values = quantity.curves(values)
        for label in quantity.every_set:
            curves.plot(values, p_values[label], label=label, **_style(label))
        curves.axhline(1 - level, color=LEVEL_GREY, linewidth=0.8, label=f"p = {1 - level:.3g}")
        curves.set(ylabel="p-value", ylim=(0, 1.02), xscale="log" if is_log else "linear")
        curves.set_xlim(left, right)
        if is_log:  # the usual labels are TeX, which is switched off for users' text
            curves.xaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
        else:
            curves.locator_params(axis="x", nbins=6)
        if left < quantity.estimate < right:
            curves.axvline(
                quantity.estimate, color=LEVEL_GREY, linewidth=0.8, linestyle=":", label="estimate"
            )
        curves.legend(frameon=False, handlelength=3, loc="upper left", bbox_to_anchor=(1, 1))
        _bars(bars, quantity, left, right)
        bars.set(xlabel=quantity.name, ylabel=f"{100 * level:g}% set")
    return figure


def _style(label: str) -> dict[str, Any]:
    if label == RECOMMENDED:
        return {"color": "#F0C05A", "linewidth": 6}  # a band that lies under the other curves
    return curve_style(list(_WIDTHS).index(label)) | {"marker": "", "linewidth": _WIDTHS[label]}


def _window(quantity: Quantity) -> tuple[float, float, bool]:
    """The values to show, and whether on a log scale.

    They are the estimate and the leading set's piece around it, with any ends that are near that.
    """
    centre, low, high = _own_piece(quantity)
    if 0 < _SKEWED * low < high < np.inf:
        margin = (high / low) ** _MARGIN
        return low / margin, high * margin, True
    sides = [side for side in (centre - low, high - centre) if 0 < side < np.inf]
    unit = min(sides, default=2 * quantity.std_error)
    unit = unit if unit > 0 else abs(centre) or 1.0
    left = centre - (_RAY * unit if np.isinf(low) else min(centre - low, _FARTHEST * unit))
    right = centre + (_RAY * unit if np.isinf(high) else min(high - centre, _FARTHEST * unit))
    reach, marks = (right - left) / 2, [left, right]
    for found in quantity.every_set.values():
        ends = (end.value for piece in found.near(quantity.leading, centre) for end in piece)
        marks += [end for end in ends if left - reach <= end <= right + reach]
    margin = _MARGIN * (np.ptp(marks) or unit)
    return min(marks) - margin, max(marks) + margin, False


def _own_piece(quantity: Quantity) -> tuple[float, float, float]:
    """The estimate, or else a finite end, and the ends of the leading set's piece that holds it."""
    found, centre = quantity.leading, quantity.estimate
    if not np.isfinite(centre):
        centre = next((end.value for end in found.ends if np.isfinite(end.value)), 0.0)
    for low, high in found.pieces:
        if low.value <= centre <= high.value:
            return centre, low.value, high.value
    return centre, -np.inf, np.inf


def _values(quantity: Quantity, left: float, right: float, is_log: bool, count: int) -> Array:
    """Even steps, every end, and a value between any two ends, so that no piece is passed over."""
    ends = [end.value for found in quantity.every_set.values() for end in found.ends]
    marks = np.unique([value for value in (*ends, quantity.estimate) if left < value < right])
    steps = (np.geomspace if is_log else np.linspace)(left, right, count)
    return np.unique(np.concatenate([steps, marks, (marks[1:] + marks[:-1]) / 2]))


def _bars(axes: Axes, quantity: Quantity, left: float, right: float) -> None:
    """An arrow shows that a set goes on, or has another piece, beyond the picture."""
    for row, (label, found) in enumerate(quantity.every_set.items()):
        colour = _style(label)["color"]
        for low, high in found.pieces:
            span = np.clip([low.value, high.value], left, right)
            axes.plot(span, [row, row], color=colour, linewidth=2.2, solid_capstyle="butt")
            for end, x in zip((low, high), span, strict=True):
                marker = "<" if end.value < left else ">" if end.value > right else "|"
                marker = "x" if end.kind == "unknown" and marker == "|" else marker
                axes.plot(x, row, marker=marker, color=colour, markersize=6, clip_on=False)
        near = found.near(quantity.leading, quantity.estimate)
        for x, side, align in ((left, -1, "left"), (right, 1, "right")):
            text, shift = _beyond(found.pieces, near, x, side), (-6 * side, 2.5)
            axes.annotate(text, (x, row), shift, textcoords="offset points", ha=align, size=7)
    axes.set_yticks(range(len(quantity.every_set)), list(quantity.every_set))
    axes.set_ylim(len(quantity.every_set) - 0.4, -0.9)
    axes.tick_params(axis="y", length=0, pad=7)
    axes.spines["left"].set_visible(False)


def _beyond(pieces: list[Piece], near: list[Piece], border: float, side: int) -> str:
    """What lies beyond one side of the picture. Distant pieces are only counted."""
    named, counted = list[str](), 0
    for piece in pieces[::side]:
        ends = [end for end in piece if side * (end.value - border) > 0]
        if ends and piece in near and len(named) < _MOST_NAMED:
            named.append(" to ".join(end_as_text(end, with_digits(4)) for end in ends))
        elif len(ends) == 2:
            counted += 1
    if counted:
        named.append(f"{counted} more piece{'s' if counted > 1 else ''}")
    return "; ".join(named[::side])
