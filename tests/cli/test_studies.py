import pandas as pd
import pytest

from bftest.study.loading import bundled_studies


@pytest.mark.parametrize(
    "name", [name for name in bundled_studies() if name != "crudu-osorio-power"]
)
def test_bundled_studies_can_be_listed_copied_and_run(cli, name):
    assert f"{name}.yaml" in cli("studies").stdout
    cli("studies", name, "--output", "mine.yaml")
    cli("studies", name, "--output", "mine.yaml", status=2)
    cli("simulate", "--config", "mine.yaml", "--replications", 20)
    assert (pd.read_csv("results.csv").replications == 20).all()
