import numpy as np
import pytest

from bftest.studies.dominance import dominated
from bftest.studies.results import Key, Measured
from tests.cases.measured import measures

RMSE = Key((), 1, "t", "rmse")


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
