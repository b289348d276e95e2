import csv
import html
import json
import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from designs import design
from helpers import ROOT, bundled
from ruamel.yaml import YAML

from bftest.reporting.layout import lay_out, off_level
from bftest.reporting.panels import arrange, suitable_kinds
from bftest.reporting.plain import to_markdown
from bftest.reporting.reading import read_results
from bftest.results import Counts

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


def test_labels_stay_text(cli, odd_labels):
    assert odd_labels["results"].distinct("statistic") == LABELS
    with Path("results.csv").open(encoding="utf-8") as file:
        assert all(re.match(r"'|[^\W\d_]", row["statistic"]) for row in csv.DictReader(file))
    text = cli("report", "results.csv").stdout
    assert all(label in text for label in LABELS)
    assert r"a\|b \*c\*" in cli("report", "results.csv", "--format", "markdown").stdout
    page = cli("report", "results.csv", "--format", "html").stdout
    assert [html.unescape(cell) for cell in re.findall('<th scope="col">(.*?)</th>', page)][
        2:-1
    ] == LABELS
    assert "<script>" not in page
    assert "<b>" not in page


def need(program):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")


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


def test_the_page_is_self_contained(cli):
    cli("report", TABLE1, "--output", "report.html")
    page = Path("report.html").read_text(encoding="utf-8")
    assert [source[:18] for source in re.findall('(?:src|href)="(.*?)"', page)] == [
        "data:image/svg+xml"
    ]
    assert "design_seed: 29" in page
    assert "numpy" in page


@pytest.mark.parametrize(
    ("extension", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_figure_formats(cli, odd_labels, extension, start):
    cli("report", "results.csv", "--plot", f"figure.{extension}")
    assert Path(f"figure.{extension}").read_bytes().startswith(start)


def test_figures_suit_the_results(cli):
    chart = arrange({"t": read_results(CORRECTED, print)}, "size")
    assert list(chart.curves) == ["W = BF = BFc = LM = D", "W*", "BF*"]
    assert chart.panels == ["k = 5", "k = 2", "k = -2", "k = -5"]
    power = simulate(cli, "goh-king-power", replications=100)
    assert suitable_kinds(power)[0] == "power"
    assert arrange(power, "power").x_name == "b"
    rows = [line.split() for line in cli("report", "results.csv").stdout.splitlines()]
    assert [row[0] for row in rows if row and row[-1] == "size" and len(row) == 11] == ["1"]
    assert suitable_kinds(simulate(cli, "logit", replications=50))[0] == "discrepancy"
    cli("report", "results.csv", "--plot", "figure.svg")


def test_marks():
    # 1.96 standard errors are 42.7 rejections in 10,000.
    marked = [off_level(Counts(10_000, 0, count), 0.05) for count in (457, 458, 542, 543)]
    assert marked == [True, False, False, True]


def test_side_by_side(cli):
    text = cli("report", TABLE1, CORRECTED).stdout
    row = next(line for line in text.splitlines() if line.split()[:2] == ["2", "25"])
    assert "0.2026† 0.0772†‡ 0.2161† 0.0580†‡" in " ".join(row.split())
    assert "BFc (table1-corrected)" in text


SAVED = {
    "excel": lambda f: f.to_csv(sep=";", decimal=",", index=False, lineterminator="\r\n").encode(
        "utf-8-sig"
    ),
    "unicode text": lambda f: f.to_csv(sep="\t", index=False).encode("utf-16"),
    "write.csv": lambda f: f.to_csv(quoting=csv.QUOTE_NONNUMERIC).encode(),
    "read back by R": lambda f: f.to_csv(index_label="X").encode(),
    "reordered": lambda f: f.iloc[:, ::-1].to_csv(index=False).encode(),
    "recased": lambda f: f.rename(columns=str.upper).to_csv(index=False).encode(),
    "blank rows": lambda f: f.to_csv(index=False).replace("\n", "\n\n,,,,,,,,\n", 5).encode(),
    "rounded": lambda f: f.round(3).to_csv(index=False).encode(),
    "percentages": lambda f: (
        f.assign(rate=f.rate.map("{:.1%}".format)).to_csv(index=False).encode()
    ),
    "thousands": lambda f: f.assign(replications="10,000").to_csv(index=False).encode(),
}


@pytest.mark.parametrize("name", SAVED)
@pytest.mark.parametrize("with_provenance", [True, False])
def test_a_resaved_file_gives_the_same_report(cli, name, with_provenance):
    shutil.copy(TABLE1, "results.csv")
    if with_provenance:
        shutil.copy(TABLE1.with_suffix(".json"), "results.json")
    Path("saved.csv").write_bytes(SAVED[name](pd.read_csv(TABLE1)))
    assert cli("report", "saved.csv").stdout == cli("report", "results.csv").stdout


LINES = TABLE1.read_text().splitlines(keepends=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("".join(LINES[:40]), "row 40: the file ends with no row for BFc at k = 2, n = 50"),
        ("".join(LINES[:40]) + LINES[40][:18], "row 41"),
        ("".join(LINES) + LINES[5], "row 114: it repeats"),
        (
            "".join(LINES).replace(",2461,", ",2561,"),
            "row 3: rate is 0.2461, but the counts give 0.2561",
        ),
        ("".join(LINES).replace(",2461,", ",24610,"), "row 3: rejections and failures"),
        ("".join(LINES).replace(",2461,", ",many,"), "row 3, column 'rejections'"),
        ("a,b\n1,2\n", "column 'n' is missing"),
    ],
    ids=range(7),
)
def test_damaged_results_are_refused(cli, text, message):
    Path("results.csv").write_text(text)
    assert message in cli("report", "results.csv", status=2).stderr


def test_provenance_exposes_a_cut_between_groups(cli):
    Path("results.csv").write_text("".join(LINES[:57]))
    shutil.copy(TABLE1.with_suffix(".json"), "results.json")
    assert "row 58" in cli("report", "results.csv", status=2).stderr


@pytest.mark.parametrize(
    "option",
    [("--output", "results.csv", "--format", "text"), ("--output", "a.docx"), ("--plot", "a.gif")],
)
def test_bad_report_options(cli, option):
    shutil.copy(TABLE1, "results.csv")
    assert option[1] in cli("report", "results.csv", *option, status=2).stderr
    assert Path("results.csv").read_bytes() == TABLE1.read_bytes()


def test_one_statistic_gets_the_books_table_and_two_panels(cli):
    cli("simulate", "--config", "hansen-9.2", "--replications", 500)
    table = cli("report", "results.csv", "--format", "markdown").stdout.splitlines()
    assert re.findall(r"sigma = (\d), n = (\d+)", table[2]) == [
        (s, n) for s in "13" for n in ("20", "100", "500")
    ]
    assert sum(line.startswith("|") for line in table) == 12
    chart = arrange({"r": read_results(Path("results.csv"), print)}, "size")
    assert (chart.x_name, chart.panels, len(chart.curves)) == ("s", ["σ = 1", "σ = 3"], 3)
    tex = cli("report", "results.csv", "--format", "latex", "--label", "s=power of β").stdout
    assert r"\caption{Size of the Wald test of a power of the mean}\label{tab:results}" in tex
    assert r"\multicolumn{3}{c}{$\sigma$ = 1}" in tex
    assert r"power of $\beta$" in tex


@pytest.mark.parametrize(
    "options",
    [
        ("--rows", "statistic"),
        ("--columns", "k"),
        ("--rows", "n,statistic", "--columns", "k"),
        ("--rows", "k,n,statistic"),
    ],
)
def test_any_layout_holds_each_rate_in_its_place(cli, options):
    lines = (
        cli("report", TABLE1, *options, "--format", "markdown")
        .stdout.replace("\\", "")
        .splitlines()
    )
    head, _, *rows = (
        [c.strip() for c in line.split("|")[1:-1]] for line in lines if line[:1] == "|"
    )
    found, stubs = {}, {}
    for row in rows:
        for title, cell in zip(head[:-1], row, strict=False):
            if title in ("k", "n", "statistic"):
                stubs |= {title: cell} if cell else {}
                continue
            parts = (part.rpartition(" = ") for part in title.split(", ") if part != "rate")
            at = stubs | {name or "statistic": value for name, _, value in parts}
            found[at["k"], at["n"], at["statistic"]] = cell.rstrip("†")
    rates = pd.read_csv(TABLE1).itertuples()
    assert found == {
        (str(r.k), str(r.n), r.statistic): f"{r.rejections / 10_000:.3f}" for r in rates
    }


def test_with_one_n_it_is_never_the_axis(cli):
    for name, axis in (("gregory-veall", "b"), ("logit", "statistic")):
        simulate(cli, name, replications=50, sample_sizes=[100], alpha=[0.05])
        assert arrange({"r": read_results(Path("results.csv"), print)}, "size").x_name == axis
        cli("report", "results.csv", "--plot", "p.png")


def test_every_part_of_a_split_table_has_rates_and_aligned_failures(cli):
    config = design("probit", "b*c = 0.5", 20, 300) | {
        "alpha": [0.01, 0.05, 0.1, 0.2],
        "grid": {"v": [0.5, 1]},
    }
    config["data"]["parameters"]["c"] = "v"
    Path("s.yaml").write_text(json.dumps(config))
    notes = " ".join(
        cli("simulate", "--config", "s.yaml", "--replicates", "all.csv").stdout.split()
    )
    failed = (pd.read_csv("all.csv").filter(like="status:") != "ok").any(axis=1).sum()
    assert f"failed in {failed} samples" in notes
    parts = cli("report", "results.csv", "--format", "latex").stdout.split(r"\begin{table}")[1:]
    assert len(parts) > 1
    assert all(re.search(r"0\.\d{3} & [^&]*~\[\d+\]", part) and "r@{}l" in part for part in parts)


def test_only_the_same_test_is_marked_as_differing(cli):
    for name, kind, seed in (("a", "HC0", 1), ("b", "HC3", 1), ("c", "HC0", 2)):
        Path("s.yaml").write_text(json.dumps(design("HC3", "b = 1", 15, 400, {"covariance": kind})))
        cli("simulate", "--config", "s.yaml", "--seed", seed, "--output", f"{name}.csv")
    assert "‡" not in cli("report", "a.csv", "b.csv").stdout
    assert "‡" in cli("report", "a.csv", "c.csv").stdout


def test_against_a_users_own_table(cli):
    rates = pd.read_csv(TABLE1).query("statistic == 'W*'")[["k", "n", "statistic", "rate"]]
    rates = rates.assign(replications=10**9, rate=rates.rate.round(2))

    def verdict(frame, status=0, **options):
        frame.to_csv("theirs.csv", index=False, **options)
        return " ".join(
            cli("report", TABLE1, "--against", "theirs.csv", status=status).output.split()
        )

    assert "is reproduced: 16 of 16" in verdict(rates)  # rounding alone puts some 2 errors apart
    assert "16 of 16" in verdict(
        rates.assign(rate=(100 * rates.rate).map("{:.0f}%".format)), sep=";"
    )
    off = rates.assign(rate=rates.rate + 0.04 * (rates.n == 25))
    assert "is not reproduced: 12 of 16 cells agree; 4 differ (!)" in verdict(off, 1)
    assert "16 of 16" in verdict(off.assign(replications=200))
    assert "a: Another design." in verdict(off.assign(known="Another design."))
    verdict(off.assign(known="Why:\n\n# Heading\n- item\n\n    code\x1b[1m"))
    page = cli("report", TABLE1, "--against", "theirs.csv", "--format", "markdown").stdout
    assert "\n\na: Why: # Heading - item code \\[1m\n\n" in page
    assert "1 of its cells are not in" in verdict(pd.concat([rates, rates[:1].assign(n=7)]), 1)
    assert "as 5.2%" in verdict(rates.assign(rate=100 * rates.rate), 2)
    assert "no such column" in verdict(rates.drop(columns="k"), 2)
    assert "hansen-9.2" in cli("report", TABLE1, "--against", "hansn", status=2).stderr


@pytest.mark.parametrize(
    ("text", "line"),
    [("# a\n---", r"\# a ---"), ("1. a", r"1\. a"), ("    > a", r"\> a"), ("5% of 12", "5% of 12")],
)
def test_a_title_or_a_note_starts_no_markdown_block(text, line):
    layout = lay_out({"results": read_results(TABLE1, print)})
    layout.title, layout.notes = text, [text]
    lines = to_markdown(layout).splitlines()
    assert lines[0] == lines[-1] == line


def test_a_label_with_two_spaces_is_found_in_a_users_own_table(cli):
    ours = pd.read_csv(TABLE1)
    ours["statistic"] += "  (mine)"
    ours.to_csv("ours.csv", index=False)
    rates = ours.assign(rate=ours.rejections / ours.replications)
    rates[["k", "n", "statistic", "rate", "replications"]].to_csv("theirs.csv", index=False)
    assert "112 of 112" in cli("report", "ours.csv", "--against", "theirs.csv").stdout
