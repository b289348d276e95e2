"""Results files to report."""

from pathlib import Path

import pytest
from ruamel.yaml import YAML

from bftest.reporting.reading import read_results
from tests.helpers import ROOT, bundled

TABLE1, CORRECTED = (ROOT / "results" / f"{name}.csv" for name in ("table1", "table1-corrected"))
LABELS = [
    "=1+1",
    "-x",
    "NA",
    "007",
    "'q",
    "<b>&amp;",
    r"\input{x} 50% $a_b^c$ #~",
    "a|b *c*",
    'say "x", y; z',
    "β² é 检验",
    "_u",
]


def simulate(cli, name, **changes):
    YAML().dump(bundled(name, **changes), Path("s.yaml"))
    cli("simulate", "--config", "s.yaml")
    return {"results": read_results(Path("results.csv"), print)}


@pytest.fixture
def odd_labels(cli):
    statistics = dict.fromkeys(LABELS, "wald(power)")
    return simulate(
        cli, "goh-king", k=[0.5, 2], replications=200, statistics=statistics, title="<script>"
    )


LINES = TABLE1.read_text().splitlines(keepends=True)


def markdown_cells(page):
    """Each value of a Markdown table, after the set of its row's and its column's settings."""
    lines = [line.split("|")[1:-1] for line in page.splitlines() if line.startswith("|")]
    head, _, *rows = ([cell.strip() for cell in line] for line in lines)
    stubs = {}
    for row in rows:
        for title, cell in zip(head, row, strict=True):
            if title in ("measure", "scenario", "n", "estimate"):
                stubs |= {title: cell} if cell else {}
            else:
                parts = (part.rpartition(" = ")[2] for part in title.split(", "))
                yield frozenset([*stubs.values(), *parts]), cell
