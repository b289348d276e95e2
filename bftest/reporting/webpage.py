"""The HTML report: one file with the tables, the figures, the studies and the versions."""

import base64
import io
from html import escape
from typing import Any

from matplotlib.figure import Figure
from ruamel.yaml import YAML

from bftest.drawing import render
from bftest.errors import InputError
from bftest.reporting.dots import suitable_kinds
from bftest.reporting.figures import draw
from bftest.reporting.layout import study_titles
from bftest.reporting.shape import Shape
from bftest.reporting.splitting import narrow_parts
from bftest.reporting.tables import Entry, Heading, Layout, Term, greek
from bftest.reporting.writing import given
from bftest.studies.results import Files

_PAPER = 52  # the width of an A4 page in ems of the printed type, less a margin for wide fonts
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #111; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.5rem; } h2 { font-size: 1.15rem; margin-top: 2rem; }
.scroll, pre { overflow-x: auto; }
table { border-collapse: collapse; border-block: 2px solid; font-variant-numeric: tabular-nums; }
th, td { padding: .15rem 1rem; text-align: right; } td { white-space: nowrap; }
td.name, table:has(.name) th:first-child { text-align: left; }
td.name:first-child { white-space: normal; }
th[colspan] { text-align: center; border-bottom: 1px solid #888; }
tbody { border-top: 1px solid #888; }
sup { line-height: 0; } sup.hung { display: inline-block; width: 0; }
.note { font-size: .85rem; margin: .3rem 0; }
img { max-width: 100%; } pre { background: #f4f4f4; padding: 1rem; }
.parts { display: none; }
@media print {
  body { max-width: none; margin: 0; padding: 0; } .scroll, pre { overflow: visible; }
  pre { white-space: pre-wrap; overflow-wrap: anywhere; } h2 { break-after: avoid; }
  table { font-size: 8pt; margin-bottom: 1rem; } th, td { padding: .1em .6em; }
  tbody { break-inside: avoid; } .parts { display: block; } .whole { display: none; }
}
"""


def to_html(layouts: list[Layout], files: Files, shape: Shape) -> str:
    """The page for the results of studies."""
    sections = [f"<h2>{escape(each.title)}</h2>\n{table_with_notes(each)}" for each in layouts]
    sections += [] if "results" in shape.hidden else _figures(files, shape)
    sections += [_provenance(name, results.provenance) for name, results in files.items()]
    return page(study_titles(files) or "Simulation results", sections)


def page(title: str, sections: list[str]) -> str:
    """A page that needs no other file and runs no script."""
    title = escape(title)
    head = (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>"
    )
    return "\n".join([head, *sections, "</body>\n</html>\n"])


def _cell(entry: Entry, heading: Heading) -> str:
    if heading.has_names:
        return f'<td class="name">{escape(entry.text)}</td>'
    hung = "" if entry.suffix else ' class="hung"'
    marks = f"<sup{hung}>{entry.marks}</sup>" if entry.marks else ""
    return f"<td>{escape(entry.text)}{marks}{entry.suffix}</td>"


def _row(entries: list[Entry], layout: Layout) -> str:
    return f"<tr>{''.join(map(_cell, entries, layout.headings))}</tr>"


def _heading(term: Term | None, span: int, scoped: bool) -> str:
    scope = f' scope="{"col" if span == 1 else "colgroup"}"' if scoped else ""
    columns = f' colspan="{span}"' if span > 1 else ""
    return f"<th{scope}{columns}>{escape(term.spelt(greek)) if term else ''}</th>"


def _table(layout: Layout, scoped: bool) -> str:
    """With `scoped`, its headings are marked up for screen readers."""
    lines = ("".join(_heading(*cell, scoped) for cell in row) for row in layout.heading_rows())
    groups = ([_row(row, layout) for row in group] for group in layout.groups)
    bodies = "\n".join("<tbody>" + "\n".join(rows) + "</tbody>" for rows in groups)
    return f"<table>\n<thead><tr>{'</tr><tr>'.join(lines)}</tr></thead>\n{bodies}\n</table>"


def table_with_notes(layout: Layout) -> str:
    """A wide table scrolls on a screen. Paper cannot, so there it is shown in parts."""
    whole, parts = _table(layout, scoped=True), narrow_parts(layout, _PAPER)
    tables = f'<div class="scroll">{whole}</div>'
    if len(parts) > 1:
        printed = "\n".join(_table(part, scoped=False) for part in parts)
        tables = f'<div class="scroll whole">{whole}</div>\n<div class="parts">{printed}</div>'
    notes = (f'<p class="note">{escape(note)}</p>' for note in layout.notes)
    return "\n".join([tables, *notes])


def image(figure: Figure, kind: str) -> str:
    """A figure, held in the page itself."""
    source = f"data:image/svg+xml;base64,{base64.b64encode(render(figure, 'svg')).decode()}"
    return f'<p><img alt="{kind} of the table above" src="{source}"></p>'


def _figures(files: Files, shape: Shape) -> list[str]:
    parts = ["<h2>Figures</h2>"]
    for kind in suitable_kinds(files, shape):
        try:
            parts.append(image(draw(files, kind, shape), f"{kind} plot"))
        except InputError as error:
            parts.append(f'<p class="note">{escape(str(error))}</p>')
    return parts


def _provenance(name: str, provenance: dict[str, Any]) -> str:
    heading = f"<h2>Study and versions: {escape(name)}</h2>"
    if not provenance:
        return f"{heading}\n<p>Not known: no provenance file was found beside the results.</p>"
    yaml, text = YAML(), io.StringIO()
    yaml.default_flow_style = None
    yaml.dump(given(provenance["study"]), text)
    versions = ", ".join(f"{name} {number}" for name, number in provenance["versions"].items())
    return f"{heading}\n<pre>{escape(text.getvalue())}</pre>\n<p>{escape(versions)}</p>"
