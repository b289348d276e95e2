"""The figures of a study."""

import math
import textwrap
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation

from bftest.drawing import LEVEL_GREY, SETTINGS, curve_style
from bftest.errors import listing
from bftest.reporting.common import Z
from bftest.reporting.dots import Dot
from bftest.reporting.panels import Chart, arrange
from bftest.reporting.shape import Shape
from bftest.studies.results import MEASURES, Files

_BAND = "0.87"
_TARGET: Any = {"color": LEVEL_GREY, "linewidth": 1.0, "linestyle": (0, (8, 3)), "zorder": 1}
_TICK_GAP = 0.2  # the share of a narrow panel's axis that a label such as 1,000 needs


@mpl.rc_context(SETTINGS)
def draw(files: Files, kind: str, shape: Shape | None = None) -> Figure:
    """A size, power or size-discrepancy plot, or that of one measure."""
    shape = shape or Shape()
    chart = arrange(files, kind, shape)
    count, rows, columns = len(chart.panels), len(chart.grid), len(chart.grid[0])
    legend = _legend(chart, shape)
    width = max(6.5, 2.7 * columns)
    longest = max(len(line) for label, _ in legend for line in label.splitlines())
    across = max(1, min(4, int(width * 13 // (max(24, longest) + 9))))
    legend_height = 0.2 * (len(chart.curves) / across + 2)
    height = (3.3 if count == 1 else 2.5) * rows + legend_height
    figure = Figure(figsize=(width, height), layout="constrained")
    shared = not any(dot.is_dominated for dot in chart.dots)  # one such would flatten every panel
    grid = figure.subplots(rows, columns, sharey=shared, squeeze=False)
    for row, panels in zip(grid, chart.grid, strict=True):
        for axes, panel in zip(row, panels, strict=True):
            if panel is None:
                axes.remove()
            else:
                _panel(axes, chart, panel, shape)
        first = next(axes for axes, panel in zip(row, panels, strict=True) if panel is not None)
        first.set_ylabel(_y_label(kind, shape))
        first.tick_params(labelleft=True)
    if kind in ("size", "power") and not shape.coverage:
        figure.axes[0].set_ylim(bottom=-0.02 * shape.scale if kind == "power" else 0)
    figure.legend(
        [handle for _, handle in legend],
        [label for label, _ in legend],
        loc="outside lower center",
        ncols=across,
        frameon=False,
        handlelength=3.5,
        title=None if "notes" in shape.hidden else _note(chart),
    )
    return figure


def _y_label(kind: str, shape: Shape) -> str:
    percent = " (%)" if shape.percent else ""
    if kind in MEASURES:
        return shape.measure_label(kind) + (percent if kind == "coverage" else "")
    if shape.coverage:
        return ("coverage − nominal" if kind == "discrepancy" else "coverage") + percent
    return ("rate − level" if kind == "discrepancy" else "rejection rate") + percent


def _style(chart: Chart, index: int) -> dict[str, Any]:
    """Scenarios have no order, so no line joins them."""
    style = curve_style(index)
    if chart.is_categorical or chart.by_label:
        style["linestyle"] = "none"
    return style


def _legend(chart: Chart, shape: Shape) -> list[tuple[str, Any]]:
    """Each text and its handle. A space keeps a label that begins with _ from being dropped."""
    legend: list[tuple[str, Any]] = [
        (f" {textwrap.fill(label, 60)}", Line2D([], [], **_style(chart, index)))
        for index, label in enumerate(chart.curves)
    ]
    if chart.kind not in MEASURES:
        level = Line2D([], [], color=LEVEL_GREY, linewidth=0.8)
        legend.append((" level, 95% Monte Carlo band", (Patch(color=_BAND), level)))
    if chart.kind == "power" and shape.target:
        legend.append((f" target power, {shape.target_text}", Line2D([], [], **_TARGET)))
    return legend


def _note(chart: Chart) -> str | None:
    dots, lines = chart.dots, []
    if any(dot.bar > 0 for dot in dots):
        lines.append(f"Bars reach {Z} Monte Carlo standard errors each way.")
    if unsteady := dict.fromkeys(dot.label for dot in dots if dot.is_dominated):
        lines.append(
            f"A few samples dominate some means for {listing(unsteady, 3)}: see the median."
        )
    if worst := max(dot.row.failures / dot.row.replications for dot in dots):
        percent = float(f"{100 * worst:.2g}")
        lines.append(f"Failed replications are left out: up to {percent:g}% of a cell.")
    return "\n".join(lines) or None


def _placed(axes: Axes, chart: Chart, panel: str, shape: Shape) -> list[dict[float, Dot]]:
    """A panel's curves by their places on the x axis, whose ticks are set here."""
    curves = [panels.get(panel, {}) for panels in chart.curves.values()]
    if chart.by_label:
        _name_ticks(axes, list(chart.curves))
        return [{i: curve[0]} if curve else {} for i, curve in enumerate(curves)]
    if chart.is_categorical:
        names = list(dict.fromkeys(str(dot.settings[chart.x_name]) for dot in chart.dots))
        _name_ticks(axes, list(map(shape.label, names)))
        return [{names.index(x): dot for x, dot in curve.items()} for curve in curves]
    if chart.x_name == "n":
        xs = sorted({x for curve in curves for x in curve})
        axes.set_xscale("log")
        axes.minorticks_off()
        ticks = _spaced(xs, _TICK_GAP if len(chart.panels) > 1 else _TICK_GAP / 2)
        axes.set_xticks(ticks, [f"{x:,.0f}" for x in ticks])
    return curves


def _spaced(sizes: list[float], gap: float) -> list[float]:
    """The sizes to label, from the largest down, at least that share of a log axis apart."""
    ticks, least_ratio = [sizes[-1]], (sizes[-1] / sizes[0]) ** gap
    for n in reversed(sizes[:-1]):
        if ticks[-1] / n >= least_ratio:
            ticks.append(n)
    return ticks[::-1]


def _name_ticks(axes: Axes, names: list[str]) -> None:
    wrapped = [textwrap.fill(name, 14) for name in names]
    axes.set_xticks(range(len(names)), wrapped, rotation=90 if len(names) > 6 else 0)
    axes.set_xlim(-0.5, len(names) - 0.5)


def _draw_nominal(axes: Axes, dots: dict[float, Dot], named: bool) -> None:
    """The level with its band, or the value that a measure should have.

    Where the places on the axis are `named`, each has a band of its own width.
    """
    at = sorted(dots)
    if math.isnan(dots[at[0]].nominal):
        return
    if not dots[at[0]].band:
        axes.axhline(dots[at[0]].nominal, color=LEVEL_GREY, linewidth=0.8)
        return
    span = at if len(at) > 1 else [at[0] - abs(at[0]) / 5 - 1e-3, at[0] + abs(at[0]) / 5 + 1e-3]
    if named:
        at, span = [x for x in at for _ in range(2)], [x + side for x in at for side in (-0.5, 0.5)]
    level = np.resize([dots[x].nominal for x in at], len(span))
    error = np.resize([dots[x].band for x in at], len(span))
    axes.fill_between(span, level - error, level + error, color=_BAND, linewidth=0)
    axes.plot(span, level, color=LEVEL_GREY, linewidth=0.8)


def _by_level(chart: Chart, curves: list[dict[float, Dot]]) -> list[dict[float, Dot]]:
    """A panel's dots that have a value, by their level, in which its curves may differ."""
    by_level: dict[object, dict[float, Dot]] = {}
    for curve in curves:
        for x, dot in curve.items():
            if dot.row.successes:
                level = None if chart.x_name == "alpha" else dot.settings.get("alpha")
                by_level.setdefault(level, {})[x] = dot
    return list(by_level.values())


def _draw_target(axes: Axes, chart: Chart, curves: list[dict[float, Dot]], shape: Shape) -> None:
    """The line of any target power, unless every null in the panel is true."""
    has_power = any(dot.is_power for curve in curves for dot in curve.values())
    is_unknown = not any(dot.is_power for dot in chart.dots)  # there was no provenance file
    if chart.kind == "power" and shape.target and (has_power or is_unknown):
        axes.axhline(shape.scale * shape.target, **_TARGET)


def _panel(axes: Axes, chart: Chart, panel: str, shape: Shape) -> None:
    curves = _placed(axes, chart, panel, shape)
    for dots in _by_level(chart, curves):
        _draw_nominal(axes, dots, chart.is_categorical or chart.by_label)
    _draw_target(axes, chart, curves, shape)
    step = math.ceil(len({x for curve in curves for x in curve}) / 16)  # markers can hide a curve
    for index, curve in enumerate(curves):
        xs = sorted(curve)
        values, bars = np.array([[curve[x].value, curve[x].bar] for x in xs]).reshape(-1, 2).T
        style = _style(chart, index)
        every = (index * step // len(curves), step) if len(xs) > step else None
        drawn: list[Any] = axes.plot(xs, values, **style, markevery=every)
        if (bars > 0).any():
            drawn.append(axes.vlines(xs, values - bars, values + bars, style["color"], lw=0.9))
        if chart.x_name == "n" or chart.is_categorical:  # x is read from its tick
            points = min(2.0, 10 / len(curves)) * (4 if chart.is_categorical else 1)
            inches = points * (index - (len(curves) - 1) / 2) / 72
            for artist in drawn:  # so near curves can be set apart
                nudge = ScaledTranslation(inches, 0, axes.figure.dpi_scale_trans)
                artist.set_transform(axes.transData + nudge)
    axes.margins(x=0.07)
    axes.set_title(textwrap.fill(panel, 36), fontsize=9)
    axes.set_xlabel(chart.x_label)
