"""bftest test"""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bftest.cli.answers import check_output, deliver, output_option
from bftest.cli.common import FILE, example, say
from bftest.cli.data import DataCommand, data_options, fitted, keywords
from bftest.errors import InputError
from bftest.files import data_beside

if TYPE_CHECKING:
    from bftest.inference.fitted import FittedModel

_SAVED = ("null", "reference", "alternative", "bootstrap", "multipliers", "bounds")


@click.command(
    "test",
    cls=DataCommand,
    epilog=example(
        'bftest test stackloss.csv --formula "STACKLOSS ~ AIRFLOW + WATERTEMP + ACIDCONC" \\',
        '    --null "AIRFLOW / WATERTEMP = 2"',
        'bftest test m.csv --estimates --null "a / b = 2"',
    ),
)
@click.option(
    "--null", required=True, multiple=True, metavar="H", help="Repeat it for a joint test."
)
@click.option(
    "--reworded", multiple=True, metavar="H", help="The null in other words: adds W*, BF*."
)
@click.option(
    "--inverse-map", multiple=True, metavar="NAME=EXPR", help="A reparametrization: adds BFc."
)
@click.option("--forward-map", multiple=True, metavar="NAME=EXPR", help="Its inverse, if needed.")
@click.option(
    "--save-study", type=FILE, help="Write a study of this test's size and power on these data."
)
@output_option
@data_options
def command(as_json: bool, save_study: Path | None, output: Path | None, **options: Any) -> None:
    """Test a hypothesis on a file of data, or of estimates."""
    beside = save_study and data_beside(save_study)
    check_output(output, options["data"], options["cov"], beside)
    model, question = fitted(keywords(options))
    result = model.test(**question)
    if save_study:
        _save(save_study, model, question)
    deliver(result, as_json, output)
    if save_study:
        say(f"Wrote {save_study} and {beside}.")
        say(f"To run it: {shlex.join(['bftest', 'simulate', '--config', str(save_study)])}")


def _save(path: Path, model: "FittedModel", question: dict[str, Any]) -> None:
    if question.keys() & {"reworded", "inverse_map"}:
        raise InputError(
            "--save-study: a saved study has one wording. Leave out --reworded and the maps, and "
            "add them to its hypotheses."
        )
    model.save_study(path, **{name: x for name, x in question.items() if name in _SAVED})
