"""Each test's p-value against the value of an expression, with the level and the sets."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from bftest.drawing import LEVEL_GREY, SETTINGS, curve_style
from bftest.inference.sets.quantity import RECOMMENDED, Quantity
from bftest.inference.sets.spelling import end_as_text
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
    new_figure: Any = import_module("matplotlib.pyplot").figure if shown else Figure
    figure = new_figure(figsize=(6.5, 4.2 * len(quantities)), layout="constrained")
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
        if left < quantity.estimate < right:
            curves.axvline(
                quantity.estimate, color=LEVEL_GREY, linewidth=0.8, linestyle=":", label="estimate"
            )
        curves.legend(frameon=False, handlelength=3, loc="upper left", bbox_to_anchor=(1, 1))
        _bars(bars, quantity, left, right)
        bars.set(xlabel=quantity.expression, ylabel=f"{100 * level:g}% set")
    return figure


def _style(label: str) -> dict[str, Any]:
    if label == RECOMMENDED:
        return {"color": "#F0C05A", "linewidth": 6}  # a band that lies under the other curves
    return curve_style(list(_WIDTHS).index(label)) | {"marker": "", "linewidth": _WIDTHS[label]}


def _window(quantity: Quantity) -> tuple[float, float, bool]:
    """The values to show, and whether on a log scale.

    They are the estimate and the leading set's piece around it, with any ends that are near that.
    """
    leading, estimate = quantity.leading, quantity.estimate
    finite_ends = [
        end.value for end in (*leading.ends, *quantity.delta.ends) if np.isfinite(end.value)
    ]
    centre = estimate if np.isfinite(estimate) else np.median(finite_ends or [0.0])
    own = [p for p in leading.pieces if p[0].value <= centre <= p[1].value] or leading.pieces
    sides = [abs(end.value - centre) for piece in own[:1] for end in piece]
    sides = [side for side in (*sides, 2 * quantity.std_error) if 0 < side < np.inf]
    low, high = (end.value for end in own[0]) if own else (centre, centre)
    if 0 < _SKEWED * low < high < np.inf and low < centre:
        margin = (high / low) ** _MARGIN
        return low / margin, high * margin, True
    unit = min(sides[:2], default=abs(centre) or 1.0)
    marks = [centre, *(np.clip([low, high], centre - _FARTHEST * unit, centre + _FARTHEST * unit))]
    marks[1:] = [
        centre + side * _RAY * unit if np.isinf(end) else mark
        for mark, end, side in zip(marks[1:], (low, high), (-1, 1), strict=True)
    ]
    left, right = min(marks), max(marks)
    width = (right - left) or unit
    for found in quantity.every_set.values():
        ends = (end.value for piece in found.near(leading, estimate) for end in piece)
        marks += [end for end in ends if left - width / 2 <= end <= right + width / 2]
    margin = _MARGIN * (np.ptp(marks) or unit)
    return min(marks) - margin, max(marks) + margin, False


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
        beyond: dict[int, list[str]] = {-1: [], 1: []}
        for low, high in found.pieces:
            span = np.clip([low.value, high.value], left, right)
            axes.plot(span, [row, row], color=colour, linewidth=2.2, solid_capstyle="butt")
            for end, x in zip((low, high), span, strict=True):
                marker = "<" if end.value < left else ">" if end.value > right else "|"
                marker = "x" if end.kind == "unknown" and marker == "|" else marker
                axes.plot(x, row, marker=marker, color=colour, markersize=6, clip_on=False)
            for end, x, side in ((low, left, -1), (high, right, 1)):
                if side * (end.value - x) > 0:
                    shown = (low, high) if span[0] == span[1] else (end,)
                    text = " to ".join(end_as_text(each, 4) for each in shown)
                    beyond[side].append(text)
        for x, side, align in ((left, -1, "left"), (right, 1, "right")):
            text = "; ".join(beyond[side])
            if len(beyond[side]) > _MOST_NAMED:
                text = f"{len(beyond[side])} pieces"
            shift = (-6 * side, 2.5)
            axes.annotate(text, (x, row), shift, textcoords="offset points", ha=align, size=7)
    axes.set_yticks(range(len(quantity.every_set)), list(quantity.every_set))
    axes.set_ylim(len(quantity.every_set) - 0.4, -0.9)
    axes.tick_params(axis="y", length=0, pad=7)
    axes.spines["left"].set_visible(False)
