"""Reading the answers that --json has saved, and writing answers in any format."""

import json
from pathlib import Path

from bftest.errors import InputError, located, printable
from bftest.files import decode, read_bytes
from bftest.inference.answers.record import (
    Answer,
    Specifications,
    answers_in,
    as_frame,
    every_answer,
    or_nan,
)
from bftest.reporting.answers import lay_out_answers
from bftest.reporting.styles import as_text
from bftest.studies.results import csv_text

_NEWEST_FORMAT = 1
_OF_A_DAMAGED_FILE = (
    OverflowError,
    AttributeError,
    LookupError,
    RecursionError,
    TypeError,
    ValueError,
)
_REMEDY = "Save it again, as in bftest interval ... --json > answers.json."


def read_answers(path: Path) -> list[Answer]:
    """The answers that one run of `test` or `interval` has saved."""
    raw = read_bytes(path)
    with located(str(path)):
        try:
            content = json.loads(decode(raw)[0])
            if content["format_version"] > _NEWEST_FORMAT:
                raise InputError("a later release of bftest saved it. Upgrade bftest.")
            is_sound = "level" not in content or 0 < content["level"] < 1
            answers = list(map(_checked, answers_in(content))) if is_sound else []
        except InputError:
            raise
        except _OF_A_DAMAGED_FILE:
            answers = []
        if not answers or len({answer.name for answer in answers}) < len(answers):
            raise InputError(f"it is not the whole answer of test or interval. {_REMEDY}")
    return answers


def _checked(answer: Answer) -> Answer:
    """With its text on one line. A field of another type raises an error."""
    return answer._replace(
        name=printable(answer.name),
        n=None if answer.n is None else int(answer.n),
        cautions=list(map(printable, answer.cautions)),
        reason=printable(answer.reason),
        method=printable(answer.method),
    )


def answers_as_text(specifications: Specifications, style: str, decimals: int | None = None) -> str:
    """The table in one of the formats of `report`, or as CSV."""
    if style == "csv":
        return _as_csv(specifications)
    layout = lay_out_answers(specifications, decimals)
    if style != "html":
        return as_text([layout], style)
    from bftest.inference.answers.forest import draw_forest
    from bftest.reporting.webpage import image, page, table_with_notes

    sections = [table_with_notes(layout)]
    if any(answer.level for answer in every_answer(specifications)):
        sections.append(image(draw_forest(specifications, decimals), "forest plot"))
    return page(layout.title, sections)


def _as_csv(specifications: Specifications) -> str:
    """With every digit. The specifications and the levels get a column where they differ."""
    named = [(name, answer) for name, each in specifications.items() for answer in each]
    frame = as_frame([answer for _, answer in named]).astype({"n": float})
    if len({answer.level for _, answer in named if answer.level}) > 1:
        frame["level"] = [or_nan(answer.level) for _, answer in named]
    if len(specifications) > 1:
        frame.insert(0, "specification", [name for name, _ in named])
    cells = frame.map(csv_text).assign(set=frame["set"])  # a set is no text of a user's
    return str(cells.to_csv(index=False, lineterminator="\n"))
