"""bftest report"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bftest.cli.common import FILE, as_typed, example, say
from bftest.errors import InputError, shorten, suggest
from bftest.files import check_figure, check_writable, write_atomically

if TYPE_CHECKING:
    from bftest.reporting.tables import Layout, Shape
    from bftest.results import Files

_EXTENSIONS = {
    ".txt": "text",
    ".md": "markdown",
    ".markdown": "markdown",
    ".tex": "latex",
    ".html": "html",
    ".htm": "html",
}


@click.command(
    "report",
    epilog=example(
        "bftest report results.csv --against table1",
        "bftest report results.csv --output table.tex --plot size.pdf",
    ),
)
@click.argument("paths", metavar="RESULTS.csv...", nargs=-1, required=True, type=FILE)
@click.option(
    "--format",
    "style",
    type=click.Choice(list(dict.fromkeys(_EXTENSIONS.values())), case_sensitive=False),
    help="[default: by the extension of --output, else text]",
)
@click.option("--output", type=FILE, help="Write the report to this file.")
@click.option("--against", metavar="NAME_OR_CSV", help="Compare with a published table.")
@click.option("--rows", metavar="NAME,...", help="The settings down the table, or 'statistic'.")
@click.option("--columns", metavar="NAME,...", help="The settings across it.")
@click.option("--x", metavar="NAME", help="The setting on the figure's x axis.")
@click.option("--label", multiple=True, metavar="NAME=TEXT", help="Rename a setting or statistic.")
@click.option("--plot", type=FILE, help="Draw a figure: a .png, .pdf or .svg file.")
@click.option(
    "--figure",
    type=click.Choice(["size", "power", "discrepancy"]),
    help="What --plot shows. [default: what suits the results]",
)
def command(
    paths: tuple[Path, ...],
    style: str | None,
    output: Path | None,
    against: str | None,
    plot: Path | None,
    figure: str | None,
    **arrangement: Any,
) -> None:
    """Lay out results as a table or a figure. Several files are shown side by side."""
    from bftest.reporting.layout import lay_out
    from bftest.reporting.reading import read_results

    style = style or _style_of(output)
    _check_outputs((*paths, *([Path(against)] if against else [])), output, plot, figure)
    distinct = len({path.stem for path in paths}) == len(paths)
    files = {path.stem if distinct else str(path): read_results(path, say) for path in paths}
    shape = _shape(files, **arrangement)
    compared = [_compare(name, files, against, shape) for name in files] if against else []
    layouts = [lay_out(files, shape), *(layout for layout, _ in compared)]
    text = _render(layouts, files, style, shape)
    if plot:
        from bftest.drawing import save
        from bftest.reporting.figures import draw
        from bftest.reporting.panels import suitable_kinds

        drawn = draw(files, figure or suitable_kinds(files)[0], shape)
        save(drawn, plot)
    if output:
        write_atomically(output, text.encode())
    else:
        click.echo(text, nl=False)
    if not all(agrees for _, agrees in compared):
        table = "Table 1" if against == "table1" else "table"
        say(f"The results differ from the published {table}.")
        raise SystemExit(1)


def _shape(
    files: "Files", rows: str | None, columns: str | None, x: str | None, label: tuple[str, ...]
) -> "Shape":
    from bftest.reporting.tables import STATISTIC, Shape

    grid = next(iter(files.values())).grid
    known = [*grid, "n", "alpha", STATISTIC]
    known += dict.fromkeys(name for each in files.values() for name in each.distinct(STATISTIC))
    labels: dict[str, str] = {}
    for text in map(as_typed, label):  # the name and the text may both hold an =
        splits = [(text[:i].strip(), text[i + 1 :].strip()) for i, c in enumerate(text) if c == "="]
        named = [pair for pair in splits if pair[0] in known and pair[1] and pair[1].isprintable()]
        if not named:
            hint = suggest(text.partition("=")[0], known)
            raise InputError(f"--label: write '{shorten(text)}' as NAME=TEXT, on one line. {hint}")
        labels.update(named[-1:])
    down, across = (
        tuple(as_typed(text or "").replace(",", " ").split()) for text in (rows, columns)
    )
    shape = Shape(down, across, as_typed(x), labels)
    shape.check(grid)
    return shape


def _compare(name: str, files: "Files", against: str, shape: "Shape") -> tuple["Layout", bool]:
    from bftest.reporting.replications import compare
    from bftest.reporting.table1 import compare_with_table1

    if against in ("table1", "table1.yaml"):
        layout, agrees = compare_with_table1(name, files[name])
    else:
        layout, agrees = compare(name, files[name], against, shape)
    layout.title += f" ({name})" if len(files) > 1 else ""
    layout.name = f"{name}-against"
    return layout, agrees


def _style_of(output: Path | None) -> str:
    if output and output.suffix and output.suffix.lower() not in _EXTENSIONS:
        raise InputError(f"{output}: unknown extension. Use .txt, .md, .tex or .html, or --format.")
    return _EXTENSIONS.get(output.suffix.lower(), "text") if output else "text"


def _check_outputs(
    paths: tuple[Path, ...], output: Path | None, plot: Path | None, figure: str | None
) -> None:
    from bftest.reporting.writing import provenance_path

    if plot:
        check_figure(plot)
    if figure and not plot:
        raise InputError("--figure needs --plot. Give a file for the figure.")
    used = [*paths, *(provenance_path(path) for path in paths if path.name)]
    for path in filter(None, (output, plot)):
        check_writable(path, used)
        used.append(path)


def _render(layouts: list["Layout"], files: "Files", style: str, shape: "Shape") -> str:
    from bftest.reporting.latex import to_latex
    from bftest.reporting.plain import to_markdown, to_text

    if style == "html":
        from bftest.reporting.webpage import to_html

        return to_html(layouts, files, shape)
    write = {"text": to_text, "markdown": to_markdown, "latex": to_latex}[style]
    return "\n".join(map(write, layouts))
