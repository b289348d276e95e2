"""What the commands share."""

import json
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bftest.errors import InputError, shorten, suggest

if TYPE_CHECKING:
    from bftest.studies.planning import Plan

FILE = click.Path(path_type=Path)

config_option = click.option(
    "--config", required=True, metavar="FILE", help="A study file, or the name of a bundled study."
)
code_option = click.option(
    "--code", type=FILE, multiple=True, help="Run this Python file, for the study's python(...)."
)
replications_option = click.option("--replications", metavar="N", help="Samples in each cell.")
seed_option = click.option("--seed", metavar="N", help="Replaces the study's seed.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def example(*commands: str) -> str:
    """The end of a help page. The \\b keeps click from rewrapping it."""
    return "\b\nExample:\n" + "\n".join(f"  {command}" for command in commands)


def say(message: str) -> None:
    """Tell the user something, on standard error."""
    click.echo(message, err=True)


def json_text(content: Any) -> str:
    """Strict JSON, which has no NaN or infinity."""
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def print_json(content: Any) -> None:
    """Print it on standard output."""
    click.echo(json_text(content), nl=False)


def assignments(option: str, texts: Iterable[str]) -> dict[str, str]:
    """Values of an option that has the form NAME=VALUE."""
    found = {}
    for text in texts:
        name, sign, value = (part.strip() for part in text.rpartition("="))
        if not (name and sign and value) or name in found:
            raise InputError(f"{option}: cannot use '{shorten(text)}'. Give each NAME=VALUE once.")
        found[name] = value
    return found


def numeric_assignments(option: str, texts: Iterable[str]) -> dict[str, float]:
    """The same, with numbers as values. One option may hold several, separated by commas."""
    pairs = assignments(option, (part for text in texts for part in text.split(",")))
    try:
        return {name: float(value) for name, value in pairs.items()}
    except ValueError:
        raise InputError(f"{option}: each value must be a number, as in b=0.5.") from None


def labels_among(known: Collection[str], texts: Iterable[str]) -> dict[str, str]:
    """The values of --label, each of which renames something that is known."""
    labels: dict[str, str] = {}
    for text in map(as_typed, texts):  # the name and the text may both hold an =
        splits = [(text[:i].strip(), text[i + 1 :].strip()) for i, c in enumerate(text) if c == "="]
        named = [pair for pair in splits if pair[0] in known and pair[1] and pair[1].isprintable()]
        if not named:
            hint = suggest(text.partition("=")[0], known)
            raise InputError(f"--label: write '{shorten(text)}' as NAME=TEXT, on one line. {hint}")
        labels.update(named[-1:])
    return labels


def as_typed(value: Any) -> Any:
    """Under an ASCII locale, accented arguments arrive as raw bytes. They are taken as UTF-8."""
    if isinstance(value, tuple):
        return tuple(map(as_typed, value))
    if isinstance(value, str):
        return value.encode(errors="surrogateescape").decode(errors="replace")
    return value


def plan_of(config: str, code: Sequence[Path], **overrides: str | None) -> "Plan":
    """The study that --config names, with the functions of --code."""
    from bftest.studies.functions.code import code_in_files
    from bftest.studies.planning import Plan, load_study

    return Plan(*load_study(config, **overrides), code_in_files(code, config))
