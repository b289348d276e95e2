import re
from pathlib import Path

from tests.cases.results import TABLE1


def test_the_page_is_self_contained(cli):
    cli("report", TABLE1, "--output", "report.html")
    page = Path("report.html").read_text(encoding="utf-8")
    assert [source[:18] for source in re.findall('(?:src|href)="(.*?)"', page)] == [
        "data:image/svg+xml"
    ]
    assert "design_seed: 29" in page
    assert "numpy" in page
