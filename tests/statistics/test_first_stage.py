import json

import numpy as np
import pytest
import statsmodels.formula.api as smf

import bftest
from tests.helpers import PANEL, R_FILES

AER = json.loads((R_FILES / "jackknife.json").read_text())["first stage"]


@pytest.mark.parametrize("unit", [1, 1e-8, 1e8])
@pytest.mark.parametrize("kind", AER)
@pytest.mark.parametrize("gmm", [False, True])
def test_f_is_that_of_aers_diagnostics(kind, gmm, unit):
    data = PANEL[PANEL.wt > 0].assign(x=PANEL.x * unit, v=PANEL.v / unit)
    cluster = "firm" if kind == "cluster" else None
    model = bftest.fit(
        data, "y ~ x + cost + z | u + v + expo + z", gmm=gmm, cov=kind, cluster=cluster
    )
    found = model.test("z = 0").first_stage
    assert {row["regressor"]: row["F"] for row in found} == pytest.approx(AER[kind], rel=1e-7)
    assert [row["df"] for row in found] == [3, 3]


def test_the_effective_f_is_montiel_olea_and_pfluegers():
    first = smf.ols("x ~ u + v + z", PANEL).fit(cov_type="HC1")
    partialled = np.column_stack([smf.ols(f"{name} ~ z", PANEL).fit().resid for name in "uv"])
    gram, slopes = partialled.T @ partialled, first.params[["u", "v"]]
    expected = slopes @ gram @ slopes / np.trace(first.cov_params().loc[[*"uv"], [*"uv"]] @ gram)
    (found,) = bftest.test(PANEL, "y ~ x + z | u + v + z", "x = 0", cov="HC1").first_stage
    assert found["effective_F"] == pytest.approx(expected)


def test_regressors_that_share_one_strong_instrument_are_each_weak():
    """Sanderson and Windmeijer's conditional F, by its two regressions."""
    data = PANEL.assign(w=PANEL.x + PANEL.trials / 4)
    fitted = smf.ols("w ~ u + v + expo", data).fit().fittedvalues
    a, b = smf.ols("x ~ fitted", data.assign(fitted=fitted)).fit().params
    expected = (
        smf.ols("left ~ u + v + expo", data.assign(left=data.x - a - b * data.w)).fit().fvalue
        * 3
        / 2
    )
    found = bftest.test(data, "y ~ x + w | u + v + expo", "x = 0")
    x, w = found.first_stage
    assert x["effective_F"] == pytest.approx(expected)
    assert min(x["F"], w["F"]) > 50 and x["effective_F"] < 10 and found.recommended is None


def test_it_is_printed_with_the_fit_its_tests_and_its_sets():
    model = bftest.fit(PANEL, "y ~ x + z | u + z", absorb="firm", weights="expo")
    first = smf.wls("x ~ u + z + C(firm)", PANEL, weights=PANEL.expo).fit()
    for shown in (model, model.test("z = 0"), model.interval("z")):
        assert f"x {first.tvalues['u'] ** 2:.4g} 1" in " ".join(str(shown).split())
    assert bftest.test(PANEL, "y ~ x", "x = 0").to_dict()["first_stage"] is None
