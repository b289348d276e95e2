import re
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

from bftest.reporting.panels import arrange
from bftest.reporting.reading import read_results
from bftest.reporting.shape import MEASURE_WORDS
from tests.cases.measured import OMITTED, run
from tests.cases.results import LABELS, markdown_cells
from tests.helpers import within_binomial

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "options", [(), ("--columns", "measure"), ("--rows", "estimate", "--columns", "scenario")]
)
def test_any_layout_holds_each_measure_in_its_place(cli, options):
    run(cli, OMITTED)
    page = cli("report", "results.estimates.csv", "--format", "markdown", "--digits", 2, *options)
    expected = {
        frozenset([row.scenario, str(row.n), row.estimate, MEASURE_WORDS[row.measure]]): (
            f"{row.value:z.2f} ({row.mcse:.3f})"
        )
        for row in pd.read_csv("results.estimates.csv").itertuples()
    }
    assert {at: re.sub("[†§]", "", cell) for at, cell in markdown_cells(page.stdout)} == expected


def test_only_coverage_is_in_percent_and_parts_can_be_hidden(cli):
    run(cli, OMITTED)
    rows = pd.read_csv("results.estimates.csv").query("estimate == 'short' and n == 60")
    value = rows.set_index("measure").value
    line = ("report", "results.estimates.csv", "--measures", "coverage,bias", "--percent")
    text = cli(*line, "--hide", "mcse,marks", "--hide", "notes").stdout
    assert f" {100 * value.coverage:.1f} " in text and f" {value.bias:.3f} " in text
    assert text.index("coverage") < text.index("bias") and not re.search(r"[(†§]|RMSE|failed", text)
    assert "Did you mean rmse" in cli(*line, "--measures", "rmes", status=2).stderr
    assert "--hide: 'all' is not known" in cli(*line, "--hide", "all", status=2).stderr


def test_a_figure_has_the_values_and_their_errors(cli):
    run(cli, OMITTED)
    results = read_results(Path("results.csv"), print)
    chart = arrange({"r": results}, "rmse")
    dot, row = (
        chart.curves["short"][""]["strong"],
        results.measures[("strong",), 60, "short", "rmse"],
    )
    assert (chart.x_name, dot.value, dot.bar) == ("scenario", row.value, 1.96 * row.mcse)
    cli("report", "results.csv", "--plot", "p.svg", "--figure", "coverage")
    line = ("report", "results.estimates.csv", "--plot", "p.svg", "--figure", "size")
    assert "no rejection rates" in cli(*line, status=2).stderr
    page = cli("report", "results.csv", "--format", "html").stdout
    assert re.findall('alt="(\\w+) plot', page) == ["size", "median_bias", "coverage"]


def test_the_names_of_scenarios_and_estimates_stay_text(cli):
    scenarios = {label: {"r": i / 10} for i, label in enumerate(LABELS)}
    estimates = dict.fromkeys(LABELS, "estimate(b/c)")
    printed = run(cli, OMITTED | {"scenarios": scenarios, "estimates": estimates}).stdout
    for name in ("results.csv", "results.estimates.csv"):
        cells = pd.read_csv(name, dtype=str, keep_default_na=False).filter(["scenario", "estimate"])
        assert cells.stack().str.match(r"'|[^\W\d_]").all()
    assert cli("report", "results.csv").stdout == printed
    assert all(label in printed for label in LABELS)
    assert "<b>" not in cli("report", "results.csv", "--format", "html").stdout
    assert r"\input" not in cli("report", "results.csv", "--format", "latex").stdout
    Path("results.json").unlink()
    keys = read_results(Path("results.csv"), print).measures
    assert {(key.grid[0], key.label) for key in keys} == {(a, b) for a in LABELS for b in LABELS}


def test_the_level_sets_the_intervals_and_what_their_coverage_is_held_to(cli):
    study = (
        "sample_sizes: 10\nreplications: 4000\nlevel: 80%\ndata: {parameters: {a: 0}}\n"
        "model: {mean: a}\nestimates: {a: 'estimate(a, reference=F)'}\n"
    )
    Path("s.yaml").write_text(study)
    cli("simulate", "--config", "s.yaml")
    found = pd.read_csv("results.estimates.csv", index_col="measure").value
    assert within_binomial(round(found.coverage * 4000), 4000, 0.8)
    assert found.mean_length == pytest.approx(2 * stats.t.isf(0.1, 9) * found.mean_se)
    printed = cli("report", "results.csv").stdout
    assert "at 80%" in printed and "†" not in printed

    Path("results.json").unlink()
    assert "taken to be at 95%" in " ".join(cli("report", "results.csv").stdout.split())
    Path("s.yaml").write_text(study.replace("80%", "0.05"))
    assert "alpha for the level of tests" in cli("simulate", "--config", "s.yaml", status=2).stderr


def test_a_tiny_estimate_does_not_pad_another_with_digits_that_were_not_stored(cli):
    run(cli, OMITTED | {"estimates": {"usual": "estimate(b)", "tiny": "estimate(b/10^12)"}})
    page = cli("report", "results.estimates.csv", "--measures", "mean", "--format", "markdown")
    cells = [cell.split()[0] for at, cell in markdown_cells(page.stdout) if "usual" in at]
    assert {len(cell.replace(".", "").lstrip("-0")) for cell in cells} == {12}


def test_means_that_a_few_samples_dominate_do_not_round_the_median_away(cli):
    study = {
        "sample_sizes": [100, 200],
        "replications": 20_000,
        "data": {
            "regressors": {"x": "normal(0, 1)", "z": "uniform(0.2, 2)"},
            "parameters": {"a": 0, "b": 1, "c": 0.5},
        },
        "model": {"estimator": "logit", "index": "a + b*x + c*z"},
        "estimates": {"r": "estimate(b/c)"},
    }
    run(cli, study)
    printed = cli("report", "results.estimates.csv").stdout
    medians = pd.read_csv("results.estimates.csv").query("measure == 'median_bias'")
    assert "§" in printed and all(
        f"{x.value:.3f} ({x.mcse:.4f})" in printed for x in medians.itertuples()
    )
