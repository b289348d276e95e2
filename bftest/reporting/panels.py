"""Sorting results into the panels and curves of a figure."""

from dataclasses import dataclass, field

from bftest.errors import InputError
from bftest.reporting.tables import STATISTIC, Shape, greek
from bftest.results import Counts, Files, Key, Results, describe

MAX_PANELS = 48
_MANY_LEVELS = 5
_MOST_CURVES = 7

Curve = dict[float, tuple[Key, Counts]]


@dataclass
class Chart:
    """`curves[label][panel]` maps x to a row of results. Equal curves share one label."""

    kind: str
    x_name: str
    x_label: str
    panels: list[str] = field(default_factory=list)
    curves: dict[str, dict[str, Curve]] = field(default_factory=dict)


def suitable_kinds(files: Files) -> list[str]:
    """The figures that suit these results, the most fitting first."""
    every = list(files.values())
    kinds = ["power"] if any(results.power for results in every) else []
    if any(len(results.power or ()) < len(results.rows) for results in every):
        many = len(every[0].distinct("alpha")) >= _MANY_LEVELS
        kinds += ["discrepancy", "size"] if many else ["size"]
    return kinds


def _axis(results: Results, kind: str, values: dict[str, set[float]], statistics: int) -> str:
    """The setting for the x axis. One that has a single value never goes there."""
    if kind == "discrepancy":
        return "alpha"
    grid = [name for name in results.grid if len(values[name]) > 1]
    if kind == "power" and grid:

        def merit(name: str) -> tuple[bool, int]:
            """First, whether the null turns false along it."""
            axis = results.grid.index(name)
            sizes = {key.grid[axis] for key in results.rows if results.kind(key) == "size"}
            return 0 < len(sizes) < len(values[name]), len(values[name])

        return max(grid, key=merit)
    longest = max(grid, key=lambda name: len(values[name]), default=None)
    if len(values["n"]) == 1:
        return longest or ("alpha" if len(values["alpha"]) > 1 else STATISTIC)
    much_longer = longest and len(values[longest]) > len(values["n"]) * min(statistics, 2)
    return longest if longest and much_longer else "n"


def arrange(files: Files, kind: str, shape: Shape | None = None) -> Chart:
    """One setting goes on the x axis, and the others make the panels.

    Each statistic is a curve. If there is only one, each value of the last setting is.
    """
    first, shape = next(iter(files.values())), shape or Shape()
    names = (*first.grid, "n", "alpha")
    settings = [(*key.grid, key.n, key.alpha) for results in files.values() for key in results.rows]
    values = dict(zip(names, map(set, zip(*settings, strict=True)), strict=True))
    labels = {key.statistic for results in files.values() for key in results.rows}
    axis = shape.x or _axis(first, kind, values, len(labels))
    # With many levels, a figure against anything else shows only the one nearest to 5%.
    many = len(values["alpha"]) >= _MANY_LEVELS and axis != "alpha"
    only = min(values["alpha"], key=lambda alpha: abs(alpha - 0.05)) if many else None
    shown = [name for name in names if name != axis and (name != "alpha" or len(values[name]) > 1)]
    short = [name for name in shown if name != "alpha" and 1 < len(values[name]) <= _MOST_CURVES]
    by = short[-1:] if len(labels) == 1 and axis != STATISTIC else []

    def described(chosen: list[str], at: dict[str, float]) -> str:
        shown_names = tuple(greek(shape.label(name)) for name in chosen)
        return describe(shown_names, tuple(at[name] for name in chosen))

    chart = Chart(kind, axis, "level" if shape.label(axis) == "alpha" else greek(shape.label(axis)))
    by_label: dict[str, dict[str, dict[str, Curve]]] = {}
    for name, results in files.items():
        for key, counts in results.rows.items():
            if only not in (None, key.alpha) or (kind != "power" and results.kind(key) == "power"):
                continue
            at = dict(zip(names, (*key.grid, key.n, key.alpha), strict=True))
            label = ", ".join(filter(None, [shape.label(key.statistic), described(by, at)]))
            curves = by_label.setdefault(label, {}).setdefault(name, {})
            panel = described([setting for setting in shown if setting not in by], at)
            curves.setdefault(panel, {})[at.get(axis, 0)] = (key, counts)
    chart.curves = _merge(by_label, len(files))
    panels = (panel for curves in chart.curves.values() for panel in curves)
    chart.panels = list(dict.fromkeys(panels))
    if not chart.panels:
        raise InputError(f"There is no {kind} plot, since no null is true. Choose the power plot.")
    if len(chart.panels) > MAX_PANELS:
        raise InputError(
            f"The {kind} plot would have {len(chart.panels)} panels, and the limit is "
            f"{MAX_PANELS}. Put the longest setting on the axis with --x."
        )
    return chart


def _merge(
    by_label: dict[str, dict[str, dict[str, Curve]]], files: int
) -> dict[str, dict[str, Curve]]:
    """Join the statistics whose counts are equal everywhere, so that none hides another."""
    groups: dict[frozenset, tuple[list[str], dict[str, Curve]]] = {}
    for label, by_file in by_label.items():
        prints = {}
        for name, curves in by_file.items():
            prints[name] = frozenset((p, x, row[1]) for p in curves for x, row in curves[p].items())
        everywhere = len(prints) == files and len(set(prints.values())) == 1
        for name in list(by_file)[: 1 if everywhere else None]:
            labels = groups.setdefault(prints[name], ([], by_file[name]))[0]
            labels.append(label if everywhere else f"{label} ({name})")
    return {" = ".join(labels): curves for labels, curves in groups.values()}
