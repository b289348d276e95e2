"""Sorting results into the panels and curves of a figure."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from bftest.errors import InputError
from bftest.reporting.dots import MANY_LEVELS, Dot, dots_of
from bftest.reporting.pivot import follows_scenario
from bftest.reporting.shape import ESTIMATE, STATISTIC, Shape, setting_text
from bftest.reporting.tables import greek
from bftest.studies.results import MEASURES, SCENARIO, Files

MAX_PANELS = 48
_MOST_CURVES = 7

Curve = dict[Any, Dot]  # by x, which is a number or a scenario
Values = dict[str, dict[Any, None]]  # those of each setting, in order


@dataclass
class Chart:
    """`curves[label][panel]` maps x to a dot. Equal curves share one label."""

    kind: str
    x_name: str
    x_label: str
    by_label: bool  # nothing else varies, so each statistic or estimate has its place on the axis
    panels: list[str] = field(default_factory=list)
    curves: dict[str, dict[str, Curve]] = field(default_factory=dict)

    @cached_property
    def is_categorical(self) -> bool:
        """Whether the x axis has the scenarios."""
        return isinstance(self.dots[0].settings.get(self.x_name), str)

    @cached_property
    def dots(self) -> list[Dot]:
        curves = (curve for panels in self.curves.values() for curve in panels.values())
        return [dot for curve in curves for dot in curve.values()]


def _axis(dots: list[Dot], kind: str, values: Values, shape: Shape) -> str | None:
    """The setting for the x axis. One that has a single value never goes there."""
    if kind == "discrepancy":
        return "alpha"
    varying = [name for name in values if len(values[name]) > 1]
    grid = [name for name in varying if name not in ("n", "alpha")]
    numeric = [name for name in grid if not isinstance(dots[0].settings[name], str)]
    if kind == "power" and "n" in varying and (shape.target or not numeric):
        return "n"
    if kind == "power" and grid:

        def merit(name: str) -> tuple[bool, int]:
            """First, whether the null turns false along it."""
            sizes = {dot.settings[name] for dot in dots if not dot.is_power}
            return 0 < len(sizes) < len(values[name]), len(values[name])

        return max(grid, key=merit)
    longest = max(numeric, key=lambda name: len(values[name]), default=None)
    if "n" not in varying:
        return longest or next(iter(varying), None)
    labels = len({dot.label for dot in dots})
    much_longer = longest and len(values[longest]) > len(values["n"]) * min(labels, 2)
    return longest if much_longer else "n"


def _values(dots: list[Dot], shape: Shape) -> Values:
    """Without an n that only follows the scenario, unless it is asked for as the axis."""
    columns = {name: [dot.settings[name] for dot in dots] for name in dots[0].settings}
    tied = SCENARIO in columns and follows_scenario(columns[SCENARIO], columns["n"])
    if tied and shape.x != "n":
        del columns["n"]
    return {name: dict.fromkeys(column) for name, column in columns.items()}


def _dots_by_file(files: Files, kind: str, shape: Shape) -> dict[str, list[Dot]]:
    """What a figure of that kind shows, from each file that has any of it."""
    found = {name: dots_of(results, kind, shape) for name, results in files.items()}
    if not any(found.values()):
        what = kind if kind in MEASURES else "rejection rates"
        raise InputError(f"There is no {kind} plot: the results have no {what}. Choose another.")
    if kind != "power":
        found = {name: [dot for dot in dots if not dot.is_power] for name, dots in found.items()}
    if not any(found.values()):
        raise InputError(f"There is no {kind} plot, since no null is true. Choose the power plot.")
    return {name: dots for name, dots in found.items() if dots}


def arrange(files: Files, kind: str, shape: Shape | None = None) -> Chart:
    """One setting goes on the x axis, and the others make the panels.

    Each statistic or estimate is a curve. If there is only one, each value of the last setting is.
    """
    shape = shape or Shape()
    by_file = _dots_by_file(files, kind, shape)
    dots = [dot for own in by_file.values() for dot in own]
    values, series = _values(dots, shape), ESTIMATE if kind in MEASURES else STATISTIC
    axis = shape.x if shape.x in values else _axis(dots, kind, values, shape)
    axis = None if shape.x in (STATISTIC, ESTIMATE) and shape.x not in values else axis
    # With many levels, a figure against anything else shows only the one nearest to 5%.
    levels = values.get("alpha", {})
    many = len(levels) >= MANY_LEVELS and axis != "alpha"
    only = min(levels, key=lambda alpha: abs(alpha - 0.05)) if many else None
    shown = [name for name in values if name != axis and (name != "alpha" or len(levels) > 1)]
    short = [name for name in shown if name != "alpha" and 1 < len(values[name]) <= _MOST_CURVES]
    by = short[-1:] if axis and len({dot.label for dot in dots}) == 1 else []
    x_label = shape.label(axis or series)
    chart = Chart(kind, axis or series, "level" if x_label == "alpha" else greek(x_label), not axis)
    by_label: dict[str, dict[str, dict[str, Curve]]] = {}
    for name, own in by_file.items():
        for dot in own:
            if only not in (None, dot.settings.get("alpha")):
                continue
            label = ", ".join(filter(None, [shape.label(dot.label), _described(by, dot, shape)]))
            curves = by_label.setdefault(label, {}).setdefault(name, {})
            panel = _described([setting for setting in shown if setting not in by], dot, shape)
            curves.setdefault(panel, {})[dot.settings[axis] if axis else 0] = dot
    chart.curves = _merge(by_label, len(by_file))
    panels = (panel for curves in chart.curves.values() for panel in curves)
    chart.panels = list(dict.fromkeys(panels))
    if len(chart.panels) > MAX_PANELS:
        raise InputError(
            f"The {kind} plot would have {len(chart.panels)} panels, and the limit is "
            f"{MAX_PANELS}. Put the longest setting on the axis with --x."
        )
    return chart


def _described(names: list[str], dot: Dot, shape: Shape) -> str:
    """Such as 'weak, σ = 1', of which the first is a scenario."""
    values = {name: dot.settings[name] for name in names}
    return ", ".join(
        shape.label(x) if isinstance(x, str) else f"{greek(shape.label(name))} = {setting_text(x)}"
        for name, x in values.items()
    )


def _merge(
    by_label: dict[str, dict[str, dict[str, Curve]]], files: int
) -> dict[str, dict[str, Curve]]:
    """Join the statistics whose rows are equal everywhere, so that none hides another."""
    groups: dict[frozenset, tuple[list[str], dict[str, Curve]]] = {}
    for label, by_file in by_label.items():
        prints = {}
        for name, curves in by_file.items():
            prints[name] = frozenset(
                (p, x, dot.row) for p in curves for x, dot in curves[p].items()
            )
        everywhere = len(prints) == files and len(set(prints.values())) == 1
        for name in list(by_file)[: 1 if everywhere else None]:
            labels = groups.setdefault(prints[name], ([], by_file[name]))[0]
            labels.append(label if everywhere else f"{label} ({name})")
    return {" = ".join(labels): curves for labels, curves in groups.values()}
