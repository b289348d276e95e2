"""The formats of a table, by the extensions of their files."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from bftest.errors import InputError

if TYPE_CHECKING:
    from bftest.reporting.tables import Layout

EXTENSIONS = {
    ".txt": "text",
    ".md": "markdown",
    ".markdown": "markdown",
    ".tex": "latex",
    ".html": "html",
    ".htm": "html",
}


def style_of(output: Path | None, others: Sequence[str] = (), remedy: str = "") -> str:
    """`others` are further formats, each with its name as its extension."""
    known = EXTENSIONS | {f".{name}": name for name in others}
    if output and output.suffix and output.suffix.lower() not in known:
        listed = "".join(f".{name}, " for name in others)
        raise InputError(
            f"{output}: unknown extension. Use {listed}.txt, .md, .tex or .html{remedy}."
        )
    return known.get(output.suffix.lower(), "text") if output else "text"


def as_text(layouts: Sequence["Layout"], style: str) -> str:
    """Tables as text, Markdown or LaTeX."""
    from bftest.reporting.latex import to_latex
    from bftest.reporting.plain import to_markdown, to_text

    write = {"text": to_text, "markdown": to_markdown, "latex": to_latex}[style]
    return "\n".join(map(write, layouts))
