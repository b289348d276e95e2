"""Each test's p-value against the value of an expression, with the level and the sets."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bftest.drawing import LEVEL_GREY, SETTINGS, curve_style
from bftest.inference.sets.quantity import RECOMMENDED, Quantity
from bftest.numerics import Array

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
        values = _values(quantity, 50 if costly else 300)
        p_values = quantity.curves(values)
        for label in quantity.every_set:
            curves.plot(values, p_values[label], label=label, **_style(label))
        curves.axhline(1 - level, color=LEVEL_GREY, linewidth=0.8, label=f"p = {1 - level:.3g}")
        curves.set(ylabel="p-value", ylim=(0, 1.02), xlim=values[[0, -1]])
        curves.legend(frameon=False, handlelength=3, loc="upper left", bbox_to_anchor=(1, 1))
        _bars(bars, quantity, *values[[0, -1]])
        bars.set(xlabel=quantity.expression, ylabel=f"{100 * level:g}% set")
    return figure


def _style(label: str) -> dict[str, Any]:
    if label == RECOMMENDED:
        return {"color": "#F0C05A", "linewidth": 6}  # a band that lies under the other curves
    return curve_style(list(_WIDTHS).index(label)) | {"marker": "", "linewidth": _WIDTHS[label]}


def _values(quantity: Quantity, count: int) -> Array:
    """Even steps across the ends, but for those so distant that they would squash the rest."""
    ends = [end.value for found in quantity.every_set.values() for end in found.ends]
    marks = np.array([value for value in (*ends, quantity.estimate) if np.isfinite(value)] or [0.0])
    gaps = np.abs(marks - np.median(marks))
    marks = marks[gaps <= 12 * np.quantile(gaps, 0.6)]
    margin = 0.3 * (np.ptp(marks) or abs(marks[0]) or 1)
    return np.union1d(np.linspace(marks.min() - margin, marks.max() + margin, count), marks)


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
                    text = " to ".join(f"{e.value:.4g}" for e in shown).replace("inf", "∞")
                    beyond[side].append(text)
        for x, side, align in ((left, -1, "left"), (right, 1, "right")):
            text = "; ".join(beyond[side])
            shift = (-6 * side, 2.5)
            axes.annotate(text, (x, row), shift, textcoords="offset points", ha=align, size=7)
    axes.set_yticks(range(len(quantity.every_set)), list(quantity.every_set))
    axes.set_ylim(len(quantity.every_set) - 0.4, -0.9)
    axes.tick_params(axis="y", length=0, pad=7)
    axes.spines["left"].set_visible(False)
