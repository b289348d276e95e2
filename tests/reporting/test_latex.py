import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.cases.results import CORRECTED, TABLE1, simulate


def need(program):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")


@pytest.mark.slow
@pytest.mark.parametrize("points", [10, 11, 12])
def test_latex_compiles(cli, odd_labels, points):
    need("pdflatex")
    cli("report", "results.csv", "--output", "odd.tex")
    cli("report", TABLE1, CORRECTED, "--against", "table1", "--output", "both.tex", status=1)
    simulate(cli, "goh-king-power", replications=50, alpha=[i / 100 for i in range(1, 22)])
    cli("report", "results.csv", "--output", "long.tex")
    assert "$W^*$ & $BF$ & $BF^*$" in Path("both.tex").read_text()
    assert "$BF^c$" in Path("both.tex").read_text()
    simulate(cli, "angrist-pischke-8.1.1", replications=500)
    cli("report", "results.csv", "--output", "wide.tex")
    simulate(cli, "ols-2sls", replications=200)
    cli("report", "results.csv", "--output", "measures.tex")
    cli("report", "results.csv", "--columns", "measure,estimate", "--output", "across.tex")
    names = ("odd", "both", "long", "wide", "measures", "across")
    body = "".join(rf"\input{{{name}}}\clearpage" for name in names) + r"\typeout{Last: \thetable}"
    Path("paper.tex").write_text(
        rf"\documentclass[{points}pt]{{article}}\usepackage{{booktabs}}"
        rf"\begin{{document}}{body}\end{{document}}"
    )
    run = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "paper.tex"], capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout
    assert "Last: 8" in run.stdout  # one number for each table, and both.tex has three
    assert not re.search("Overfull|too large", run.stdout), run.stdout
