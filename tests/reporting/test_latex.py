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
def test_latex_compiles(cli, odd_labels):
    need("pdflatex")
    cli("report", "results.csv", "--output", "odd.tex")
    cli("report", TABLE1, CORRECTED, "--against", "table1", "--output", "both.tex", status=1)
    simulate(cli, "goh-king-power", replications=50, alpha=[i / 100 for i in range(1, 22)])
    cli("report", "results.csv", "--output", "long.tex")
    assert "$W^*$ & $BF$ & $BF^*$" in Path("both.tex").read_text()
    assert "$BF^c$" in Path("both.tex").read_text()
    body = r"\input{odd}\input{both}\clearpage\input{long}"
    Path("paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}" + body + r"\end{document}"
    )
    run = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "paper.tex"], capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout
    assert not re.search("Overfull|too large", run.stdout), run.stdout
