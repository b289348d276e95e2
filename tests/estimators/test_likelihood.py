import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from statsmodels.othermod.betareg import BetaModel

import bftest
from tests.helpers import FAULTS, PANEL, notes


@pytest.mark.parametrize("scale", [1e-27, 1, 1e9])
def test_a_pseudo_likelihood_written_as_a_log_density_ignores_the_outcomes_unit(scale):
    data = pd.read_csv(FAULTS / "ppml-dollars.csv").assign(y=lambda frame: frame.y * scale)
    options = {"start": {"a": np.log(data.y.mean()), "b": 0, "c": 0}, "cov": "HC1"}
    density = "y*(a + b*x1 + c*x2) - exp(a + b*x1 + c*x2)"
    found = bftest.test(data, None, "b = 0.4", log_density=density, **options).tests
    assert found.statistic["W"] == pytest.approx(5.865248, rel=1e-6)  # R's glm, with sandwich


@pytest.mark.parametrize("cov", ["nonrobust", "HC0"])
def test_log_densities_against_statsmodels(cov):
    data, options = (
        PANEL.assign(share=PANEL.cost / (1 + PANEL.cost)),
        {"cov": cov.replace("nonrobust", "model")},
    )
    mean = "logistic(a + c*x)"
    beta = (
        f"lgamma(exp(p)) - lgamma({mean}*exp(p)) - lgamma((1 - {mean})*exp(p))"
        f" + ({mean}*exp(p) - 1)*log(y) + ((1 - {mean})*exp(p) - 1)*log(1 - y)"
    )
    negbin = (
        "lgamma(count + 1/p) - lgamma(1/p) + count*(log(p) + a + c*x)"
        " - (count + 1/p)*log(1 + p*exp(a + c*x))"
    )
    for formula, density, model in (
        ("share ~ x", beta, BetaModel.from_formula("share ~ x", data)),
        (None, negbin, smf.negativebinomial("count ~ x", data)),
    ):
        near = model.fit(disp=0).params
        fit = model.fit(near, method="newton", cov_type=cov, disp=0)
        found = bftest.fit(
            data, formula, log_density=density, start={"a": 0, "c": 0, "p": 1}, **options
        )
        assert_allclose(found.estimates.T, [fit.params, fit.bse], 1e-6)


def test_the_output_says_that_lm_is_not_raos(cli):
    study = cli("simulate", "--config", FAULTS / "score.yaml", "--replications", 50).stdout
    assert "not Rao's score test" in " ".join(study.split())
    data = pd.DataFrame({"y": np.random.default_rng(0).standard_normal(30)})
    model = bftest.fit(data, log_density="-log(s) - (y - m)^2/(2*s^2)", start={"m": 0, "s": 1})
    assert "not Rao's" in notes(model.test("s = 1"))
    assert "not Rao's" in notes(model.interval("s"))
    assert "Rao" not in notes(bftest.test(data, "y ~ 1", "Intercept = 0"))
