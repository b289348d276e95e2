"""bftest studies"""

from pathlib import Path

import click

from bftest.cli.common import FILE, example, say
from bftest.errors import InputError
from bftest.files import check_writable, write_atomically


@click.command(
    "studies", epilog=example("bftest studies", "bftest studies gregory-veall --output mine.yaml")
)
@click.argument("name", required=False)
@click.option("--output", type=FILE, help="Where to copy it. [default: its own name, here]")
def command(name: str | None, output: Path | None) -> None:
    """List the bundled studies, or copy one out to start from."""
    from bftest.studies.planning.loading import bundled_studies, find_bundled, load_study

    if name is None:
        if output:
            raise InputError("--output needs the name of a study. Run `bftest studies` for a list.")
        for path in bundled_studies().values():
            click.echo(f"{path.name:<32}{load_study(path)[0].title}")
        return
    source = find_bundled(name)
    target = output or Path(source.name)
    if target.exists():
        raise InputError(f"{target}: it exists already. Choose another name with --output.")
    check_writable(target)
    write_atomically(target, source.read_bytes())
    say(f"Wrote {target}.")
