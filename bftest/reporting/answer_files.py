"""Reading the answers that --json has saved, and writing answers in any format."""

import csv
import io
import json
from collections.abc import Sequence
from pathlib import Path

from bftest.errors import InputError, located, printable
from bftest.files import decode, read_bytes
from bftest.inference.answers.record import COLUMNS, Answer, Specifications, answers_in, as_frame
from bftest.reporting.answers import lay_out_answers
from bftest.reporting.styles import as_text
from bftest.studies.results import csv_text

_NEWEST_FORMAT = 1
_REMEDY = "Save it again, as in bftest interval ... --json > answers.json."


def read_answers(path: Path) -> list[Answer]:
    """Those of one run of `test` or `interval`."""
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
        except (
            ArithmeticError,
            AttributeError,
            LookupError,
            RecursionError,
            TypeError,
            ValueError,
        ):
            answers = []
        if not answers or len({answer.name for answer in answers}) < len(answers):
            raise InputError(f"it is not the whole answer of test or interval. {_REMEDY}")
    return answers


def _checked(answer: Answer) -> Answer:
    """With its text on one line. A field of another type raises an error."""
    texts = {
        key: printable(getattr(answer, key)) for key in ("name", "alternative", "reason", "method")
    }
    n = None if answer.n is None else int(answer.n)
    return answer._replace(n=n, **texts)  # type: ignore[arg-type]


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
    if any(answer.level for each in specifications.values() for answer in each):
        sections.append(image(draw_forest(specifications, decimals), "forest plot"))
    return page(layout.title, sections)


def _as_csv(specifications: Specifications) -> str:
    """With every digit. Several specifications get a first column that names them."""
    text, are_several = io.StringIO(), len(specifications) > 1
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["specification", *COLUMNS] if are_several else COLUMNS)
    for name, answers in specifications.items():
        writer.writerows([csv_text(name), *row] if are_several else row for row in _rows(answers))
    return text.getvalue()


def _rows(answers: Sequence[Answer]) -> list[list[str]]:
    """A set's text is made of numbers, so it needs no apostrophe to guard it in a spreadsheet."""
    frame = as_frame(answers).astype({"n": float})
    return [
        [value if key == "set" else csv_text(value) for key, value in row.items()]
        for row in frame.to_dict("records")
    ]
