"""The tables of docs/advice.md, which the tests hold to the code."""

import re

from tests.helpers import ROOT

PAGE = (ROOT / "docs" / "advice.md").read_text(encoding="utf-8")


def cells(first):
    """The cells of the manual's table row that begins so."""
    (line,) = re.findall(rf"^\| {re.escape(first)} \|(.*)\|$", PAGE, re.MULTILINE)
    return [cell.strip() for cell in line.split("|")]
