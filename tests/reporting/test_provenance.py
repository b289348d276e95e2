import shutil
from pathlib import Path

from tests.cases.results import LINES, TABLE1


def test_provenance_exposes_a_cut_between_groups(cli):
    Path("results.csv").write_text("".join(LINES[:57]))
    shutil.copy(TABLE1.with_suffix(".json"), "results.json")
    assert "row 58" in cli("report", "results.csv", status=2).stderr
