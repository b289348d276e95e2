"""The warnings that many failures select the samples, and that a few samples dominate a mean."""

from pathlib import Path

import numpy as np
import pytest

import bftest
from bftest.studies.cautions import about_selection, dominated
from bftest.studies.results import Key, Measured
from tests.cases.measured import measures
from tests.helpers import FAULTS, ROOT

RMSE = Key((), 1, "t", "rmse")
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


@pytest.mark.parametrize("count", [200, 10_000])
@pytest.mark.parametrize(("df", "low", "high"), [(1, 97, 100), (10, 0, 2), (1000, 0, 0)])
def test_cauchy_errors_are_marked_and_light_tails_are_not(count, df, low, high):
    marked = 0
    for squares in np.random.default_rng(0).standard_t(df, (100, count)) ** 2:
        rmse = np.sqrt(squares.mean())
        rows = {RMSE: Measured(rmse, squares.std() / np.sqrt(count) / (2 * rmse), count, 0)}
        marked += dominated(rows, RMSE._replace(measure="bias"))
        assert not dominated(rows, RMSE._replace(measure="median_bias"))
    assert low <= marked <= high


@pytest.mark.slow
def test_a_just_identified_iv_is_marked_and_ols_is_not(cli):
    printed = " ".join(cli("simulate", "--config", "ols-2sls").stdout.split())
    assert "§ A few samples dominate some means for IV, as" in printed
    assert "Report the median bias" in printed
    bias = measures("ols-2sls").xs(("OLS", "bias"), level=["estimate", "measure"])
    for (scenario, n), row in bias.iterrows():
        strength = {"weak": 2, "moderate": 10, "strong": 50}[scenario]
        assert abs(row.value - 0.5 / (1 + 4 * strength / n)) < 3.3 * row.mcse  # cov(x, u)/var(x)
