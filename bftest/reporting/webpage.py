"""The HTML report: one file with the tables, the figures, the studies and the versions."""

import base64
import io
from html import escape
from typing import Any

from ruamel.yaml import YAML

from bftest.drawing import render
from bftest.errors import InputError
from bftest.reporting.figures import draw
from bftest.reporting.layout import study_titles
from bftest.reporting.panels import suitable_kinds
from bftest.reporting.tables import Entry, Layout, Shape, greek
from bftest.reporting.writing import given
from bftest.results import Files

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #111; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.5rem; } h2 { font-size: 1.15rem; margin-top: 2rem; }
.scroll, pre { overflow-x: auto; }
table { border-collapse: collapse; border-block: 2px solid; font-variant-numeric: tabular-nums; }
th, td { padding: .15rem 1rem; text-align: right; } td { white-space: nowrap; }
th[colspan] { text-align: center; border-bottom: 1px solid #888; }
tbody { border-top: 1px solid #888; }
sup { line-height: 0; } sup.hung { display: inline-block; width: 0; }
.note { font-size: .85rem; margin: .3rem 0; }
img { max-width: 100%; } pre { background: #f4f4f4; padding: 1rem; }
"""


def to_html(layouts: list[Layout], files: Files, shape: Shape) -> str:
    """A page that needs no other file and runs no script."""
    title = escape(study_titles(files) or "Simulation results")
    sections = [*map(_table, layouts), *_figures(files, shape)]
    sections += [_provenance(name, results.provenance) for name, results in files.items()]
    head = (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>"
    )
    return "\n".join([head, *sections, "</body>\n</html>\n"])


def _cell(entry: Entry) -> str:
    hung = "" if entry.failures else ' class="hung"'
    marks = f"<sup{hung}>{entry.marks}</sup>" if entry.marks else ""
    return f"<td>{escape(entry.text)}{marks}{entry.suffix}</td>"


def _table(layout: Layout) -> str:
    head = "</tr><tr>".join(
        "".join(
            ('<th scope="col">' if span == 1 else f'<th scope="colgroup" colspan="{span}">')
            + f"{escape(term.spelt(greek)) if term else ''}</th>"
            for term, span in row
        )
        for row in layout.heading_rows(range(len(layout.headings)))
    )
    groups = ([f"<tr>{''.join(map(_cell, row))}</tr>" for row in group] for group in layout.groups)
    bodies = "\n".join("<tbody>" + "\n".join(rows) + "</tbody>" for rows in groups)
    notes = "\n".join(f'<p class="note">{escape(note)}</p>' for note in layout.notes)
    table = f"<table>\n<thead><tr>{head}</tr></thead>\n{bodies}\n</table>"
    return f'<h2>{escape(layout.title)}</h2>\n<div class="scroll">{table}</div>\n{notes}'


def _figures(files: Files, shape: Shape) -> list[str]:
    parts = ["<h2>Figures</h2>"]
    for kind in suitable_kinds(files):
        try:
            image = base64.b64encode(render(draw(files, kind, shape), "svg")).decode()
        except InputError as error:
            parts.append(f'<p class="note">{escape(str(error))}</p>')
        else:
            source = f"data:image/svg+xml;base64,{image}"
            parts.append(f'<p><img alt="{kind} plot of the rates above" src="{source}"></p>')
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
