from pathlib import Path

import pytest

from tests.cases.measured import OMITTED, run


@pytest.mark.slow
def test_earlier_measures_are_kept_with_their_rates_and_never_pass_for_new_ones(cli):
    first = run(cli, OMITTED).stdout
    assert "kept" not in run(cli, OMITTED).stderr
    second = run(cli, OMITTED | {"estimates": {"c": "estimate(c)"}}).stdout
    third = run(cli, OMITTED | {"estimates": {}}).stdout
    assert not Path("results.estimates.csv").exists()
    for name, printed in (("results.1", first), ("results.2", second), ("results", third)):
        assert cli("report", f"{name}.csv").stdout == printed
    Path("results.estimates.csv").write_text("my own file")
    run(cli, OMITTED | {"estimates": {}, "seed": 2})
    assert Path("results.estimates.csv").read_text() == "my own file"
    assert "Measures" not in cli("report", "results.csv").stdout
