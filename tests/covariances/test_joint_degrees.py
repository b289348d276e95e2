"""The degrees of freedom of several equations, where a single regression or a formula has them."""

import numpy as np
import pandas as pd
import pytest

import bftest
from tests.helpers import PANEL

DATA = PANEL[PANEL.wt > 0].reset_index(drop=True)
JACKKNIVES = [{"cov": "HC2"}, {"cov": "HC3"}] + [
    {"cov": f"CR{k}", "cluster": "firm"} for k in (2, 3)
]


def md(model, null):
    row = model.test(null, reference="satterthwaite").tests.loc["MD"]
    return row[["statistic", "denominator_df", "p_value"]].tolist()


@pytest.mark.parametrize("absorb", [None, "firm", "year"])
@pytest.mark.parametrize("options", JACKKNIVES, ids=str)
def test_a_question_on_one_equation_has_that_equations_own(options, absorb):
    options = options | {"absorb": absorb}
    formulas = {"a": "y ~ x + z", "b": "count ~ x + v"}
    own = {"family": "poisson", "where": "region != 2"}
    model = bftest.fit(DATA, formulas, **{k: {"b": x} for k, x in own.items()}, **options)
    alone = bftest.fit(DATA, formulas["b"], **own, **options)
    assert md(model, "b.x / b.v = 2") == pytest.approx(md(alone, "x / v = 2"))
    assert md(model, ["b.x = 0.2", "b.v = 0"]) == pytest.approx(md(alone, ["x = 0.2", "v = 0"]))


@pytest.mark.parametrize("absorb", [None, "year"])
@pytest.mark.parametrize("options", JACKKNIVES, ids=str)
def test_the_same_regressors_give_those_of_the_combined_outcome(options, absorb):
    options = options | {"absorb": absorb, "weights": "wt"}
    model = bftest.fit(DATA, {"y": "y ~ v + u + z", "x": "x ~ v + u + z"}, **options)
    combined = bftest.fit(DATA, "I(y - 1.2*x) ~ v + u + z", **options)
    assert md(model, "y.v / x.v = 1.2") == pytest.approx(md(combined, "v = 0"))
    both = ["y.v = 1.2*x.v", "y.u = 1.2*x.u"]
    assert md(model, both) == pytest.approx(md(combined, ["v = 0", "u = 0"]))


def test_two_means_on_the_same_rows_have_hotellings_t_squared():
    values, null = DATA[["y", "cost"]].to_numpy()[:12], np.array([0.5, 1.0])
    gap = values.mean(axis=0) - null
    t_squared = 12 * gap @ np.linalg.solve(np.cov(values.T), gap)
    model = bftest.fit(DATA[:12], {"a": "y ~ 1", "b": "cost ~ 1"}, cov="HC2")
    found = md(model, ["a.Intercept = 0.5", "b.Intercept = 1"])
    assert found[:2] == pytest.approx([t_squared, 12 - 2])


def test_two_means_on_separate_rows_have_nearly_welchs():
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"arm": [0] * 8 + [1] * 20})
    data["y"] = rng.normal(size=28) * np.where(data.arm, 1, 1.5)
    sizes, variances = np.array([8, 20]), data.groupby("arm").y.var().to_numpy()
    welch = (variances / sizes).sum() ** 2 / ((variances / sizes) ** 2 / (sizes - 1)).sum()
    where = {"a": "arm == 0", "b": "arm == 1"}
    model = bftest.fit(data, {"a": "y ~ 1", "b": "y ~ 1"}, where=where, cov="HC2")
    assert md(model, "a.Intercept = b.Intercept")[1] == pytest.approx(welch, rel=0.03)


def test_the_effect_of_leaving_out_three_clusters_rests_on_those():
    formulas = {"all": "y ~ x", "most": "y ~ x"}
    model = bftest.fit(DATA, formulas, where={"most": "firm > 3"}, cluster="firm", cov="CR3")
    assert md(model, "all.x = 1")[1] > 15
    assert md(model, "all.x = most.x")[1] < 4
