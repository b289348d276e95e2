"""A forest plot: each quantity's estimate and recommended set, in one specification or several."""

import math
import re
import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bftest.drawing import LEVEL_GREY, SETTINGS, curve_style, new_figure
from bftest.errors import InputError, shorten
from bftest.expressions.tokens import squeezed
from bftest.inference.answers.record import Answer, Specifications, every_answer
from bftest.inference.answers.rounding import Rounding

_MARGIN = 0.12  # on each side, as a share of the width
_ROW, _FRAME = 0.24, 0.9  # in inches: the height of a line of text, and that of the axis below
_GAP = 0.6  # between two quantities, in rows
_NAME_WIDTH, _SET_WIDTH = 30, 48  # characters
_ACROSS = 4  # entries of the legend
_MOST_ROWS = 200
_INNERMOST = re.compile(r"\([^()]*\)")


@mpl.rc_context(SETTINGS)
def draw_forest(
    specifications: Specifications, decimals: int | None = None, shown: bool = False
) -> Figure:
    """An arrow shows that a set goes on beyond the picture. `shown` hands it to pyplot."""
    sets = {name: [x for x in answers if x.level] for name, answers in specifications.items()}
    specifications = {name: answers for name, answers in sets.items() if answers}
    by_name: dict[str, list[tuple[int, Answer]]] = {}
    for number, answers in enumerate(specifications.values()):
        for answer in answers:
            by_name.setdefault(answer.name, []).append((number, answer))
    every = every_answer(specifications)
    if not 0 < len(every) <= _MOST_ROWS:
        raise InputError(f"a forest plot shows 1 to {_MOST_ROWS} sets. Give those of interval.")
    names = [textwrap.fill(name, _NAME_WIDTH) for name in by_name]
    heights = [
        max(len(each), name.count("\n") * 0.7 + 1) + _GAP
        for name, each in zip(names, by_name.values(), strict=True)
    ]
    middles = np.cumsum(heights) - np.array(heights) / 2
    legend = _ROW * math.ceil(len(specifications) / _ACROSS) if len(specifications) > 1 else 0
    labels = [shorten(name, _NAME_WIDTH) for name in specifications]
    figure = new_figure((7.5, _FRAME + legend + _ROW * sum(heights)), shown)
    kinds = {each.kind_of_set.replace("interval", "set") for each in every}
    axes = figure.subplots()
    axes.set(xlim=_window(every), ylim=(sum(heights), 0))
    for middle, height, each in zip(middles, heights, by_name.values(), strict=True):
        marks = {_no_effect(answer.expression) for _, answer in each if answer.method}
        band = middle - height / 2, middle + height / 2
        axes.vlines(list(marks), *band, color=LEVEL_GREY, linewidth=0.8, zorder=1.8)
        for place, (number, answer) in enumerate(each):
            y = middle + place - (len(each) - 1) / 2
            _draw_answer(axes, answer, y, curve_style(number))
            words = _in_words(answer, decimals, len(kinds) > 1)
            is_unmarked = legend and not answer.method
            _write_beside(axes, f"{words} in {labels[number]}" if is_unmarked else words, y)
    axes.set_yticks(middles, names)
    axes.tick_params(axis="y", length=0, pad=8)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x", color="0.9")
    axes.locator_params(axis="x", nbins=6)
    axes.set_xlabel(f"estimate and {kinds.pop() if len(kinds) == 1 else 'confidence set'}")
    if legend:
        keys = [Line2D([], [], **_marker(curve_style(j))) for j in range(len(specifications))]
        figure.legend(keys, labels, loc="outside lower center", ncols=_ACROSS, frameon=False)
    return figure


def _no_effect(expression: str) -> int:
    """1 for a ratio of two predictions, or for exp() of anything; otherwise 0."""
    outline = squeezed(expression)
    while (shorter := _INNERMOST.sub("…", outline)) != outline:
        outline = shorter
    return int(outline in ("avg_prediction…/avg_prediction…", "exp…", "exp…/exp…"))


def _window(answers: Sequence[Answer]) -> tuple[float, float]:
    """The estimates, and the finite ends of the pieces that hold them."""
    marks = [answer.estimate for answer in answers if answer.method]
    for answer in answers:
        for low, high in answer.pieces:
            if not (answer.estimate < low.value or answer.estimate > high.value):
                marks += [low.value, high.value]
    marks = [mark for mark in marks if math.isfinite(mark)] or [0.0]
    margin = _MARGIN * (max(marks) - min(marks)) or abs(marks[0]) or 1.0
    return min(marks) - margin, max(marks) + margin


def _marker(style: dict[str, Any]) -> dict[str, Any]:
    return {"color": style["color"], "marker": style["marker"], "markersize": 5, "linestyle": ""}


def _draw_answer(axes: Axes, answer: Answer, y: float, style: dict[str, Any]) -> None:
    """Nothing is drawn for a quantity that has no answer."""
    (left, right), colour = axes.get_xlim(), style["color"]
    for piece in answer.pieces:
        values = [answer.estimate if math.isnan(end.value) else end.value for end in piece]
        span = np.clip(values, left, right)
        axes.plot(span, [y, y], color=colour, linewidth=1.4, solid_capstyle="butt")
        for end, value, x in zip(piece, values, span, strict=True):
            beyond = "<" if value < left else ">" if value > right else ""
            marker = beyond or ("x" if end.kind == "unknown" else "|")
            axes.plot(x, y, marker=marker, color=colour, markersize=6, clip_on=False)
    if answer.method:
        axes.plot(answer.estimate, y, **_marker(style))


def _in_words(answer: Answer, decimals: int | None, with_level: bool) -> str:
    rounding = answer.rounding if decimals is None else Rounding(decimals)
    found = shorten(answer.set_as_text(rounding), _SET_WIDTH)
    if not answer.method:
        return found
    level = f", {answer.kind_of_set}" if with_level else ""
    return f"{rounding.number(answer.estimate)}  {found}{level}"


def _write_beside(axes: Axes, text: str, y: float) -> None:
    beside = axes.get_yaxis_transform()
    axes.annotate(text, (1, y), (10, 0), beside, "offset points", va="center", size=8)
