"""Answers on data as a table: those of one model in rows, or several models side by side."""

import math
from collections.abc import Callable, Sequence
from string import ascii_lowercase

from bftest.inference import display
from bftest.inference.answers.record import NO_ANSWER, Answer, Specifications, every_answer
from bftest.inference.answers.rounding import Rounding
from bftest.inference.answers.sentences import degrees
from bftest.inference.sets.spelling import MEANINGS
from bftest.reporting.tables import Entry, Heading, Layout, Term

_ESTIMATE, _ERROR, _DF, _P_VALUE = "estimate", "s.e.", "df", "p-value"
_EMPTY = Entry("")

Cells = dict[str, Entry]  # what is shown of one answer, by its title


def lay_out_answers(specifications: Specifications, decimals: int | None = None) -> Layout:
    """Without `decimals`, each quantity has as many as its uncertainty makes worth showing."""
    answers = every_answer(specifications)
    methods = list(dict.fromkeys(answer.method for answer in answers if answer.method))
    letters = dict(zip(methods, ascii_lowercase, strict=False)) if len(methods) > 1 else {}

    def cells(answer: Answer) -> Cells:
        rounding = _like_the_others(answer, answers) if decimals is None else Rounding(decimals)
        return _cells(answer, rounding, letters.get(answer.method, ""))

    arrange = _in_rows if len(specifications) == 1 else _side_by_side
    headings, groups = arrange(specifications, cells)
    notes = [f"{letters.get(method, 'Method')}: {method}." for method in methods]
    notes += _notes(specifications)
    title = "Estimates and confidence sets" if any(each.level for each in answers) else "Tests"
    return Layout(title, headings, groups, notes, name="-".join(specifications))


def _like_the_others(answer: Answer, answers: Sequence[Answer]) -> Rounding:
    """Its own rounding, with one more decimal if the quantity has more in another model."""
    own = answer.rounding
    others = (each.rounding for each in answers if each.name == answer.name and each.method)
    return own._replace(decimals=own.decimals + any(x.decimals > own.decimals for x in others))


def _cells(answer: Answer, rounding: Rounding, letter: str) -> Cells:
    found = {}
    for title, value in ((_ESTIMATE, answer.estimate), (_ERROR, answer.std_error)):
        if not math.isnan(value):
            found[title] = Entry(rounding.number(value))
    if not math.isnan(answer.df):
        found[_DF] = Entry(degrees(answer.df))
    side = "" if answer.alternative == "two-sided" else ", one-sided"
    if answer.level is not None:
        title = f"{100 * answer.level:g}% set{side}"
        return found | {title: Entry(answer.set_as_text(rounding), letter)}
    p_value = display.p_value(answer.p_value) if answer.method else NO_ANSWER
    return found | {_P_VALUE + side: Entry(p_value, letter)}


def _titles(rows: Sequence[Cells]) -> list[str]:
    """Those that any of them has, with the set or the p-value last."""
    present = dict.fromkeys(title for row in rows for title in row)
    first = [title for title in (_ESTIMATE, _ERROR, _DF) if title in present]
    return first + [title for title in present if title not in first]


def _in_rows(
    specifications: Specifications, cells: Callable[[Answer], Cells]
) -> tuple[list[Heading], list[list[list[Entry]]]]:
    (answers,) = specifications.values()
    shown = list(map(cells, answers))
    titles = _titles(shown)
    headings = [_names_heading(answers), *(Heading((Term(title),), "value") for title in titles)]
    pairs = zip(answers, shown, strict=True)
    rows = [[Entry(answer.name), *(row.get(x, _EMPTY) for x in titles)] for answer, row in pairs]
    return headings, [rows]


def _side_by_side(
    specifications: Specifications, cells: Callable[[Answer], Cells]
) -> tuple[list[Heading], list[list[list[Entry]]]]:
    answers = every_answer(specifications)
    by_name = [{answer.name: cells(answer) for answer in each} for each in specifications.values()]
    groups = []
    for name in dict.fromkeys(answer.name for answer in answers):
        columns = [each.get(name, {}) for each in by_name]
        groups.append(
            [
                [
                    Entry("" if later else name),
                    Entry(title),
                    *(x.get(title, _EMPTY) for x in columns),
                ]
                for later, title in enumerate(_titles(columns))
            ]
        )
    counts = [each[0].n for each in specifications.values()]
    if any(counts):
        groups.append([[Entry("n"), _EMPTY, *(Entry(f"{n:,}" if n else "") for n in counts)]])
    headings = [_names_heading(answers), Heading((Term("", "name"),), "stub")]
    return headings + [Heading((Term(name, "name"),), "value") for name in specifications], groups


def _names_heading(answers: Sequence[Answer]) -> Heading:
    title = "quantity" if any(each.level for each in answers) else "null"
    return Heading((Term(title, "name"),), "stub")


def _notes(specifications: Specifications) -> list[str]:
    """The number of rows, the marks in sets, any cautions, and why any answer is missing."""
    is_one = len(specifications) == 1
    answers = every_answer(specifications)
    notes = [f"n = {answers[0].n:,}."] if is_one and answers[0].n else []
    kinds = {end.kind for answer in answers for piece in answer.pieces for end in piece}
    notes += [meaning for kind, meaning in MEANINGS.items() if kind in kinds]
    cautions = (caution for answer in answers for caution in answer.cautions)
    notes += [f"Caution: {caution}" for caution in dict.fromkeys(cautions)]
    missing: dict[str, list[str]] = {}
    for name, each in specifications.items():
        for answer in each:
            if not answer.method:
                place = answer.name if is_one else f"{answer.name} in {name}"
                missing.setdefault(answer.reason, []).append(place)
    return notes + [f"No answer for {', '.join(x)}: {reason}" for reason, x in missing.items()]
