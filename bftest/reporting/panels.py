"""Sorting results into the panels and curves of a figure."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from bftest.errors import InputError
from bftest.reporting.common import counts_clusters
from bftest.reporting.dots import MANY_LEVELS, Dot, dots_of
from bftest.reporting.pivot import follows_scenario
from bftest.reporting.shape import ESTIMATE, STATISTIC, Shape, setting_text
from bftest.reporting.tables import greek
from bftest.studies.results import MEASURES, SCENARIO, Files

MAX_PANELS = 48
_MOST_CURVES = 7
_MOST_ACROSS = 6  # panels
_SERIES = ""  # stands among the settings for the statistic or the estimate

Curve = dict[Any, Dot]  # by x, which is a number or a scenario
Values = dict[str, dict[Any, None]]  # those of each setting, in order


@dataclass
class Chart:
    """`curves[label][panel]` maps x to a dot. Equal curves share one label.

    `grid` has the panels in their rows, with None for a gap.
    """

    kind: str
    x_name: str
    x_label: str
    by_label: bool  # nothing else varies, so each statistic or estimate has its place on the axis
    panels: list[str] = field(default_factory=list)
    grid: list[list[str | None]] = field(default_factory=list)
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
    """The setting for the x axis. One that has a single value, or another place, is not chosen."""
    if kind == "discrepancy":
        return "alpha"
    placed = (*shape.curves, *shape.panels)
    varying = [name for name in values if len(values[name]) > 1 and name not in placed]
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
    """Without an n that only follows the scenario, unless it is asked for."""
    columns = {name: [dot.settings[name] for dot in dots] for name in dots[0].settings}
    tied = SCENARIO in columns and follows_scenario(columns[SCENARIO], columns["n"])
    if tied and "n" not in (shape.x, *shape.curves, *shape.panels):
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
    """One setting goes on the x axis, and the others make the curves and the panels."""
    shape = shape or Shape()
    by_file = _dots_by_file(files, kind, shape)
    dots = [dot for own in by_file.values() for dot in own]
    values, series = _values(dots, shape), ESTIMATE if kind in MEASURES else STATISTIC
    axis = shape.x if shape.x in values else _axis(dots, kind, values, shape)
    axis = None if shape.x in (STATISTIC, ESTIMATE) and shape.x not in values else axis
    # With many levels, a figure against anything else shows only the one nearest to 5%.
    levels = values.get("alpha", {})
    if len(levels) >= MANY_LEVELS and "alpha" not in (axis, *shape.curves, *shape.panels):
        only = min(levels, key=lambda alpha: abs(alpha - 0.05))
        by_file = {k: [x for x in own if x.settings["alpha"] == only] for k, own in by_file.items()}
    values[_SERIES] = dict.fromkeys(dot.label for dot in dots)
    of_curves, of_panels = _places(values, axis, shape)
    x_label = shape.label(axis or series)
    x_label += " (clusters)" if x_label == "n" and counts_clusters(files) else ""
    chart = Chart(kind, axis or series, "level" if x_label == "alpha" else greek(x_label), not axis)
    by_label: dict[str, dict[str, dict[str, Curve]]] = {}
    factors: dict[str, tuple[Any, ...]] = {}
    for name, own in by_file.items():
        for dot in own:
            label = _described(of_curves, dot, shape) or kind
            panel = _described(of_panels, dot, shape)
            curves = by_label.setdefault(label, {}).setdefault(name, {})
            curves.setdefault(panel, {})[dot.settings[axis] if axis else 0] = dot
            factors[panel] = tuple(_value(dot, setting) for setting in of_panels)
    chart.curves, chart.panels = _merge(by_label, len(by_file)), list(factors)
    if len(chart.panels) > MAX_PANELS:
        raise InputError(
            f"The {kind} plot would have {len(chart.panels)} panels, and the limit is "
            f"{MAX_PANELS}. Put the longest setting on the axis with --x, or give some to --curves."
        )
    chart.grid = _lined_up(factors, as_given=len(shape.panels) > 1) or _in_rows(chart.panels)
    return chart


def _places(values: Values, axis: str | None, shape: Shape) -> tuple[list[str], list[str]]:
    """The settings of the curves and of the panels.

    Unless the user says otherwise, each statistic or estimate is a curve. If there is only one,
    each value of the last setting is.
    """

    def known(names: tuple[str, ...]) -> list[str]:
        own = (_SERIES if x in (STATISTIC, ESTIMATE) and x not in values else x for x in names)
        return [name for name in dict.fromkeys(own) if name in values and name != axis]

    curves, panels = known(shape.curves), known(shape.panels)
    rest = [name for name in values if name not in (axis, _SERIES, *curves, *panels)]
    rest = [name for name in rest if name != "alpha" or len(values[name]) > 1]
    varying = [name for name in rest if len(values[name]) > 1]
    if panels and not curves:
        curves = varying
    elif axis and not curves and len(values[_SERIES]) == 1:
        short = (x for x in varying if x != "alpha" and len(values[x]) <= _MOST_CURVES)
        curves = list(short)[-1:]
    rest = [name for name in rest if name not in curves]
    if _SERIES not in (*curves, *panels):
        is_a_panel = shape.curves and not shape.panels and len(values[_SERIES]) > 1
        curves, panels = (curves, [_SERIES]) if is_a_panel else ([_SERIES, *curves], panels)
    return curves, [*rest, *panels]


def _lined_up(factors: dict[str, tuple[Any, ...]], as_given: bool) -> list[list[str | None]]:
    """A column for each value of the last factor, and a row for each combination of the others.

    There is no such grid for one factor. Unless it is wanted `as_given`, it is also turned or
    given up where it would be too wide, or mostly gaps.
    """
    varying = [column for column in zip(*factors.values(), strict=True) if len(set(column)) > 1]
    if len(varying) < 2:
        return []
    if len(set(varying[-1])) > _MOST_ACROSS and not as_given:
        varying.sort(key=lambda column: -len(set(column)))
    down, across = list(zip(*varying[:-1], strict=True)), varying[-1]
    at = dict(zip(zip(down, across, strict=True), factors, strict=True))
    rows, columns = dict.fromkeys(down), dict.fromkeys(across)
    if not as_given and (len(columns) > _MOST_ACROSS or len(rows) * len(columns) > 2 * len(at)):
        return []
    return [[at.get((row, column)) for column in columns] for row in rows]


def _in_rows(panels: list[str]) -> list[list[str | None]]:
    """One after another, in rows of up to four."""
    count = len(panels)
    across = count if count <= 3 else 2 if count == 4 else 3 if count % 3 == 0 or count % 4 else 4
    places: list[str | None] = [*panels, *[None] * (-count % across)]
    return [places[first : first + across] for first in range(0, count, across)]


def _value(dot: Dot, name: str) -> float | str:
    return dot.label if name == _SERIES else dot.settings[name]


def _described(names: list[str], dot: Dot, shape: Shape) -> str:
    """Such as 'weak, σ = 1', of which the first is a scenario."""
    values = {name: _value(dot, name) for name in names}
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
    return {_together(labels): curves for labels, curves in groups.values()}


def _together(labels: list[str]) -> str:
    if len(labels) > 1 and any("=" in label for label in labels):
        return f"{'; '.join(labels)} (all equal)"
    return " = ".join(labels)
