import json
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.stattools import adfuller

from bftest.studies.planning.loading import bundled_studies

NAMES = [name for name in bundled_studies() if name != "crudu-osorio-power"]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.slow
def test_bundled_studies_can_be_listed_copied_and_run(cli, name):
    assert f"{name}.yaml" in cli("studies").stdout
    cli("studies", name, "--output", "mine.yaml")
    cli("studies", name, "--output", "mine.yaml", status=2)
    code = ["--code", "mine.py"] if Path("mine.py").exists() else []
    cli("simulate", "--config", "mine.yaml", *code, "--replications", 20)
    assert (pd.read_csv("results.csv").replications == 20).all()


def test_a_study_of_the_advice_is_not_listed_but_its_name_works(cli):
    assert "advice-" not in cli("studies").stdout
    cli("studies", "advice-clusters", "--output", "mine.yaml")
    for name in ("mine.yaml", "advice-clusters", "configs/advice-clusters.yaml"):
        cli("simulate", "--config", name, "--replications", 5, "--workers", 1)
        assert set(pd.read_csv("results.csv").n) == {120}


def test_an_example_is_copied_with_its_code_but_over_no_file(cli):
    Path("mine.py").write_text("mine")
    assert (
        "mine.py: it exists" in cli("studies", "own-bf", "--output", "mine.yaml", status=2).stderr
    )
    assert not Path("mine.yaml").exists()
    assert "--code own-bf.py" in cli("simulate", "--config", "own-bf", status=2).stderr
    command = cli("studies", "own-bf").stderr.split("bftest ")[1].split()
    cli(*command, "--replications", 100, "--replicates", "each.csv")
    each = pd.read_csv("each.csv")
    assert_allclose(each["own BF"], each.BF, 1e-7, 1e-12)


def test_the_dickey_fuller_example_has_statsmodels_statistic(cli):
    arguments = ("--config", "stock-1994", "--code", "stock-1994.py", "--at", "al=0.9,th=0.5")
    found = json.loads(cli("replay", *arguments, "--replication", 7, "--json").stdout)
    theirs = adfuller(found["data"]["u"], 4, "ct", autolag=None)[0]
    assert found["tests"]["ADF"]["statistic"] == pytest.approx(theirs, 1e-9)
