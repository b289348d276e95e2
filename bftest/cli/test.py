"""bftest test"""

from pathlib import Path
from typing import Any

import click

from bftest.cli.common import (
    FILE,
    assignments,
    example,
    json_option,
    numeric_assignments,
    print_json,
)


@click.command(
    "test",
    epilog=example(
        'bftest test stackloss.csv --formula "STACKLOSS ~ AIRFLOW + WATERTEMP + ACIDCONC" \\',
        '    --null "AIRFLOW / WATERTEMP = 2"',
    ),
)
@click.argument("data", type=FILE)
@click.option(
    "--formula", required=True, metavar="F", help="y ~ x + w, or y ~ x + w | z + w for IV."
)
@click.option(
    "--null", required=True, multiple=True, metavar="H", help="Repeat it for a joint test."
)
@click.option(
    "--family",
    type=click.Choice(["gaussian", "logit", "probit", "poisson"], case_sensitive=False),
    default="gaussian",
    show_default=True,
)
@click.option("--cov", metavar="[model|HC0|HC1|HC2|HC3|cluster|HAC]", help="[default: model]")
@click.option("--cluster", metavar="COLUMN", help="The cluster labels. Implies --cov cluster.")
@click.option("--lags", type=int, metavar="N", help="Newey-West lags. Implies --cov HAC.")
@click.option("--huber", is_flag=True, help="Use Huber's M-estimator.")
@click.option("--start", multiple=True, metavar="NAME=VALUE", help="Makes F a nonlinear mean.")
@click.option(
    "--bounds", multiple=True, metavar="B", help="Limit the restricted fit, as in 'x > 0'."
)
@click.option(
    "--reworded", multiple=True, metavar="H", help="The null in other words: adds W*, BF*."
)
@click.option(
    "--inverse-map", multiple=True, metavar="NAME=EXPR", help="A reparametrization: adds BFc."
)
@click.option("--forward-map", multiple=True, metavar="NAME=EXPR", help="Its inverse, if needed.")
@click.option("--bootstrap", type=int, default=0, metavar="N", help="Resamples under the null.")
@click.option(
    "--seed", type=int, default=1, show_default=True, metavar="N", help="For the bootstrap."
)
@click.option("--encoding", metavar="NAME", help="For a text file, such as cp1250.")
@click.option(
    "--decimal", type=click.Choice([".", ","]), help="The decimal mark, if it is unclear."
)
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook. [default: the first]")
@json_option
def command(
    data: Path,
    start: tuple[str, ...],
    inverse_map: tuple[str, ...],
    forward_map: tuple[str, ...],
    as_json: bool,
    **options: Any,
) -> None:
    """Test a hypothesis on a CSV, TSV, Excel or Stata file."""
    from bftest.inference.api import test

    result = test(
        data,
        start=numeric_assignments("--start", start) or None,
        inverse_map=assignments("--inverse-map", inverse_map),
        forward_map=assignments("--forward-map", forward_map),
        **{name: _as_typed(value) for name, value in options.items()},
    )
    if as_json:
        print_json(result.to_dict())
    else:
        click.echo(result)


def _as_typed(value: Any) -> Any:
    """Under an ASCII locale, accented arguments arrive as raw bytes. They are taken as UTF-8."""
    if isinstance(value, tuple):
        return tuple(map(_as_typed, value))
    if isinstance(value, str):
        return value.encode(errors="surrogateescape").decode(errors="replace")
    return value
