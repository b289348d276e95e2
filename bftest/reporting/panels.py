"""Sorting results into the panels and curves of a figure."""

from dataclasses import dataclass, field

from bftest.errors import InputError
from bftest.results import Counts, Key, Results, describe

MAX_PANELS = 48
_MANY_LEVELS = 5

Curve = dict[float, tuple[Key, Counts]]


@dataclass
class Chart:
    """`curves[label][panel]` maps x to a row of results. Equal curves share one label."""

    kind: str
    x_name: str
    panels: list[str] = field(default_factory=list)
    curves: dict[str, dict[str, Curve]] = field(default_factory=dict)


def suitable_kinds(files: dict[str, Results]) -> list[str]:
    """The figures that suit these results, the most fitting first."""
    every = list(files.values())
    kinds = ["power"] if any(results.power for results in every) else []
    if any(len(results.power or ()) < len(results.rows) for results in every):
        many = len(every[0].distinct("alpha")) >= _MANY_LEVELS
        kinds += ["discrepancy", "size"] if many else ["size"]
    return kinds


def _power_axis(results: Results) -> int:
    """The grid variable along which the null turns false, else the longest one, else n."""

    def merit(axis: int) -> tuple[bool, int]:
        sizes = {key.grid[axis] for key in results.rows if results.kind(key) == "size"}
        values = {grid[axis] for grid in results.distinct("grid")}
        return 0 < len(sizes) < len(values), len(values)

    axis = max(range(len(results.grid)), key=merit, default=None)
    return len(results.grid) if axis is None or merit(axis)[1] == 1 else axis


def arrange(files: dict[str, Results], kind: str) -> Chart:
    """One setting goes on the x axis, and the others make the panels."""
    first = next(iter(files.values()))
    names = (*first.grid, "n", "alpha")
    axis = {"size": len(names) - 2, "discrepancy": len(names) - 1, "power": _power_axis(first)}[
        kind
    ]
    levels = first.distinct("alpha")
    # With many levels, a figure against anything else shows only the one nearest to 5%.
    only = min(levels, key=lambda a: abs(a - 0.05)) if len(levels) >= _MANY_LEVELS else None
    shown = [i for i in range(len(names) - (len(levels) == 1)) if i != axis]
    chart = Chart(kind, names[axis])
    by_label: dict[str, dict[str, dict[str, Curve]]] = {}
    for name, results in files.items():
        for key, counts in results.rows.items():
            other_level = kind != "discrepancy" and only not in (None, key.alpha)
            if other_level or (kind != "power" and results.kind(key) == "power"):
                continue
            values = (*key.grid, key.n, key.alpha)
            panel = describe(tuple(names[i] for i in shown), tuple(values[i] for i in shown))
            curves = by_label.setdefault(key.statistic, {}).setdefault(name, {})
            curves.setdefault(panel, {})[values[axis]] = (key, counts)
    chart.curves = _merge(by_label, len(files))
    chart.panels = list(
        dict.fromkeys(panel for curves in chart.curves.values() for panel in curves)
    )
    if not chart.panels:
        raise InputError(
            f"There is no {kind} plot, because no null is true. Choose the power plot."
        )
    if len(chart.panels) > MAX_PANELS:
        raise InputError(
            f"The {kind} plot would have {len(chart.panels)} panels, and the limit is "
            f"{MAX_PANELS}. Plot a part of the grid."
        )
    return chart


def _merge(
    by_label: dict[str, dict[str, dict[str, Curve]]], files: int
) -> dict[str, dict[str, Curve]]:
    """Join the statistics whose counts are equal everywhere, so that none hides another."""
    groups: dict[frozenset, tuple[list[str], dict[str, Curve]]] = {}
    for label, by_file in by_label.items():
        prints = {
            name: frozenset(
                (p, x, row[1]) for p, curve in curves.items() for x, row in curve.items()
            )
            for name, curves in by_file.items()
        }
        everywhere = len(prints) == files and len(set(prints.values())) == 1
        for name in list(by_file)[: 1 if everywhere else None]:
            labels = groups.setdefault(prints[name], ([], by_file[name]))[0]
            labels.append(label if everywhere else f"{label} ({name})")
    return {" = ".join(labels): curves for labels, curves in groups.values()}
