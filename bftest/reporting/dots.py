"""The rates or the measures of some results, as the points of a figure."""

import math
from typing import NamedTuple

from bftest.reporting.common import Z
from bftest.reporting.shape import Shape
from bftest.studies.cautions import dominated
from bftest.studies.results import MEASURES, Files, Key, Measured, Results

MANY_LEVELS = 5
_UNBIASED: dict[float | str, float] = {"bias": 0.0, "median_bias": 0.0}


class Dot(NamedTuple):
    """One value, with 95% Monte Carlo limits: `band` around `nominal`, or `bar` around itself."""

    settings: dict[str, float | str]
    label: str
    row: Measured
    value: float
    nominal: float = math.nan
    band: float = 0
    bar: float = 0
    is_power: bool = False
    is_dominated: bool = False


def suitable_kinds(files: Files, shape: Shape | None = None) -> list[str]:
    """The figures that suit these results, the most fitting first."""
    every = list(files.values())
    known = {results.kind(key) for results in every for key in results.rates}
    kinds = ["power"] if "power" in known or (shape and shape.target) else []
    if known - {"power"}:
        many = len({key.measure for results in every for key in results.rates}) >= MANY_LEVELS
        kinds += ["discrepancy", "size"] if many else ["size"]
    keys = [(results.measures, key) for results in every for key in results.measures]
    unsteady = any(dominated(measures, key) for measures, key in keys if key.measure == "bias")
    wanted = ["median_bias", "coverage"] if unsteady else ["bias", "rmse", "coverage"]
    there = dict.fromkeys(str(key.measure) for _, key in keys)
    return kinds + ([name for name in wanted if name in there] or list(there)[:1])


def dots_of(results: Results, kind: str, shape: Shape) -> list[Dot]:
    """The points of a figure of that kind."""
    keys = [k for k in results.measures if k.measure == kind] if kind in MEASURES else results.rates
    dots = [_dot(results, key, shape) for key in keys]
    if kind == "discrepancy":
        return [dot._replace(value=dot.value - dot.nominal, nominal=0) for dot in dots]
    return dots


def _dot(results: Results, key: Key, shape: Shape) -> Dot:
    """A rate has a band around its level, and any other measure a bar around itself."""
    row, scale = results.rows[key], shape.scale_of(key)
    settings = dict(zip((*results.grid, "n"), (*key.grid, key.n), strict=True))
    nominal = shape.shown(key, results.nominal(key) or _UNBIASED.get(key.measure, math.nan))
    dot = Dot(settings, key.label, row, shape.shown(key, row.value), nominal)
    if key.is_rate:
        return dot._replace(
            settings=settings | {"alpha": key.measure},
            band=scale * Z * row.binomial_error(float(key.measure)),
            is_power=results.kind(key) == "power",
        )
    bar = 0 if "mcse" in shape.hidden else scale * Z * row.mcse
    return dot._replace(bar=bar, is_dominated=dominated(results.rows, key))
