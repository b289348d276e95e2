"""bftest interval"""

from pathlib import Path
from typing import Any

import click

from bftest.cli.common import FILE, example, print_json
from bftest.cli.data import DataCommand, data_options, fitted, keywords
from bftest.files import check_figure, check_writable


@click.command(
    "interval",
    cls=DataCommand,
    epilog=example(
        'bftest interval stackloss.csv --formula "STACKLOSS ~ AIRFLOW + WATERTEMP + ACIDCONC" \\',
        '    --of "AIRFLOW / WATERTEMP"',
        'bftest interval m.csv --estimates --of "a / b"',
    ),
)
@click.option(
    "--of", required=True, multiple=True, metavar="[NAME =] EXPR", help="Repeat it for several."
)
@click.option("--level", type=float, default=0.95, show_default=True, metavar="P")
@click.option("--plot", type=FILE, help="Draw the p-values: a .png, .pdf or .svg file.")
@data_options
def command(plot: Path | None, as_json: bool, **options: Any) -> None:
    """Estimate functions of the coefficients, with their confidence sets."""
    given = keywords(options)
    if plot:
        check_figure(plot)
        check_writable(plot, [options["data"]])
    model, question = fitted(given)
    result = model.interval(**question)
    if as_json:
        print_json(result.to_dict())
    else:
        click.echo(result)
    if plot:
        result.plot(plot)
