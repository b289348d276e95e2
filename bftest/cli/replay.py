"""bftest replay"""

from pathlib import Path
from typing import Any

import click

from bftest.cli import common
from bftest.cli.common import FILE, example, numeric_assignments, print_json, say


@click.command(
    "replay", epilog=example("bftest replay --config table1.yaml --at k=2,n=25 --replication 2")
)
@common.config_option
@click.option("--replication", type=int, required=True, metavar="I", help="Its number, from 1.")
@click.option(
    "--at", multiple=True, metavar="NAME=VALUE", help="The cell: n and the grid's values."
)
@common.replications_option
@common.seed_option
@click.option("--data", type=FILE, help="Write the sample to this CSV file instead of printing it.")
@common.json_option
def command(
    config: str,
    replication: int,
    at: tuple[str, ...],
    replications: str | None,
    seed: str | None,
    data: Path | None,
    as_json: bool,
) -> None:
    """Show one replication's data, estimates and statistics."""
    from bftest.files import check_writable
    from bftest.reporting.writing import write_replicates
    from bftest.simulation.replay import find_cell, replay
    from bftest.simulation.replicates import to_csv
    from bftest.study.loading import load_study
    from bftest.study.plan import Plan

    plan = Plan(*load_study(config, replications=replications, seed=seed))
    if data:
        check_writable(data, [Path(config)])
    cell = find_cell(plan, numeric_assignments("--at", at))
    found = replay(plan, cell, replication)
    if data:
        write_replicates(data, [to_csv([k, *v] for k, v in found["data"].items())], say)
    if as_json:
        print_json(found)
    else:
        click.echo(f"Replication {replication} at {plan.describe(cell)}")
        _print(found, with_data=data is None)


def _print(found: dict[str, Any], with_data: bool) -> None:
    from tabulate import tabulate

    estimates = {"parameter": list(found["estimates"]), "estimate": found["estimates"].values()}
    estimates |= {f"under {name}": theta.values() for name, theta in found["restricted"].items()}
    tests = [{"test": label, **row} for label, row in found["tests"].items()]
    tables: list[Any] = [(found["data"], [])] if with_data else []
    for table, labels in [*tables, (estimates, [0]), (tests, [0])]:
        text = tabulate(table, "keys", floatfmt=".9g", missingval="n/a", disable_numparse=labels)
        click.echo(f"\n{text}")
