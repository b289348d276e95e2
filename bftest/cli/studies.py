"""bftest studies"""

import shlex
from pathlib import Path

import click

from bftest.cli.common import FILE, example, say
from bftest.errors import InputError
from bftest.files import check_writable, code_beside, write_atomically


@click.command(
    "studies", epilog=example("bftest studies", "bftest studies gregory-veall --output mine.yaml")
)
@click.argument("name", required=False)
@click.option("--output", type=FILE, help="Where to copy it. [default: its own name, here]")
def command(name: str | None, output: Path | None) -> None:
    """List the bundled studies, or copy one out to start from, with any code that it has."""
    from bftest.studies.planning.loading import bundled_studies, find_bundled, load_study

    if name is None:
        if output:
            raise InputError("--output needs the name of a study. Run `bftest studies` for a list.")
        for path in bundled_studies().values():
            code = " (with code)" if code_beside(path).exists() else ""
            click.echo(f"{path.name:<32}{load_study(path)[0].title}{code}")
        return
    source = find_bundled(name)
    target = output or Path(source.name)
    copies = {target: source}
    if (bundled_code := code_beside(source)).exists():
        copies[code_beside(target)] = bundled_code
    for position, path in enumerate(copies):
        if path.exists():
            raise InputError(f"{path}: it exists already. Choose another name with --output.")
        check_writable(path, list(copies)[:position])
    for path, original in copies.items():
        write_atomically(path, original.read_bytes())
    say(f"Wrote {' and '.join(map(str, copies))}.")
    if len(copies) > 1:
        command = [
            "bftest",
            "simulate",
            "--config",
            str(target),
            "--code",
            str(code_beside(target)),
        ]
        say(f"To run it: {shlex.join(command)}")
