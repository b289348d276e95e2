"""The Monte Carlo error of size-adjusted power, against its spread over independent runs."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

import bftest
from bftest.cli import main
from bftest.studies.engine.adjusted_errors import inflation
from tests.helpers import FAULTS, ROOT

STUDY = FAULTS / "adjusted.yaml"


def draw(kind, random, size):
    """The statistics of an alternative and of its null."""
    z, other = random.standard_normal((2, size))
    if kind == "failures":
        return np.where(other > 0.5, np.nan, z + 1.5), np.where(z < -1, np.nan, z)
    if kind == "discrete null":
        return (np.floor(8 * z + 0.7),) * 2
    if kind == "discrete":
        return (np.floor(2 * (z + shift) + 0.7) for shift in (1.5, 0))
    own = {"near": z + 0.4, "far": z + 2, "independent": other + 2, "wider": 3 * z + 1}[kind]
    return own, z


@pytest.mark.parametrize(
    "kind", ["near", "far", "independent", "wider", "failures", "discrete", "discrete null"]
)
@pytest.mark.slow
def test_it_is_the_spread_of_the_power(kind):
    random, size, runs, powers, errors = np.random.default_rng(1), 4000, 300, [], []
    for _ in range(runs):
        own, null = draw(kind, random, size)
        good, critical = own[~np.isnan(own)], np.nanquantile(null, 0.95, method="inverted_cdf")
        powers.append(power := (good > critical).mean())
        binomial = np.sqrt(power * (1 - power) / len(good))
        errors.append(binomial * inflation(own, null, 0.05, size, one_sided=True))
    # Three standard errors of a spread from 300 runs are 12%. A critical value that jumps has more.
    allowed = 0.3 if "discrete" in kind else 0.13
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(np.std(powers), rel=allowed)


def test_the_closed_form_for_a_shifted_normal_from_part_of_a_run():
    z = np.random.default_rng(2).standard_normal(400_000)
    critical = stats.norm.isf(0.05)
    power, slope = stats.norm.sf(critical - 1), np.exp(critical - 0.5)
    variance = power * (1 - power) + slope**2 * 0.05 * 0.95 - 2 * slope * 0.05 * (1 - power)
    expected = np.sqrt(variance / (power * (1 - power)))
    assert inflation(z + 1, z, 0.05, 10**7, True) == pytest.approx(expected, rel=0.02)
    assert inflation(z, z, 0.05, 10**7, True) == 0


@pytest.mark.slow
def test_a_study_over_seeds_and_against_its_own_replications(cli):
    with pytest.warns(UserWarning, match="MCSE includes"):
        runs = [bftest.simulate(STUDY, seed=seed, workers=1) for seed in range(200)]
    cells = pd.concat(runs).query("b0 > 0").groupby(["b0", "alpha"])
    assert (cells.rate.std() / cells.mcse.mean()).between(0.84, 1.16).all()
    rejected = 0
    for seed in range(100):
        theirs = runs[100 + seed][["b0", "n", "statistic", "alpha", "rate", "replications"]]
        theirs.to_csv("t.csv", index=False)
        cli("simulate", "--config", STUDY, "--seed", seed, "--output", f"{seed}.csv")
        run = CliRunner().invoke(main, ["report", f"{seed}.csv", "--against", "t.csv"])
        assert "cells agree" in run.stdout
        rejected += "is not reproduced" in run.stdout
    assert rejected <= stats.binom.isf(0.001, 100, 0.05)  # the limit allows at most 5%


def test_a_report_has_it_with_or_without_the_provenance(cli):
    printed = cli("simulate", "--config", STUDY).stdout
    largest = f"{pd.read_csv('results.csv').mcse.max():.4f}"
    assert largest in printed
    assert largest in cli("report", "results.csv").stdout
    Path("results.json").unlink()
    alone = cli("report", "results.csv")
    assert largest in alone.stdout
    assert "The mcse of W is not binomial" in alone.stderr


def test_another_statistics_error_must_still_be_binomial(cli):
    for name in ("adjusted_0.1.csv", "adjusted_0.1.json"):
        shutil.copy(ROOT / "tests/released/0.3/results" / name, ".")
    rates = pd.read_csv("adjusted_0.1.csv")
    rates.assign(mcse=2 * rates.mcse).to_csv("adjusted_0.1.csv", index=False)
    assert "but the counts give" in cli("report", "adjusted_0.1.csv", status=2).stderr


def test_a_resumed_run_has_the_errors_of_a_fresh_one(cli):
    stored = ROOT / "tests/released/0.3"
    shutil.copytree(stored / "checkpoints", ".", dirs_exist_ok=True)
    line = ["simulate", "--config", stored / "studies/long-counting.yaml", "--output"]
    assert "Resuming" in cli(*line, "long-counting.csv", "--workers", 2).stderr
    cli(*line, "fresh.csv")
    assert Path("long-counting.csv").read_text() == Path("fresh.csv").read_text()
