"""bftest report"""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bftest.cli.common import FILE, as_typed, example, labels_among, say
from bftest.cli.report_answers import holds_answers, report_answers
from bftest.errors import InputError, choose_option, naming, shorten
from bftest.files import check_figure, check_writable, write_atomically
from bftest.reporting.styles import EXTENSIONS, as_text, style_of
from bftest.studies.results import MEASURES

if TYPE_CHECKING:
    from bftest.reporting.shape import Shape
    from bftest.reporting.tables import Layout
    from bftest.studies.results import Files


@click.command(
    "report",
    epilog=example(
        "bftest report results.csv --against table1 --hide results",
        "bftest report results.csv --output table.tex --plot size.pdf",
        "bftest report results.csv --target 0.8",
        "bftest report short.json long.json --output table.tex --plot forest.pdf",
    ),
)
@click.argument("paths", metavar="FILE...", nargs=-1, required=True, type=FILE)
@click.option(
    "--format",
    "style",
    type=click.Choice(list(dict.fromkeys(EXTENSIONS.values())), case_sensitive=False),
    help="[default: by the extension of --output, else text]",
)
@click.option("--output", type=FILE, help="Write the report to this file.")
@click.option("--against", metavar="NAME_OR_CSV", help="Compare with a published table.")
@click.option("--target", metavar="POWER", help="Find the n at which each test has this power.")
@click.option(
    "--rows", metavar="NAME,...", help="The settings down the table, such as n or statistic."
)
@click.option("--columns", metavar="NAME,...", help="The settings across it.")
@click.option("--x", metavar="NAME", help="The setting on the figure's x axis.")
@click.option("--curves", metavar="NAME,...", help="The settings that get a curve for each value.")
@click.option("--panels", metavar="NAME,...", help="Those that get a panel. The last runs across.")
@click.option("--label", multiple=True, metavar="NAME=TEXT", help="Rename a row or a column.")
@click.option("--measures", metavar="NAME,...", help="Show only these, such as bias,rmse,coverage.")
@click.option("--digits", type=click.IntRange(0, 15), metavar="N", help="The decimals to show.")
@click.option("--percent", is_flag=True, help="Show rates and coverage in percent.")
@click.option("--coverage", is_flag=True, help="Show 1 less each rejection rate.")
@click.option(
    "--hide",
    multiple=True,
    metavar="PART,...",
    help="Leave out mcse, marks, kind or notes. With --against, also results.",
)
@click.option("--plot", type=FILE, help="Draw a figure: a .png, .pdf or .svg file.")
@click.option(
    "--figure",
    type=click.Choice(["size", "power", "discrepancy", *MEASURES, "forest"]),
    metavar="KIND",
    help="size, power, discrepancy, a measure or forest. [default: what suits the results]",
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
    """Lay out a study's results, or saved answers, as a table or a figure.

    Several files are shown side by side. Answers are what test and interval print with --json.
    """
    _check_outputs((*paths, *([Path(against)] if against else [])), output, plot, figure)
    if any(map(holds_answers, paths)):
        others = arrangement | {"against": against, "figure": figure}
        report_answers(paths, style, output, plot, others)
        return
    if figure == "forest":
        raise InputError("--figure forest is for the saved answers of interval. Choose another.")
    from bftest.reporting.companions import run_name
    from bftest.reporting.layout import lay_out
    from bftest.reporting.reading import read_results
    from bftest.reporting.replications import compare

    style = style or style_of(output, remedy=", or --format")
    distinct = len(set(map(run_name, paths))) == len(paths)
    files = {run_name(path) if distinct else str(path): read_results(path, say) for path in paths}
    shape = _shape(files, **arrangement)
    if (shape.curves or shape.panels) and not plot and style != "html":
        raise InputError(
            "--curves and --panels need --plot. For a table, use --rows and --columns."
        )
    if "results" in shape.hidden and not against:
        raise InputError("--hide results leaves nothing to show. Add --against, or leave it out.")
    layouts = [] if "results" in shape.hidden else lay_out(files, shape)
    compared = compare(files, against, shape) if against else None
    text = _render(layouts + (compared.layouts if compared else []), files, style, shape)
    if plot:
        from bftest.drawing import save
        from bftest.reporting.dots import suitable_kinds
        from bftest.reporting.figures import draw

        drawn = draw(files, figure or suitable_kinds(files, shape)[0], shape)
        save(drawn, plot)
    if output:
        write_atomically(output, text.encode())
    else:
        click.echo(text, nl=False)
    if compared and (compared.differs or compared.absent):
        table = "Table 1" if against == "table1" else "table"
        if compared.differs:
            say(f"The results differ from the published {table}.")
        if compared.absent:
            say(f"Some cells of the published {table} are absent: {compared.absent}.")
        raise SystemExit(1)


def _shape(
    files: "Files",
    rows: str | None,
    columns: str | None,
    x: str | None,
    curves: str | None,
    panels: str | None,
    label: tuple[str, ...],
    measures: str | None,
    hide: tuple[str, ...],
    target: str | None,
    **numbers: Any,
) -> "Shape":
    from bftest.reporting.shape import ESTIMATE, MEASURE, PARTS, STATISTIC, Shape

    has_rates = any(results.rates for results in files.values())
    has_measures = any(results.measures for results in files.values())
    if measures and not has_measures:
        raise InputError("--measures: these results have no estimates. Leave it out.")
    names = [*next(iter(files.values())).grid, "n", STATISTIC]
    names += (["alpha"] if has_rates else []) + ([ESTIMATE, MEASURE] if has_measures else [])
    with naming("flags"):
        chosen = [choose_option("measures", name, MEASURES) for name in _names(measures)]
        hidden = {choose_option("hide", part, PARTS) for part in _names(",".join(hide))}
    labels = _labels(files, names, label)
    wanted = {"hidden": hidden, "measures": list(dict.fromkeys(chosen)) or MEASURES, **numbers}
    wanted |= {"curves": _names(curves), "panels": _names(panels)}
    if target is not None:
        wanted["target"] = _power(target, numbers["coverage"])
    shape = Shape(_names(rows), _names(columns), as_typed(x), labels, **wanted)
    shape.check(names)
    return shape


def _power(text: str, with_coverage: bool) -> float:
    if with_coverage:
        raise InputError("--target is a power, and --coverage shows none. Leave out one of them.")
    with suppress(ValueError):
        if 0 < (power := float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)) < 1:
            return power
    raise InputError(f"--target: '{shorten(text)}' is not a power. Write it as 0.8 or 80%.")


def _names(text: str | None) -> tuple[str, ...]:
    return tuple(as_typed(text or "").replace(",", " ").split())


def _labels(files: "Files", settings: list[str], texts: tuple[str, ...]) -> dict[str, str]:
    keys = (key for each in files.values() for key in each.rows)
    parts = (part for grid, _, *rest in keys for part in (*grid, *rest))
    known = dict.fromkeys([*settings, *(part for part in parts if isinstance(part, str))])
    return labels_among(known, texts)


def _check_outputs(
    paths: tuple[Path, ...], output: Path | None, plot: Path | None, figure: str | None
) -> None:
    from bftest.reporting.companions import stored_companions

    if plot:
        check_figure(plot)
    if figure and not plot:
        raise InputError("--figure needs --plot. Give a file for the figure.")
    used = [each for path in paths for each in (path, *stored_companions(path))]
    for path in filter(None, (output, plot)):
        check_writable(path, used)
        used.append(path)


def _render(layouts: list["Layout"], files: "Files", style: str, shape: "Shape") -> str:
    if style != "html":
        return as_text(layouts, style)
    from bftest.reporting.webpage import to_html

    return to_html(layouts, files, shape)
