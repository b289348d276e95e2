import csv
import html
import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from bftest.reporting.panels import arrange
from bftest.reporting.reading import read_results
from tests.cases.results import CORRECTED, LABELS, TABLE1, simulate
from tests.designs import design


def test_labels_stay_text(cli, odd_labels):
    assert list(dict.fromkeys(key.label for key in odd_labels["results"].rows)) == LABELS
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


@pytest.mark.parametrize(
    ("extension", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
@pytest.mark.slow
def test_figure_formats(cli, odd_labels, extension, start):
    cli("report", "results.csv", "--plot", f"figure.{extension}")
    assert Path(f"figure.{extension}").read_bytes().startswith(start)


def test_side_by_side(cli):
    text = cli("report", TABLE1, CORRECTED).stdout
    row = next(line for line in text.splitlines() if line.split()[:2] == ["2", "25"])
    assert "0.2026† 0.0772†‡ 0.2161† 0.0580†‡" in " ".join(row.split())
    assert "BFc (table1-corrected)" in text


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
