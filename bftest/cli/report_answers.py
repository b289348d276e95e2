"""bftest report, for the answers that `test` and `interval` have saved."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from bftest.cli.common import labels_among
from bftest.errors import InputError
from bftest.files import read_bytes, write_atomically
from bftest.reporting.styles import style_of

_TAKEN = ("label", "digits")
_HEAD = 400  # bytes, which show what a file is


def holds_answers(path: Path) -> bool:
    """Whether it is JSON, and not the provenance of a study's results."""
    if not path.is_file():  # a pipe can be read only once
        return path.suffix.lower() == ".json"
    head = read_bytes(path, _HEAD).replace(b"\0", b"").decode("ascii", "ignore")  # in any UTF
    if head.removeprefix("specification,").startswith("name,estimate,std_error,"):
        raise InputError(f"{path}: a table of answers cannot be read back. Save them as .json.")
    is_json = head.lstrip().startswith("{") or '"format_version"' in head
    return is_json and "bftest results" not in head


def report_answers(
    paths: Sequence[Path],
    style: str | None,
    output: Path | None,
    plot: Path | None,
    options: Mapping[str, Any],
) -> None:
    """Each file is a specification. `options` are the command's others."""
    from bftest.reporting.answer_files import answers_as_text, read_answers

    if others := [path for path in paths if not holds_answers(path)]:
        raise InputError(
            f"{others[0]}: it is no saved answer, unlike another file. Report it alone."
        )
    for name, value in options.items():
        if value and name not in _TAKEN and (name, value) != ("figure", "forest"):
            raise InputError(f"--{name} is for the results of a study. Leave it out.")
    are_distinct = len({path.stem for path in paths}) == len(paths)
    saved = {path.stem if are_distinct else str(path): read_answers(path) for path in paths}
    names = [answer.name for answers in saved.values() for answer in answers]
    labels = labels_among([*saved, *names], options["label"])
    specifications = {
        labels.get(name, name): [x._replace(name=labels.get(x.name, x.name)) for x in answers]
        for name, answers in saved.items()
    }
    repeats = (len({x.name for x in each}) < len(each) for each in specifications.values())
    if len(specifications) < len(saved) or any(repeats):
        raise InputError(
            "--label: two columns, or two rows of one, would have one name. Change it."
        )
    style = style or style_of(output, ["csv"], ", or --format")
    text = answers_as_text(specifications, style, options["digits"])
    if plot:
        from bftest.drawing import save
        from bftest.inference.answers.forest import draw_forest

        save(draw_forest(specifications, options["digits"]), plot)
    if output:
        write_atomically(output, text.encode())
    else:
        click.echo(text, nl=False)
