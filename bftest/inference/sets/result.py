"""The result of `interval`, and how it prints."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from bftest.advice.recommending import without_refusals
from bftest.errors import choose_option
from bftest.hypotheses.confidence_sets import ConfidenceSet, Gap
from bftest.inference import display
from bftest.inference.answers import sentences
from bftest.inference.answers.record import Answer, answers_in, as_frame
from bftest.inference.interface import Picklable
from bftest.inference.sets.quantity import Quantity
from bftest.inference.sets.spelling import MEANINGS, Spelt, in_full, spelt
from bftest.numerics import or_none
from bftest.progress import showing_progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMAT = 1
_IN_THE_ANSWER, _IN_A_TABLE = 85, 67  # the columns that a set may take
_WALD = ("W", "W (delta)", "delta")


@dataclass(frozen=True, repr=False, eq=False)
class IntervalResult(display.Printed, Picklable):
    """What `FittedModel.interval` returns. It has `recommended`, `sets`, `estimates` and `plot`."""

    model: str
    covariance: str
    n: int | None
    dropped: int | None
    level: float
    reference: str
    alternative: str
    bootstrap: dict[str, Any] | None
    hansen_j: dict[str, Any] | None
    _notes: tuple[str, ...]  # those that do not depend on the sets
    first_stage: list[dict[str, Any]] | None
    _quantities: tuple[Quantity, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        """All that the printed result says beside its numbers."""
        return tuple(dict.fromkeys([*self._notes, *self._own_remarks()]))

    @property
    def estimates(self) -> pd.DataFrame:
        """A row for each quantity, with `estimate` and `std_error`."""
        rows = {each.name: (each.estimate, each.std_error) for each in self._quantities}
        return pd.DataFrame.from_dict(rows, "index", columns=["estimate", "std_error"])

    @property
    def sets(self) -> dict[str, dict[str, list[tuple[float, float]]]]:
        """By name and test, the pieces (low, high) in order. An unknown end is NaN."""
        return {
            each.name: {label: _pairs(found) for label, found in each.sets.items()}
            for each in self._quantities
        }

    @property
    def recommended(self) -> dict[str, dict[str, Any] | None]:
        """By name, the `set` to report, with its `method` and `reason`.

        `estimate`, `std_error` and `df` are those behind it. It is None if no set can be trusted,
        and a note then says why.
        """
        return {each.name: _recommended(each, _pairs) for each in self._quantities}

    def to_dict(self) -> dict[str, Any]:
        """The result in plain types, as `bftest interval --json` prints it."""
        names = ("model", "covariance", "n", "dropped", "level", "reference", "alternative")
        return {
            "format_version": _FORMAT,
            **{name: getattr(self, name) for name in (*names, "bootstrap", "hansen_j")},
            "quantities": list(map(_plain, self._quantities)),
            "notes": list(map(str, dict.fromkeys([*self._own_remarks(), *self._notes]))),
            "first_stage": self.first_stage,
            "cautions": display.cautions_among(self._notes),
        }

    def to_frame(self) -> pd.DataFrame:
        """The recommended answers, with a row for each quantity, as `--output` writes them."""
        return as_frame(self._answers())

    def _answers(self) -> list[Answer]:
        """They are read as a saved result's are, but from only as much of it as they need."""
        shared = {"n": self.n, "level": self.level, "alternative": self.alternative}
        quantities = list(map(_plain_answer, self._quantities))
        return answers_in(shared | {"notes": self._notes, "quantities": quantities})

    @showing_progress()
    def plot(self, path: str | Path | None = None, figure: str = "p-values") -> "Figure":
        """Draw the quantities, and return the figure.

        Args:
            path: a .png, .pdf or .svg file to save it in. Without one, the figure is pyplot's, so
                that a notebook or `plt.show()` displays it.
            figure: p-values, for each test's against the quantity's value; or forest, for the
                estimates with their recommended sets.

        Example:
            >>> figure = bftest.fit("stackloss.csv", "STACKLOSS ~ .").interval("AIRFLOW").plot()
        """
        from bftest.drawing import save
        from bftest.inference.answers.forest import draw_forest
        from bftest.inference.sets.plot import draw

        if choose_option("figure", figure, ("p-values", "forest")) == "forest":
            drawn = draw_forest({"": self._answers()}, shown=path is None)
        else:
            methods = (each.advice.method for each in self._quantities)
            resampled = bool(self.bootstrap) or any(each and each.resamples for each in methods)
            drawn = draw(self._quantities, self.level, resampled, shown=path is None)
        if path is not None:
            save(drawn, Path(path))
        return drawn

    def _answer(self) -> display.Lines:
        return sentences.of_sets(self._answers(), [each.text for each in self._reported()])

    def _reported(self) -> list[Spelt]:
        """Each leading set on one line, rounded as its estimate is."""
        return [
            spelt(x.leading, x.leading.pieces, x.estimate, _IN_THE_ANSWER, answer.rounding.end)
            for x, answer in zip(self._quantities, self._answers(), strict=True)
        ]

    def _heading(self) -> list[tuple[str, str]]:
        return display.model_lines(self.model, self.covariance, self.n, self.dropped)

    def _tables(self) -> list[display.Table]:
        tables = [display.estimates_table(self.estimates, "expression")]
        tables += display.first_stage_tables(self.first_stage)
        for each in self._quantities:
            rows = [
                [label, found.text, "yes" if label in _WALD else "no"]
                for label, found in _rows(each).items()
            ]
            title = f"{100 * self.level:g}% set for {each.name}"
            tables.append((["test", title, "depends on wording"], rows))
        return tables

    def _remarks(self) -> list[str]:
        return without_refusals(dict.fromkeys([*self._own_remarks(), *self._notes]))

    def _own_remarks(self) -> list[str]:
        remarks = [remark for each in self._quantities for remark in each.remarks]
        printed = [found for each in self._quantities for found in _rows(each).values()]
        kinds = {end.kind for found in printed for piece in found.shown for end in piece}
        for each, reported in zip(self._quantities, self._reported(), strict=True):
            if each.recommended:
                kinds |= {end.kind for end in each.recommended.ends}
                if reported.shown != each.recommended.pieces:
                    whole = in_full(each.recommended.pieces)
                    remarks.append(f"The recommended set for {each.name} is {whole}.")
        if any(found.text.endswith(("piece", "pieces")) for found in printed):
            remarks.append("Every piece is listed by --json, and by .sets in Python.")
        remarks += [meaning for kind, meaning in MEANINGS.items() if kind in kinds]
        if not self.reference.startswith("χ²") and not self.bootstrap:
            remarks.append(f"In the tables, the critical values are from {self.reference}.")
        if self.bootstrap:
            line = display.bootstrap_line(self.bootstrap)
            remarks.append(f"{line} Every value has the same draws.")
        if self.hansen_j:
            remarks.append(display.hansen_line(self.hansen_j))
        return remarks


def _recommended(
    quantity: Quantity, pieces: Callable[[ConfidenceSet], Any]
) -> dict[str, Any] | None:
    """With its set as `pieces` gives it."""
    if (found := quantity.recommended) is None:
        return None
    is_incomplete = any(gap.in_question for gap in found.unjudged)
    extent = {"set": pieces(found), "ends": _kinds(found), "incomplete": is_incomplete}
    return quantity.advice.to_dict(**extent, **quantity.precision)


def _kinds(found: ConfidenceSet) -> list[list[str]]:
    return [[end.kind for end in piece] for piece in found.pieces]


def _rows(quantity: Quantity) -> dict[str, Spelt]:
    """The table's sets by their labels, with distant pieces only counted."""
    sets, estimate = quantity.sets.copy(), quantity.estimate
    if sets["W"] is quantity.delta:
        sets = {"W (delta)": sets.pop("W"), **sets}
    else:
        sets = {"delta": quantity.delta, **sets}
    return {
        label: spelt(found, found.near(quantity.leading, estimate), estimate, _IN_A_TABLE)
        for label, found in sets.items()
    }


def _pairs(found: ConfidenceSet) -> list[tuple[float, float]]:
    values = [math.nan if end.kind == "unknown" else end.value for end in found.ends]
    return list(zip(values[::2], values[1::2], strict=True))


def _plain_pairs(found: ConfidenceSet) -> list[list[Any]]:
    return [["unknown" if math.isnan(x) else or_none(x) for x in xs] for xs in _pairs(found)]


def _plain_answer(quantity: Quantity) -> dict[str, Any]:
    best = _recommended(quantity, _plain_pairs)
    names = {"name": quantity.name, "expression": quantity.expression}
    return names | {"estimate": or_none(quantity.estimate), "recommended": best}


def _plain(quantity: Quantity) -> dict[str, Any]:
    def stretches(gaps: list[Gap]) -> list[list[float | None]]:
        return [[or_none(gap.low), or_none(gap.high)] for gap in gaps]

    sets = quantity.sets.items()
    return {
        "name": quantity.name,
        "expression": quantity.expression,
        "estimate": or_none(quantity.estimate),
        "std_error": or_none(quantity.std_error),
        "sets": {label: _plain_pairs(found) for label, found in sets},
        "ends": {label: _kinds(found) for label, found in sets},
        "unjudged": {label: stretches(found.unjudged) for label, found in sets},
        "unsearched": {label: stretches(found.unsearched) for label, found in sets},
        "delta_interval": next(iter(_plain_pairs(quantity.delta)), None),
        "recommended": _recommended(quantity, _plain_pairs),
    }
