"""The table of the sample sizes at which each test reaches a power."""

import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from bftest.errors import InputError, listing
from bftest.reporting.common import OFF_LEVEL, Shown, Z, counts_clusters, rows_to_show
from bftest.reporting.pivot import Place
from bftest.reporting.reach import ABOVE, BELOW, Curve, Reach, interpolation_terms, reach
from bftest.reporting.shape import STATISTIC, USUAL_DIGITS, Shape, fixed, setting_text
from bftest.reporting.tables import Entry, Heading, Layout, Term
from bftest.studies.cautions import TOLERATED
from bftest.studies.results import Files, Measured, Results, Settings

_MATERIAL = 0.25  # a size is off only if it also misses its level by this share of it


class _Row(NamedTuple):
    """One curve of power. The size and the share of failures are those at its n."""

    stubs: list[str]
    sample_sizes: list[int]
    reach: Reach | None  # None if most replications failed at every n
    size: float = math.nan
    off: int = 0  # 1 if that is too large, and −1 if it is too small
    failed: float = 0
    is_hopeless: bool = False  # at the largest n, its power is under the level


def lay_out_targets(files: Files, shape: Shape) -> Layout:
    """A row for each test and each setting at which its null is false."""
    curves: dict[Place, list[Shown]] = {}
    for (*settings, _, series), shown in rows_to_show(files, of_rates=True).items():
        if shown.results.kind(shown.key) != "size":
            curves.setdefault((*settings, series), []).append(shown)
    if not curves:
        raise InputError("--target: no null is false here, so no rate is a power. Leave it out.")
    names = ["alpha", *next(iter(files.values())).grid]
    values = [list(dict.fromkeys(column)) for column in zip(*curves, strict=True)]
    varying = [i for i in range(len(names)) if len(values[i]) > 1]
    places = sorted(curves, key=lambda place: [values[i].index(x) for i, x in enumerate(place)])
    rows = [_row(_stubs(place, varying, shape), curves[place], shape) for place in places]

    stubs = [
        Term(shape.label(names[i]), "plain" if isinstance(values[i][0], str) else "setting")
        for i in varying
    ]
    headings = [Heading((term,), "stub") for term in (*stubs, Term(shape.label(STATISTIC)))]
    own = (Term(shape.label("n"), "setting"), Term("95% interval"), Term("size"))
    headings += [Heading((term,), "value") for term in own]
    groups = [
        [_entries(row, i == 0, shape) for i, row in enumerate(group)]
        for _, group in itertools.groupby(rows, lambda row: row.stubs[:-1])
    ]
    title = _title(dict(zip(names, values, strict=False)), shape)
    title += ", where n counts clusters" if counts_clusters(files) else ""
    notes = _notes(rows, files, shape)
    return Layout(title, headings, groups, notes, name=f"{'-'.join(files)}-target")


def _title(values: dict[str, list[Any]], shape: Shape) -> str:
    """It names the settings that have only one value."""
    shared = {name: own[0] for name, own in values.items() if len(own) == 1}
    title = f"The n for a power of {shape.target_text}"
    if "alpha" in shared:
        title += f" at the {100 * shared.pop('alpha'):g}% level"
    settings = (f"{shape.label(name)} = {_text(x, shape)}" for name, x in shared.items())
    return ", ".join([title, *settings])


def _text(value: float | str, shape: Shape) -> str:
    return shape.label(value) if isinstance(value, str) else setting_text(value)


def _stubs(place: Place, varying: list[int], shape: Shape) -> list[str]:
    label, source = place[-1]
    texts = [_text(place[i], shape) for i in varying]
    return [*texts, shape.label(label) + (source and f" ({source})")]


def _row(stubs: list[str], rates: list[Shown], shape: Shape) -> _Row:
    assert shape.target is not None
    key, _, results = rates[0]
    if not (curve := {each.key.n: each.row for each in rates if mostly_succeeds(each.row)}):
        return _Row(stubs, sorted(each.key.n for each in rates), None)
    found, level = reach(curve, shape.target), float(key.measure)
    failed = sum(interpolation_terms(curve, found.n, lambda row: row.failures / row.replications))
    n = min(max(found.n, min(curve)), max(curve))
    nulls = (x for x in _null_curves(results, key.grid, key.label, level) if min(x) <= n <= max(x))
    size, off = max(
        (_size_at(null, n, level) for null in nulls),
        key=lambda found: abs(found[0] - level),
        default=(math.nan, 0),
    )
    last = curve[max(curve)]
    is_hopeless = last.value < level - Z * last.binomial_error(level)
    return _Row(stubs, sorted(curve), found, size, off, failed, is_hopeless)


def mostly_succeeds(row: Measured) -> bool:
    """Otherwise its rate says little of the chance of a rejection."""
    return row.successes > row.failures


def _null_curves(results: Results, grid: Settings, label: str, level: float) -> list[Curve]:
    """The test's curves under its null, in the settings that are most like those."""
    curves: dict[Settings, dict[int, Measured]] = {}
    for key, row in results.rates.items():
        if key[2:] == (label, level) and results.kind(key) == "size" and mostly_succeeds(row):
            curves.setdefault(key.grid, {})[key.n] = row
    null_at = results.provenance.get("study", {}).get("null_at") or {}
    if (stated := tuple(map(null_at.get, results.grid, grid))) in curves:
        return [curves[stated]]
    changes = {other: sum(a != b for a, b in zip(other, grid, strict=True)) for other in curves}
    return [curves[other] for other in curves if changes[other] == min(changes.values())]


def _size_at(curve: Curve, n: float, level: float) -> tuple[float, int]:
    """The size, and on which side it is off, if it is."""
    size = sum(interpolation_terms(curve, n, lambda row: row.value))
    errors = interpolation_terms(
        curve, n, lambda row: row.binomial_error(level) * max(row.inflation, 1)
    )
    margin = max(Z * math.hypot(*errors), _MATERIAL * level)
    return size, (size > level + margin) - (size < level - margin)


def _entries(row: _Row, is_first: bool, shape: Shape) -> list[Entry]:
    stubs = row.stubs if is_first else [""] * (len(row.stubs) - 1) + row.stubs[-1:]
    size = fixed(shape.scale * row.size, shape.share_digits(USUAL_DIGITS))
    mark = OFF_LEVEL if row.off and "marks" not in shape.hidden else ""
    texts = reach_as_text(row.reach, row.sample_sizes) if row.reach else ("most samples failed", "")
    return [*map(Entry, (*stubs, *texts)), Entry(size, mark)]


def reach_as_text(found: Reach, sample_sizes: list[int]) -> tuple[str, str]:
    """The n, and what the simulated sizes show of its interval."""
    least, most = sample_sizes[0], sample_sizes[-1]
    beyond = {BELOW: f"reached by n = {least:,}", ABOVE: f"not reached by n = {most:,}"}
    low, high = (None if end in beyond else f"{end:,.0f}" for end in (found.low, found.high))
    if low and high:
        interval = f"{low} to {high}"
    elif low or high:
        interval = f"{low} or more" if low else f"up to {high}"
    else:
        interval = "" if found.low == found.high else "any of the sizes"
    return beyond.get(found.n, f"{found.n:,.0f}"), interval


def _notes(rows: list[_Row], files: Files, shape: Shape) -> list[str]:
    def tests(chosen: Callable[[_Row], object]) -> str:
        return listing(dict.fromkeys(row.stubs[-1] for row in rows if chosen(row)))

    notes = [
        "Each n is interpolated between the simulated ones, and its interval is for Monte Carlo "
        "error alone. The size is that at this n, or at the nearest that was simulated."
    ]
    if any(results.provenance.get("warnings") for results in files.values()):
        notes.append("The study's own warnings, under its rates, hold for this table too.")
    mark = "" if "marks" in shape.hidden else f"{OFF_LEVEL} "
    if liberal := tests(lambda row: row.off > 0):
        notes.append(
            f"{mark}Warning: the size is too large for {liberal}. Some of that power comes from "
            "rejecting too often, so that n is too small. Plan by a test that holds its level."
        )
    if cautious := tests(lambda row: row.off < 0):
        notes.append(
            f"{mark}Warning: the size is too small for {cautious}. A test that holds its level "
            "may need a smaller n."
        )
    if unknown := tests(lambda row: row.reach and math.isnan(row.size)):
        notes.append(f"Warning: no size is known for {unknown}. Simulate a true null too.")
    if failing := tests(lambda row: row.failed > TOLERATED):
        notes.append(
            f"Warning: at that n, up to {max(row.failed for row in rows):.0%} of the samples "
            f"failed for {failing}. The power leaves them out, so a rejection is less likely."
        )
    if hopeless := tests(lambda row: row.is_hopeless):
        notes.append(
            f"The power is under the level for {hopeless}. If a test is one-sided, the truth may "
            "be on the side of its null, and then no n is enough."
        )
    if rough := tests(lambda row: row.reach and row.reach.is_rough):
        notes.append(f"The next rate is 1 for {rough}, so that n is rough. Add sizes near it.")
    return notes
