"""The rates or the measures of some results, as the points of a figure."""

import math
from typing import NamedTuple

from bftest.reporting.common import Z
from bftest.reporting.shape import Shape
from bftest.studies.dominance import dominated
from bftest.studies.results import COVERAGE, MEASURES, Counts, Files, Measured, Results

MANY_LEVELS = 5
_UNBIASED = {"bias": 0.0, "median_bias": 0.0}


class Dot(NamedTuple):
    """One value, with 95% Monte Carlo limits: `band` around its target, or `bar` around itself."""

    settings: dict[str, float | str]
    label: str
    row: Counts | Measured
    value: float
    target: float = math.nan
    band: float = 0
    bar: float = 0
    is_power: bool = False
    is_dominated: bool = False


def suitable_kinds(files: Files) -> list[str]:
    """The figures that suit these results, the most fitting first."""
    every = list(files.values())
    kinds = ["power"] if any(results.power for results in every) else []
    if any(len(results.power or ()) < len(results.rows) for results in every):
        many = len({key.alpha for results in every for key in results.rows}) >= MANY_LEVELS
        kinds += ["discrepancy", "size"] if many else ["size"]
    keys = [(results.measures, key) for results in every for key in results.measures]
    unsteady = any(dominated(measures, key) for measures, key in keys if key.measure == "bias")
    wanted = ["median_bias", "coverage"] if unsteady else ["bias", "rmse", "coverage"]
    there = dict.fromkeys(key.measure for _, key in keys)
    return kinds + ([name for name in wanted if name in there] or list(there)[:1])


def dots_of(results: Results, kind: str, shape: Shape) -> list[Dot]:
    """The points of a figure of that kind."""
    return _measures(results, kind, shape) if kind in MEASURES else _rates(results, kind, shape)


def _rates(results: Results, kind: str, shape: Shape) -> list[Dot]:
    dots, names = [], (*results.grid, "n", "alpha")
    for key, counts in results.rows.items():
        settings = dict(zip(names, (*key.grid, key.n, key.alpha), strict=True))
        rate, level = shape.shown_rate(counts.rate), shape.shown_rate(key.alpha)
        value, target = (rate - level, 0) if kind == "discrepancy" else (rate, level)
        band = shape.scale * Z * counts.standard_error(key.alpha)
        is_power = results.kind(key) == "power"
        dots.append(Dot(settings, key.statistic, counts, value, target, band, is_power=is_power))
    return dots


def _measures(results: Results, measure: str, shape: Shape) -> list[Dot]:
    scale, target = 1, _UNBIASED.get(measure, math.nan)
    if measure == "coverage":
        scale, target = shape.scale, shape.scale * COVERAGE
    return [
        Dot(
            dict(zip((*results.grid, "n"), (*key.grid, key.n), strict=True)),
            key.estimate,
            measured,
            scale * measured.value,
            target,
            bar=0 if "mcse" in shape.hidden else scale * Z * measured.mcse,
            is_dominated=dominated(results.measures, key),
        )
        for key, measured in results.measures.items()
        if key.measure == measure
    ]
