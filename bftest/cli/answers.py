"""Where the answers of `test` and `interval` go: the terminal, --json and --output."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from bftest.cli.common import FILE, json_text, print_json
from bftest.files import check_writable, write_atomically
from bftest.reporting.styles import style_of

if TYPE_CHECKING:
    from bftest.inference.result import TestResult
    from bftest.inference.sets.result import IntervalResult

_OTHER_STYLES = ("csv", "json")

output_option = click.option(
    "--output", type=FILE, help="Write the answers: a .csv, .md, .tex, .html, .txt or .json file."
)


def check_output(output: Path | None, *used: Path | str | None) -> None:
    """Refuse a file that cannot be written, before any work is done."""
    if output:
        style_of(output, _OTHER_STYLES)
        check_writable(output, [Path(each) for each in used if each])


def deliver(result: "TestResult | IntervalResult", as_json: bool, output: Path | None) -> None:
    """Print the whole result, and write its answers to any file, even if the printing fails."""
    try:
        if as_json:
            print_json(result.to_dict())
        else:
            click.echo(result)
    finally:
        if output:
            _write(result, output)


def _write(result: "TestResult | IntervalResult", output: Path) -> None:
    from bftest.inference.answers.record import answers_in
    from bftest.reporting.answer_files import answers_as_text

    if (style := style_of(output, _OTHER_STYLES)) == "json":
        text = json_text(result.to_dict())
    else:
        text = answers_as_text({output.stem: answers_in(result.to_dict())}, style)
    write_atomically(output, text.encode())
