"""bftest interval"""

from pathlib import Path
from typing import Any

import click

from bftest.cli.answers import check_output, deliver, output_option
from bftest.cli.common import FILE, example
from bftest.cli.data import DataCommand, data_options, fitted, keywords
from bftest.errors import InputError
from bftest.files import check_figure, check_writable


@click.command(
    "interval",
    cls=DataCommand,
    epilog=example(
        'bftest interval stackloss.csv --formula "STACKLOSS ~ AIRFLOW + WATERTEMP + ACIDCONC" \\',
        '    --of "AIRFLOW / WATERTEMP"',
        'bftest interval d.csv --equation "cost: cost ~ arm" --equation "gain: qaly ~ arm" \\',
        '    --of "cost.arm / gain.arm"',
        'bftest interval m.csv --estimates --of "a / b"',
    ),
)
@click.option(
    "--of", required=True, multiple=True, metavar="[NAME =] EXPR", help="Repeat it for several."
)
@click.option("--level", type=float, default=0.95, show_default=True, metavar="P")
@click.option("--plot", type=FILE, help="Draw a figure: a .png, .pdf or .svg file.")
@click.option(
    "--figure", type=click.Choice(["p-values", "forest"]), help="Its kind. [default: p-values]"
)
@output_option
@data_options
def command(
    plot: Path | None, figure: str | None, output: Path | None, as_json: bool, **options: Any
) -> None:
    """Estimate functions of the coefficients, with their confidence sets."""
    given = keywords(options)
    if plot:
        check_figure(plot)
        check_writable(plot, [options["data"]])
    elif figure:
        raise InputError("--figure needs --plot. Give a file for the figure.")
    check_output(output, options["data"], options["cov"])
    model, question = fitted(given)
    result = model.interval(**question)
    try:
        deliver(result, as_json, output)
    finally:  # whoever reads the printed result may have closed the pipe
        if plot:
            result.plot(plot, figure or "p-values")
