"""bftest simulate"""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from bftest.cli.common import (
    FILE,
    code_option,
    config_option,
    example,
    plan_of,
    replications_option,
    say,
    seed_option,
)
from bftest.cli.startup import loading
from bftest.errors import InputError


@click.command("simulate", epilog=example("bftest simulate --config table1.yaml"))
@config_option
@code_option
@click.option("--output", type=FILE, default="results.csv", show_default=True, help="The results.")
@replications_option
@seed_option
@click.option("--workers", type=click.IntRange(1, 1024), metavar="N", help="[default: all cores]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this dask.distributed scheduler.")
@click.option("--replicates", type=FILE, help="Also save every replication to this CSV file.")
def command(
    config: str,
    code: tuple[Path, ...],
    output: Path,
    replications: str | None,
    seed: str | None,
    workers: int | None,
    scheduler: str | None,
    replicates: Path | None,
) -> None:
    """Run a Monte Carlo study, write its results and print its table.

    If the run is interrupted, the same command carries on from where it stopped.
    """
    if workers and scheduler:
        raise InputError("--workers has no effect with --scheduler. Leave out one of them.")
    with _stoppable():
        with loading():
            from bftest.reporting.companions import run_name
            from bftest.reporting.layout import lay_out
            from bftest.reporting.plain import to_text
            from bftest.simulation import files_of_run, run_to_files
            from bftest.studies.engine.function_notes import how_to_replay

        plan = plan_of(config, code, replications=replications, seed=seed)
        with loading():
            _ = plan.loops  # imports numba, if the study needs it
        inputs = [Path(config), *code]
        results = run_to_files(plan, output, inputs, say, workers, scheduler, replicates)
    click.echo("\n".join(map(to_text, lay_out({run_name(output): results}))), nl=False)
    for advice in how_to_replay(results.provenance.get("problems", [])):
        say(advice)
    say(f"Wrote {', '.join(map(str, files_of_run(plan, output, replicates)))}.")


@contextmanager
def _stoppable() -> Iterator[None]:
    """Let Ctrl-C and SIGTERM unwind the run, so that it saves its checkpoint."""
    received = []

    def stop(number: int, _: object) -> None:
        received.append(number)
        if len(received) == 1:  # a second signal must not interrupt the saving
            raise KeyboardInterrupt

    before = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    except KeyboardInterrupt:
        say("Interrupted. Finished blocks are saved: run the same command to carry on.")
        raise SystemExit(128 + (received[0] if received else signal.SIGINT)) from None
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
