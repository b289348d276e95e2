import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bftest
from bftest import InputError
from bftest.covariances import jackknife
from tests.helpers import PANEL, R_FILES, Replications, bundled

DATA = PANEL[PANEL.wt > 0].reset_index(drop=True).rename_axis("row").reset_index()
CLUB = json.loads((R_FILES / "jackknife.json").read_text())
BOTH = ["firm", "year"]
# The models of tests/r/jackknife.R
MODELS = {
    "ols": {},
    "rows": {"cluster": None},
    "2sls": {"formula": "y ~ x + z | v + u + z"},
    "effects": {"absorb": BOTH},
    "crossing effects": {"absorb": "year"},
    "rows with effects": {"cluster": None, "absorb": BOTH},
    "weights": {"weights": "wt"},
    "logit": {"formula": "b ~ x + z", "family": "logit"},
    "poisson": {"formula": "count ~ x + z", "family": "poisson"},
    "weighted effects": {"weights": "wt", "absorb": BOTH},
}


def fitted(name, kind):
    options = {"formula": "y ~ x + z", "cluster": "firm"} | MODELS[name]
    kind = kind.removesuffix("S") if options["cluster"] else kind.replace("CR", "HC")
    return bftest.fit(DATA, cov=kind, **options)


@pytest.mark.parametrize(("name", "kind"), [(name, kind) for name in MODELS for kind in CLUB[name]])
def test_errors_and_degrees_of_freedom_are_those_of_clubsandwich(name, kind):
    model, expected = fitted(name, kind), CLUB[name][kind]
    assert model.estimates.std_error["x"] == pytest.approx(expected["std_error"], rel=1e-7)
    if kind in ("CR2", "CR3"):
        one = model.test("x = 0", reference="satterthwaite").tests
        joint = model.test("x = z = 0", reference="satterthwaite").tests
        assert_allclose(one.denominator_df[["W", "MD"]], expected["df"], 1e-7)
        assert_allclose(joint.denominator_df[["W", "MD"]], expected["joint_df"], 1e-7)
    if kind == "CR2":  # for CR3, clubSandwich leaves out the bias
        assert joint.F["MD"] == pytest.approx(expected["joint_F"], rel=1e-7)


@pytest.mark.parametrize("name", ["weights", "logit", "poisson"])
def test_clubsandwichs_own_cr2_for_unequal_weights_is_as_near_as_the_manual_says(name):
    theirs = CLUB[f"own {name}"]["CR2"]["std_error"]
    assert 1e-5 < abs(fitted(name, "CR2").estimates.std_error["x"] / theirs - 1) < 2e-3


def left_out(data, by, columns, weights=None):
    """The squared changes in the first two slopes as each cluster is left out, and their count."""
    root = np.sqrt(data[weights].to_numpy()) if weights else np.ones(len(data))
    dummies = [pd.get_dummies(data[name]) for name in columns]
    x = np.column_stack([data.x, data.z, np.ones(len(data)), *dummies]) * root[:, None]
    y, codes = data.y.to_numpy() * root, data.groupby(by).ngroup().to_numpy()
    whole = np.linalg.lstsq(x, y)[0][:2]
    moves = [np.linalg.lstsq(x[codes != g], y[codes != g])[0][:2] - whole for g in set(codes)]
    return np.square(moves).sum(axis=0), len(moves)


@pytest.mark.parametrize("weights", [None, "wt"])
@pytest.mark.parametrize("absorb", [[], ["firm"], ["year"], BOTH, [*BOTH, "shift"]])
@pytest.mark.parametrize("by", ["firm", "region"])
def test_cr3_is_what_leaving_each_cluster_out_gives(by, absorb, weights):
    model = bftest.fit(DATA, "y ~ x + z", cluster=by, cov="CR3", absorb=absorb, weights=weights)
    expected = left_out(DATA, by, absorb, weights)[0]
    assert_allclose(model.estimates.std_error[["x", "z"]] ** 2, expected, 1e-7)


@pytest.mark.parametrize("absorb", [[], BOTH])
def test_the_two_way_jackknife_is_the_largest_of_three(absorb):
    parts = (left_out(DATA, by, absorb) for by in ("region", "year", ["region", "year"]))
    first, second, cells = (total * (count - 1) / count for total, count in parts)
    expected = np.max([first, second, first + second - cells], axis=0)
    model = bftest.fit(DATA, "y ~ x + z", cluster=["region", "year"], cov="CR3", absorb=absorb)
    assert_allclose(model.estimates.std_error[["x", "z"]] ** 2, expected, 1e-7)
    for name, variance in zip("xz", expected, strict=True):
        found = model.test(f"{name} = 0", reference="F").tests
        value = model.estimates.estimate[name] ** 2 / variance
        assert_allclose(found.statistic[["W", "MD"]], value, 1e-7)
        assert found.p_value["MD"] == pytest.approx(stats.f.sf(value, 1, DATA.region.nunique() - 1))


@pytest.mark.parametrize("options", [{}, {"family": "poisson"}, {"huber": True}, {"weights": "wt"}])
@pytest.mark.parametrize("power", [2, 3])
def test_clusters_of_one_row_give_hc2_and_hc3_also_on_the_null(power, options):
    model = bftest.fit(DATA, "count ~ x + z + u", **options)
    rows = model.test("x*z = 0.01", cov=f"HC{power}").tests.statistic
    assert_allclose(model.test("x*z = 0.01", cov=f"CR{power}", cluster="row").tests.statistic, rows)


def test_on_the_null_the_leverage_is_the_restricted_models():
    x, y = np.column_stack([np.ones(len(DATA)), DATA.z]), DATA.y.to_numpy()
    annihilator = np.eye(len(y)) - x @ np.linalg.pinv(x)
    e, partialled = annihilator @ y, annihilator @ DATA.x.to_numpy()
    totals = [
        partialled[rows] @ np.linalg.solve(annihilator[np.ix_(rows, rows)], e[rows])
        for rows in DATA.groupby("firm").indices.values()
    ]
    found = bftest.test(DATA, "y ~ x + z", "x = 0", cluster="firm", cov="CR3").tests.statistic
    assert found["LM"] == pytest.approx((partialled @ e) ** 2 / np.square(totals).sum())


@pytest.mark.parametrize("sizes", [None, "1 + cluster()/25"])
@pytest.mark.parametrize("slope", ["x", "w"])
def test_a_batch_of_many_clusters_gives_what_each_sample_does_alone(slope, sizes):
    """A batch is rotated by Jacobi's method, and one sample by LAPACK."""
    calls = {"W": "wald", "LM": "lm"}
    asked = {
        f"{name} {kind}": f"{call}(slope, covariance={kind})"
        for name, call in calls.items()
        for kind in ("CR2", "CR3")
    }
    asked["F"] = "wald(slope, covariance=CR2, reference=satterthwaite)"
    config = bundled("zeileis-koell-graham-4", sample_sizes=[250], statistics=asked)
    config["data"]["regressors"] |= {"w": "by_cluster(normal(0, 1))", "g": "cluster()"}
    config["data"]["cluster_sizes"], config["model"]["mean"] = sizes, f"a + b*{slope}"
    batch = Replications(config, 400)
    for row in (0, 399):
        data, null = batch.frame(row), f"{slope} = 0.85"
        for kind in ("CR3", "CR2"):
            model = bftest.fit(data, f"y ~ {slope}", cluster="g", cov=kind)
            alone = model.test(null).tests.statistic
            together = [batch.values[f"{name} {kind}"][row] for name in calls]
            assert_allclose(together, alone[list(calls)], rtol=1e-10)
        p_value = model.test(null, reference="satterthwaite").tests.p_value["W"]
        assert batch.p_values("F")[row] == pytest.approx(p_value, rel=1e-10)


def test_what_has_no_leverages_or_too_many_is_refused(monkeypatch):
    with pytest.raises(InputError, match="CR3 needs leverages, and this model has none"):
        bftest.fit(DATA, "y ~ x | v + u", gmm=True, cluster="firm", cov="CR3")
    with pytest.raises(InputError, match="CR2 takes one clustering"):
        bftest.fit(DATA, "y ~ x", cluster=BOTH, cov="CR2")
    monkeypatch.setattr(jackknife, "_AFFORDABLE", (100, 100))
    with pytest.raises(InputError, match="the absorbed levels are too many"):
        bftest.fit(DATA, "y ~ x", cluster="firm", absorb=BOTH, cov="CR3")
