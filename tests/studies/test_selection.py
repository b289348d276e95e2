"""The warning that many failures leave a selected part of the samples."""

from pathlib import Path

import pytest

import bftest
from bftest.studies.results import Key, Measured
from bftest.studies.selection import about_selection
from tests.helpers import FAULTS, ROOT

SELECTED = "describes a selected part of the samples"


def prose(output):
    return " ".join(output.stdout.split())


@pytest.mark.parametrize(("failures", "warned"), [(0, False), (50, False), (51, True)])
def test_it_is_given_above_five_percent(failures, warned):
    rows = {Key((), 10, "LM", 0.05): Measured.share(1000, failures, 3)}
    assert bool(about_selection(rows)) == warned


def test_a_run_and_its_report_name_the_statistic(cli):
    run = cli("simulate", "--config", FAULTS / "gradient.yaml", "--replications", 200)
    for output in (run, cli("report", "results.csv")):
        assert "failed for LM (up to 100.0% in a cell)" in prose(output)
        assert SELECTED in prose(output)


def test_so_does_python():
    with pytest.warns(UserWarning) as caught:
        bftest.simulate(FAULTS / "gradient.yaml", replications=200)
    assert any(SELECTED in str(warning.message) for warning in caught)


def test_results_of_an_earlier_release_get_it(cli):
    assert SELECTED in prose(cli("report", ROOT / "tests/released/0.3/results/long-gradient.csv"))


def test_measures_get_it(cli):
    Path("study.yaml").write_text(
        "sample_sizes: 8\nreplications: 200\nmodel: {estimator: logit, index: a + b*x}\n"
        "data: {regressors: {x: normal()}, parameters: {a: 0, b: 3}}\nestimates: {b: estimate(b)}"
    )
    assert f"Such a measure {SELECTED}" in prose(cli("simulate", "--config", "study.yaml"))
