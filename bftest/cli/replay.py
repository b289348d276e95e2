"""bftest replay"""

import re
import sys
from collections.abc import Collection
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import click

from bftest.cli import common
from bftest.cli.common import FILE, as_typed, assignments, example, print_json, say
from bftest.errors import InputError, located


@click.command(
    "replay", epilog=example("bftest replay --config table1.yaml --at k=2,n=25 --replication 2")
)
@common.config_option
@common.code_option
@click.option("--replication", type=int, required=True, metavar="I", help="Its number, from 1.")
@click.option(
    "--at", multiple=True, metavar="NAME=VALUE", help="The cell: its scenario, grid values and n."
)
@common.replications_option
@common.seed_option
@click.option("--data", type=FILE, help="Write the sample to this CSV file instead of printing it.")
@common.json_option
def command(
    config: str,
    code: tuple[Path, ...],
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
    from bftest.studies.engine.replay import find_cell, replay
    from bftest.studies.engine.replicates import to_csv
    from bftest.studies.functions.problems import SEE_IT, FunctionError, traceback_of
    from bftest.studies.results import protect

    if data:
        check_writable(data, [Path(config), *code])
    with redirect_stdout(sys.stderr):  # what a function prints
        try:
            plan = common.plan_of(config, code, replications=replications, seed=seed)
        except FunctionError as error:  # no sample can be drawn
            say(traceback_of(error.__cause__))
            raise InputError(str(error).partition(SEE_IT)[0]) from None
        cell = find_cell(plan, _settings(at, plan.study.scenarios))
        found = replay(plan, cell, replication)
    if data and found["data"]:
        columns = (
            [name, *(protect(x) if isinstance(x, str) else x for x in values)]
            for name, values in found["data"].items()
        )
        write_replicates(data, [to_csv(columns)], say)
    if as_json:
        print_json(found)
    else:
        click.echo(f"Replication {replication} at {plan.describe(cell)}")
        _print(found, with_data=data is None)


def _settings(texts: tuple[str, ...], scenarios: Collection[str]) -> dict[str, float | str]:
    """The values of --at. A scenario's name may hold a comma or an =, so it is looked for first."""
    from bftest.studies.planning.constants import constant
    from bftest.studies.planning.schema import read_real
    from bftest.studies.results import SCENARIO

    rest, settings = ",".join(as_typed(texts)), dict[str, float | str]()
    if scenarios:
        names = [*map(re.escape, sorted(scenarios, key=len, reverse=True)), "[^,]*"]
        if found := re.search(rf"(?:^|,)\s*{SCENARIO}\s*=\s*({'|'.join(names)})\s*(?=,|$)", rest):
            settings[SCENARIO], rest = found[1], rest[: found.start()] + rest[found.end() :]
    for name, text in assignments("--at", filter(None, rest.split(","))).items():
        with located("--at"):
            settings[name] = read_real(constant(text, {}))
    return settings


def _print(found: dict[str, Any], with_data: bool) -> None:
    if with_data and found["data"]:
        _print_table(found["data"], labelled=False)
    if "estimates" in found:
        _print_table(_fit_table("parameter", found))
    for name, fit in found.get("models", {}).items():
        _print_table(_fit_table(f"model {name}", fit))
    for heading, key in (("test", "tests"), ("estimate", "values")):
        if found.get(key):
            _print_table([{heading: label, **row} for label, row in found[key].items()])
    for problem in found.get("problems", ()):
        click.echo(f"\n{problem['entry']}, {problem['kind']} at {problem['place']}:")
        click.echo(problem["traceback"].rstrip() or problem["message"])


def _fit_table(heading: str, fit: dict[str, Any]) -> dict[str, Any]:
    table = {heading: list(fit["estimates"]), "estimate": fit["estimates"].values()}
    if "std_errors" in fit:
        table["std_error"] = fit["std_errors"].values()
    return table | {f"under {name}": theta.values() for name, theta in fit["restricted"].items()}


def _print_table(table: Any, labelled: bool = True) -> None:
    from tabulate import tabulate

    labels = [0] if labelled else []
    text = tabulate(table, "keys", floatfmt=".9g", missingval="n/a", disable_numparse=labels)
    click.echo(f"\n{text}")
