import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import bftest
from bftest import InputError
from bftest.covariances import satterthwaite
from tests.helpers import FAULTS, PANEL

TREATED = {"data": FAULTS / "treated3.csv", "formula": "y ~ x", "cluster": "g"}
HILLS = {"data": FAULTS / "hills.csv", "formula": "time ~ dist + climb"}


@pytest.mark.parametrize(
    ("model", "null", "kind", "expected"),
    [
        (TREATED, "x = 0", "CR2", (534.5806, 1, 2.336619, 0.000820616)),
        (TREATED, "x = 0", "CR3", (399.2108, 1.464583, 2.228013, 0.000964792)),
        (HILLS, "dist = 0", "HC2", (183.1640, 1, 2.094367, 0.00450686)),
        (HILLS, "dist = 0", "HC3", (90.18154, 2.520748, 1.361431, 0.0176169)),
        (HILLS, "dist*climb = 0.12", "HC3", (5.625501, 1.580515, 4.496543, 0.0350917)),
    ],
)
def test_md_its_bias_its_degrees_of_freedom_and_p(model, null, kind, expected):
    """The first four MD and df are clubSandwich's. The rest are from a separate NumPy program."""
    row = bftest.test(null=null, cov=kind, reference="satterthwaite", **model).tests.loc["MD"]
    found = (row.statistic, row.F / row.statistic, row.denominator_df, row.p_value)
    assert_allclose(found, expected, 2e-6)


def test_equal_clusters_of_a_mean_give_students_t():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"g": np.arange(40) % 8, "y": rng.normal(size=40)})
    means = data.groupby("g").mean()
    exact = bftest.test(means, "y ~ 1", "Intercept = 0", reference="F").tests.p_value["W"]
    for kind in ("CR2", "CR3"):
        options = {"cluster": "g", "cov": kind, "reference": "satterthwaite"}
        row = bftest.test(data, "y ~ 1", "Intercept = 0", **options).tests.loc["MD"]
        assert_allclose([row.denominator_df, row.p_value], [7, exact])


@pytest.mark.parametrize("far", [1e2, 1e3, 1e4])
def test_a_row_with_a_leverage_of_nearly_one_leaves_one_degree_of_freedom(far):
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": [far, *rng.normal(size=19)], "y": rng.normal(size=20)})
    found = bftest.test(data, "y ~ x", "x = 0", cov="HC3", reference="satterthwaite").tests
    assert 1 <= found.denominator_df["MD"] < 1 + 100 / far**2


def test_it_needs_a_leverage_adjusted_covariance():
    with pytest.raises(InputError, match='Add covariance="CR3"'):
        bftest.test(null="x = 0", reference="satterthwaite", **TREATED)


def test_the_bound_for_very_large_joint_nulls_is_within_the_largest_leverage(monkeypatch):
    model = bftest.fit(PANEL, "y ~ x + z + u", cov="HC3")
    exact = model.test("x = z = u = 0", reference="satterthwaite").tests.denominator_df["MD"] + 2
    monkeypatch.setattr(satterthwaite, "_MOST_OPERATIONS", 0)
    bound = model.test("x = z = u = 0", reference="satterthwaite").tests.denominator_df["MD"] + 2
    largest = smf.ols("y ~ x + z + u", PANEL).fit().get_influence().hat_matrix_diag.max()
    assert 1 - largest < bound / exact < 1
