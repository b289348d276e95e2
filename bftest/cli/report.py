"""bftest report"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from bftest.cli.common import FILE, example, say
from bftest.errors import InputError
from bftest.files import check_writable, write_atomically

if TYPE_CHECKING:
    from bftest.reporting.layout import Layout
    from bftest.results import Results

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
@click.option("--against", type=click.Choice(["table1"]), help="Compare with the published table.")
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
) -> None:
    """Lay out results as a table or a figure. Several files are shown side by side."""
    from bftest.reporting.comparison import compare_with_table1
    from bftest.reporting.layout import lay_out
    from bftest.reporting.reading import read_results

    style = style or _style_of(output)
    _check_outputs(paths, output, plot, figure)
    distinct = len({path.stem for path in paths}) == len(paths)
    files = {path.stem if distinct else str(path): read_results(path, say) for path in paths}
    layouts, passed = [lay_out(files)], True
    for name, results in files.items() if against else ():
        layout, agrees = compare_with_table1(name, results)
        layout.title += f" ({name})" if len(files) > 1 else ""
        layouts.append(layout)
        passed &= agrees
    text = _render(layouts, files, style)
    if plot:
        from bftest.reporting.figures import draw, render
        from bftest.reporting.panels import suitable_kinds

        drawn = draw(files, figure or suitable_kinds(files)[0])
        write_atomically(plot, render(drawn, plot.suffix[1:].lower()))
    if output:
        write_atomically(output, text.encode())
    else:
        click.echo(text, nl=False)
    if not passed:
        say("The results differ from the published Table 1.")
        raise SystemExit(1)


def _style_of(output: Path | None) -> str:
    if output and output.suffix and output.suffix.lower() not in _EXTENSIONS:
        raise InputError(f"{output}: unknown extension. Use .txt, .md, .tex or .html, or --format.")
    return _EXTENSIONS.get(output.suffix.lower(), "text") if output else "text"


def _check_outputs(
    paths: tuple[Path, ...], output: Path | None, plot: Path | None, figure: str | None
) -> None:
    from bftest.reporting.writing import provenance_path

    if plot and plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{plot}: unknown kind of figure. End the name in .png, .pdf or .svg.")
    if figure and not plot:
        raise InputError("--figure needs --plot. Give a file for the figure.")
    used = [*paths, *(provenance_path(path) for path in paths if path.name)]
    for path in filter(None, (output, plot)):
        check_writable(path, used)
        used.append(path)


def _render(layouts: list["Layout"], files: dict[str, "Results"], style: str) -> str:
    from bftest.reporting.latex import to_latex
    from bftest.reporting.plain import to_markdown, to_text

    if style == "html":
        from bftest.reporting.webpage import to_html

        return to_html(layouts, files)
    write = {"text": to_text, "markdown": to_markdown, "latex": to_latex}[style]
    return "\n".join(map(write, layouts))
