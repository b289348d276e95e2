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
from bftest.reporting.layout import Z
from bftest.reporting.panels import Chart, arrange
from bftest.reporting.tables import STATISTIC, Shape
from bftest.results import Files

_BAND = "0.87"


@mpl.rc_context(SETTINGS)
def draw(files: Files, kind: str, shape: Shape | None = None) -> Figure:
    """A size, power or size-discrepancy plot."""
    chart = arrange(files, kind, shape)
    count = len(chart.panels)
    columns = count if count <= 3 else 2 if count == 4 else 3 if count % 3 == 0 or count % 4 else 4
    rows = math.ceil(count / columns)
    labels = [textwrap.fill(label, 60) for label in chart.curves]
    width = max(6.5, 2.7 * columns)
    longest = max(len(line) for label in labels for line in label.splitlines())
    across = max(1, min(4, int(width * 13 // (max(24, longest) + 9))))
    legend_height = 0.2 * (len(labels) / across + 2)
    height = (3.3 if count == 1 else 2.5) * rows + legend_height
    figure = Figure(figsize=(width, height), layout="constrained")
    grid = figure.subplots(rows, columns, sharey=True, squeeze=False)
    for axes, panel in zip(grid.flat, chart.panels, strict=False):
        _panel(axes, chart, panel)
    for axes in grid.flat[count:]:
        axes.remove()
    for axes in grid[:, 0]:
        axes.set_ylabel("rate − level" if kind == "discrepancy" else "rejection rate")
    if kind != "discrepancy":
        grid[0, 0].set_ylim(bottom=-0.02 if kind == "power" else 0)
    handles: list[Any] = [Line2D([], [], **curve_style(i)) for i in range(len(labels))]
    band: Any = (Patch(color=_BAND), Line2D([], [], color=LEVEL_GREY, linewidth=0.8))
    figure.legend(
        [*handles, band],
        [*(f" {label}" for label in labels), " level, 95% Monte Carlo band"],
        loc="outside lower center",
        ncols=across,
        frameon=False,
        handlelength=3.5,
        title=_failure_note(files),
    )
    return figure


def _failure_note(files: Files) -> str | None:
    worst = max(c.failures / c.replications for r in files.values() for c in r.rows.values())
    percent = float(f"{100 * worst:.2g}")
    return f"Rates leave out failed replications: up to {percent:g}% of a cell." if worst else None


def _panel(axes: Axes, chart: Chart, panel: str) -> None:
    curves = [curves.get(panel, {}) for curves in chart.curves.values()]
    if chart.x_name == STATISTIC:  # nothing else varies, so each has a place of its own
        curves = [{float(i): row for row in curve.values()} for i, curve in enumerate(curves)]
        names = [textwrap.fill(label, 14) for label in chart.curves]
        axes.set_xticks(range(len(names)), names, rotation=90 * (len(names) > 6))
    rows = {x: row for curve in curves for x, row in curve.items() if row[1].successes}
    xs = sorted({x for curve in curves for x in curve})
    shift = chart.kind == "discrepancy"
    if chart.x_name == "n":
        axes.set_xscale("log")
        axes.minorticks_off()
        ticks = xs[:: math.ceil(len(xs) / 6)]
        axes.set_xticks(ticks, [f"{x:,.0f}" for x in ticks])
    if rows:
        at = sorted(rows)
        level = np.array([0 if shift else rows[x][0].alpha for x in at])
        error = Z * np.array([rows[x][1].standard_error(rows[x][0].alpha) for x in at])
        span = at if len(at) > 1 else [at[0] - abs(at[0]) / 5 - 1e-3, at[0] + abs(at[0]) / 5 + 1e-3]
        level, error = np.resize(level, len(span)), np.resize(error, len(span))
        axes.fill_between(span, level - error, level + error, color=_BAND, linewidth=0)
        axes.plot(span, level, color=LEVEL_GREY, linewidth=0.8)
    step = math.ceil(len(xs) / 16)  # markers on a dense curve would hide it
    for index, curve in enumerate(curves):
        points = sorted(curve.items())
        rates = [counts.rate - shift * key.alpha for _, (key, counts) in points]
        every = (index * step // len(curves), step) if len(points) > step else None
        (line,) = axes.plot([x for x, _ in points], rates, **curve_style(index), markevery=every)
        if chart.x_name == "n":  # n is read from its tick, so near curves can be set apart
            inches = min(2.0, 10 / len(curves)) * (index - (len(curves) - 1) / 2) / 72
            nudge = ScaledTranslation(inches, 0, axes.figure.dpi_scale_trans)
            line.set_transform(axes.transData + nudge)
    axes.margins(x=0.07)
    axes.set_title(textwrap.fill(panel, 36), fontsize=9)
    axes.set_xlabel(chart.x_label)
