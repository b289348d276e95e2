"""The tables of the manual's pages on the advice, which the tests hold to the code."""

import re

from tests.helpers import ROOT

NAMES = ("reference/advice.md", "reference/size-and-power.md", "how-to/equations.md")
PAGE = "".join((ROOT / "docs" / name).read_text(encoding="utf-8") for name in NAMES)


def cells(first):
    """The cells of the manual's table row that begins so."""
    (line,) = re.findall(rf"^\| {re.escape(first)} \|(.*)\|$", PAGE, re.MULTILINE)
    return [cell.strip() for cell in line.split("|")]
