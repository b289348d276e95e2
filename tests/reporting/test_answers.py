import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.cases.answers import ODD, save_answers


def rows(text):
    return [re.split(r"\s{2,}", line.strip()) for line in text.splitlines()]


def test_one_model_has_a_row_for_each_quantity(cli):
    save_answers()
    table = rows(cli("report", "ols.json").stdout)
    assert ["quantity", "estimate", "s.e.", "df", "95% set"] in table
    assert ["return", "0.107", "0.014", "424", "[0.080, 0.135] a"] in table
    assert [ODD, "25.6", "4.8", "29.4", "(-∞, -185.2] ∪ [20.1, ∞) b"] in table
    assert ["a: inverted extra-sum-of-squares F test."] in table and ["n = 428."] in table
    fixed = cli("report", "ols.json", "--digits", "4").stdout
    assert "[0.0797, 0.1353]" in fixed and "[20.0597, ∞)" in fixed


def test_models_stand_side_by_side_and_a_missing_answer_says_why(cli):
    text = cli("report", *save_answers(), "--label", "ols=OLS", "--label", "return=school").stdout
    table = rows(text)
    assert ["quantity", "OLS", "weak_iv", "joint"] in table
    assert ["95% set", "[0.080, 0.135] a", "no answer"] in table
    assert ["p-value", "5.91e-15 c"] in table and ["n", "428", "428", "428"] in table
    assert "No answer for school in weak_iv: the instruments are weak" in text


def test_names_stay_text(cli):
    paths = save_answers()
    page = cli("report", *paths, "--format", "html").stdout
    assert "&lt;b&gt;$x_1$" in page and "<b>" not in page and "forest plot" in page
    markdown = cli("report", *paths, "--format", "markdown").stdout
    assert r"=W &amp; &lt;b>\$x\_1\$&lt;/b> \| \\input{a} 100% \[a\](b)" in markdown
    cli("report", "ols.json", "--label", "return=D", "--output", "t.tex")
    assert "\n    D & 0.107" in Path("t.tex").read_text()
    cli("report", "ols.json", "weak_iv.json", "--output", "both.tex")
    assert "\\midrule\n    n &" in Path("both.tex").read_text()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles_within_the_page(cli):
    cli("report", *save_answers(), "--output", "all.tex")
    cli("report", "ols.json", "--output", "one.tex")
    assert Path("one.tex").read_text().count(r"\begin{table}") == 1
    body = r"\begin{document}\input{all}\input{one}\end{document}"
    Path("main.tex").write_text(r"\documentclass{article}\usepackage{booktabs}" + body)
    run = subprocess.run(["pdflatex", "-halt-on-error", "main.tex"], capture_output=True, text=True)
    assert run.returncode == 0 and "Overfull" not in run.stdout, run.stdout
