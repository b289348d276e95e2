"""bftest check"""

import textwrap
from pathlib import Path

import click

from bftest.cli.common import (
    code_option,
    config_option,
    example,
    json_option,
    plan_of,
    print_json,
    say,
)


@click.command("check", epilog=example("bftest check --config gregory-veall.yaml"))
@config_option
@code_option
@json_option
def command(config: str, code: tuple[Path, ...], as_json: bool) -> None:
    """Evaluate the invariance conditions B1-B6 for a study.

    Each reparametrization is checked at several points of its null. A condition that fails is a
    finding, so the exit status is still 0.
    """
    from tabulate import tabulate

    from bftest.statistics.conditions import condition_rows
    from bftest.studies.planning import check_conditions
    from bftest.studies.results import describe

    findings = check_conditions(plan_of(config, code))
    if not findings:
        say("The study is valid, but has no reparametrization (inverse_map) to check.")
    if as_json:
        print_json(findings)
        return
    for finding in findings:
        settings = {**finding["grid"], "n": finding["n"]}
        where = describe(tuple(settings), tuple(settings.values()))
        headers, rows = condition_rows(finding)
        name, points = finding["hypothesis"], finding["points"]
        click.echo(f"{name} ({where}), at {points} points on the null\n")
        click.echo(tabulate(rows, headers, disable_numparse=True))
        click.echo(f"\n{textwrap.fill(finding['explanation'], 96)}\n")
