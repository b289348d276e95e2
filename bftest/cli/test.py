"""bftest test"""

from typing import Any

import click

from bftest.cli.common import example, print_json
from bftest.cli.data import DataCommand, data_options, fitted, keywords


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
@data_options
def command(as_json: bool, **options: Any) -> None:
    """Test a hypothesis on a file of data, or of estimates."""
    model, question = fitted(keywords(options))
    result = model.test(**question)
    if as_json:
        print_json(result.to_dict())
    else:
        click.echo(result)
