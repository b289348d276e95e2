"""Arranging the settings of some results in the rows and columns of a table."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from bftest.reporting.shape import ESTIMATE, MEASURE, STATISTIC, Shape, setting_text
from bftest.reporting.tables import Entry, Heading, Layout, Term
from bftest.studies.results import SCENARIO, Key

_MOST_COLUMNS = 10


class Series(NamedTuple):
    """A statistic or an estimate, and the file that it is from if that must be said."""

    label: str
    source: str = ""


Place = tuple[Any, ...]  # the level or the measure, any scenario, the grid's values, n, a Series


def place_of(key: Key, source: str = "") -> Place:
    """Where a row of results goes in a table."""
    grid, n, label, outermost = key
    return (outermost, *grid, n, Series(label, source))


def follows_scenario(scenarios: Sequence[Any], sizes: Sequence[Any]) -> bool:
    """Whether n varies, but only from one scenario to the next."""
    pairs = set(zip(scenarios, sizes, strict=True))
    return len(set(sizes)) > 1 and len(pairs) == len(set(scenarios))


def _arranged(
    rows: list[str], columns: list[str], counts: Mapping[str, int]
) -> tuple[list[str], list[str]]:
    """All the settings of the rows and of the columns, given how many values each has."""
    varying, series = [name for name, count in counts.items() if count > 1], list(counts)[-1]
    rest = [name for name in varying if name not in (*rows, *columns)]
    if rows and columns:
        top = [name for name in rest if name == series]
        return [*(name for name in rest if name not in top), *rows], [*columns, *top]
    if rows or columns:
        return rows or rest, columns or rest
    if counts[series] == 1 and len(varying) > 1:
        # One statistic leaves the columns free. The longest setting runs down the page.
        width, longest = 1, max(varying, key=counts.__getitem__)
        for name in reversed(varying):
            if name != longest and width * counts[name] <= _MOST_COLUMNS:
                columns, width = [name, *columns], width * counts[name]
        if columns:
            return [name for name in varying if name not in columns], columns
    return [name for name in varying if name != series], [series]


class Pivot:
    """Places of rates or measures in rows and columns. A setting with one value is in neither."""

    def __init__(self, grid: Sequence[str], places: Sequence[Place], shape: Shape) -> None:
        self._of_measures, self._shape = isinstance(places[0][0], str), shape
        outermost, series = (MEASURE, ESTIMATE) if self._of_measures else ("alpha", STATISTIC)
        self._names, self._first = [outermost, *grid, "n", series], places[0]
        values = dict(zip(self._names, zip(*places, strict=True), strict=True))
        self._ranks = [{x: i for i, x in enumerate(dict.fromkeys(v))} for v in values.values()]
        self._down, self._across = ([self._names.index(x) for x in s] for s in self._sides(values))
        self.rows: dict[Place, dict[Place, Place]] = {}
        for place in sorted(places, key=lambda place: self._rank(place, self._down)):
            row = self.rows.setdefault(self._part(place, self._down), {})
            row[self._part(place, self._across)] = place
        across = sorted(places, key=lambda place: self._rank(place, self._across))
        self._columns = list(dict.fromkeys(self._part(place, self._across) for place in across))

    def _sides(self, values: dict[str, tuple[Any, ...]]) -> tuple[list[str], list[str]]:
        """An n that each scenario sets stays beside the scenario, unless it is asked for."""
        rows, columns = self._shape.sides(self._names)
        counts = {name: len(set(column)) for name, column in values.items()}
        tied = SCENARIO in values and follows_scenario(values[SCENARIO], values["n"])
        if not tied or "n" in (*rows, *columns):
            return _arranged(rows, columns, counts)
        sides = _arranged(rows, columns, counts | {"n": 1})
        side = next(side for side in sides if SCENARIO in side)
        side.insert(side.index(SCENARIO) + 1, "n")
        return sides

    def _rank(self, place: Place, side: list[int]) -> list[int]:
        return [self._ranks[i][place[i]] for i in side]

    def _part(self, place: Place, side: list[int]) -> Place:
        return tuple(place[i] for i in side)

    def _terms(self, i: int, value: Any) -> list[Term]:
        shape = self._shape
        if isinstance(value, str):
            return [Term(shape.label(value) if i else shape.measure_label(value))]
        if not isinstance(value, Series):
            return [Term(shape.label(self._names[i]), "setting", setting_text(value))]
        sourced = any(series.source for series in self._ranks[i])
        label = Term(shape.label(value.label), "statistic")
        return [label, Term(value.source and f"({value.source})")] if sourced else [label]

    def _is_shown(self, i: int) -> bool:
        return i in self._down or i in self._across

    @property
    def subject(self) -> str:
        """For the title, the only statistic or estimate, if no heading names it."""
        last = len(self._names) - 1
        return "" if self._is_shown(last) else self._shape.label(self._first[last].label)

    @property
    def constant(self) -> list[str]:
        """For the title, each scenario, grid value or n that the whole table shares."""
        hidden = (i for i in range(1, len(self._names) - 1) if not self._is_shown(i))
        return [term.spelt() for i in hidden for term in self._terms(i, self._first[i])]

    def headings(self) -> list[Heading]:
        """Those of the stubs, and then of the values."""
        headings = []
        for i in self._down:
            is_number = not isinstance(self._first[i], str | Series)
            stub = Term(self._shape.label(self._names[i]), "setting" if is_number else "plain")
            headings.append(Heading((stub,), "stub"))
        unnamed = Term("value" if self._of_measures else "rate")
        for column in self._columns:
            values = zip(self._across, column, strict=True)
            terms = tuple(term for i, value in values for term in self._terms(i, value))
            headings.append(Heading(terms or (unnamed,), "value"))
        return headings

    def groups(self, entry: Callable[[Place], Entry]) -> list[list[list[Entry]]]:
        """The stubs and the values of each row. The leading stubs are shown once for each group."""
        groups: list[list[list[Entry]]] = []
        previous = None
        for key, cells in self.rows.items():
            if key[:-1] != previous:
                groups.append([])
            stubs = [
                " ".join(t.value or t.text for t in self._terms(i, value)).strip()
                for i, value in zip(self._down, key, strict=True)
            ]
            stubs = [""] * (len(stubs) - 1) + stubs[-1:] if groups[-1] else stubs
            values = [entry(cells[c]) if c in cells else Entry("") for c in self._columns]
            groups[-1].append([*map(Entry, stubs), *values])
            previous = key[:-1]
        return groups


def table_of(title: str, grid: Sequence[str], entries: dict[Place, Entry], shape: Shape) -> Layout:
    """The table of a comparison. Its title gains what all its cells share."""
    pivot = Pivot(grid, list(entries), shape)
    shared = [pivot.subject] if pivot.subject else []
    parts = {place[0] for place in entries}
    shared += [shape.measure_label(x) for x in parts if len(parts) == 1 and isinstance(x, str)]
    title += f" ({', '.join([*shared, *pivot.constant])})" if shared or pivot.constant else ""
    return Layout(title, pivot.headings(), pivot.groups(entries.__getitem__))
