import pandas as pd
import pytest

from bftest.studies.planning.loading import bundled_studies

NAMES = [
    name for name in bundled_studies() if not name.startswith(("advice-", "crudu-osorio-power"))
]


@pytest.mark.parametrize("name", [*NAMES, "advice-clusters"])  # tests/advice runs all the others
@pytest.mark.slow
def test_bundled_studies_can_be_listed_copied_and_run(cli, name):
    assert f"{name}.yaml" in cli("studies").stdout
    cli("studies", name, "--output", "mine.yaml")
    cli("studies", name, "--output", "mine.yaml", status=2)
    cli("simulate", "--config", "mine.yaml", "--replications", 20)
    assert (pd.read_csv("results.csv").replications == 20).all()
