"""Each run keeps its own files, and a report never shows the measures of another."""

from pathlib import Path

import pytest

STUDY = (
    "sample_sizes: 20\nreplications: 50\nmodel: {mean: a + b*x}\nestimates: {b: estimate(b)}\n"
    "data: {regressors: {x: normal()}, parameters: {a: 0, b: %s}}\n"
)
TESTED = STUDY + "hypotheses: {h: b = 1}\n"


def run(cli, study, output, slope):
    Path("study.yaml").write_text(study % slope)
    return cli("simulate", "--config", "study.yaml", "--output", output).stdout


def as_release_0_3_named_them(name):
    for ending in (".json", ".estimates.csv"):
        Path(name + ending).replace(Path(name).stem + ending)


@pytest.mark.parametrize("study", [STUDY, TESTED], ids=["estimates", "tests"])
@pytest.mark.parametrize(
    "names", [("run_0.1", "run_0.2"), ("a.ols", "a.iv"), ("a.1.csv", "a.2.csv")]
)
def test_names_with_a_dot_keep_their_own_files(cli, study, names):
    printed = [run(cli, study, name, slope) for slope, name in enumerate(names)]
    assert [cli("report", name).stdout for name in names] == printed
    assert len(list(Path().glob("*.json"))) == 2


def test_results_that_are_set_aside_keep_theirs(cli):
    first, second = (run(cli, TESTED, "run", slope) for slope in (1, 2))
    assert (cli("report", "run.1").stdout, cli("report", "run").stdout) == (first, second)


@pytest.mark.parametrize("study", [STUDY, TESTED], ids=["estimates", "tests"])
def test_the_names_of_release_0_3_still_open(cli, study):
    printed = run(cli, study, "run_0.1", 1)
    as_release_0_3_named_them("run_0.1")
    assert cli("report", "run_0.1").stdout == printed


def test_measures_that_a_later_run_wrote_over_are_not_shown(cli):
    for slope, name in enumerate(("run_0.1", "run_0.2")):
        printed = run(cli, TESTED, name, slope)
        as_release_0_3_named_them(name)
    first = cli("report", "run_0.1")
    assert "Measures" not in first.stdout
    assert "is from another run" in first.stderr
    assert cli("report", "run_0.2").stdout == printed


def test_two_extensions_of_one_name_never_swap_their_measures(cli):
    first = run(cli, TESTED, "run.csv", 1)
    run(cli, TESTED, "run.txt", 2)
    assert cli("report", "run.csv").stdout == first  # from the provenance that was set aside
    run(cli, STUDY, "alone.csv", 1)
    run(cli, STUDY, "alone.txt", 2)
    assert "may belong to" in cli("report", "alone.csv", status=2).stderr
