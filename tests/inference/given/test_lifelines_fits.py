"""lifelines needs an older pandas than the other tests use, so `.ci/run` runs these apart."""

import numpy as np
import pandas as pd
import pytest

import bftest
from bftest import InputError
from tests.cases.given import assert_same_tests
from tests.helpers import FAULTS, PANEL, notes

lifelines = pytest.importorskip("lifelines")
pytestmark = pytest.mark.filterwarnings("ignore")


def fitted(fitter, **options):
    return fitter.fit(PANEL, "expo", "b", formula="x + z", **options)


def from_summary(fit):
    return assert_same_tests(fit, *(fit.summary[column] for column in ("se(coef)", "coef", "p")))


def test_a_cox_model_and_a_parametric_one():
    cox = fitted(lifelines.CoxPHFitter(), strata="shift")
    joint = cox.params_ @ np.linalg.solve(cox.variance_matrix_, cox.params_)
    model = from_summary(cox)
    assert model.n == len(PANEL)
    assert model.test("x = z = 0").tests.statistic["W"] == pytest.approx(joint)
    limits = cox.summary.loc["x", ["exp(coef) lower 95%", "exp(coef) upper 95%"]]
    assert model.interval("exp(x)").sets["exp(x)"]["MD"] == [pytest.approx(tuple(limits))]
    assert "lambda_:x" in from_summary(fitted(lifelines.WeibullAFTFitter())).estimates.index


def test_a_distribution():
    fit = lifelines.WeibullFitter().fit(PANEL.expo, PANEL.b)
    found = bftest.fit(fit).test("rho_ = 1").tests.statistic["W"]
    assert found == pytest.approx(fit.summary.z["rho_"] ** 2)


@pytest.mark.parametrize(
    "kind, options",
    [
        ("CoxPHFitter", {"robust": True}),
        ("CoxPHFitter", {"cluster_col": "firm"}),
        ("LogNormalAFTFitter", {"robust": True}),
    ],
)
def test_a_robust_fit_never_gets_the_plain_matrix(kind, options):
    model = from_summary(fitted(getattr(lifelines, kind)(), **options))
    with pytest.raises(InputError, match="keeps only the standard errors"):
        model.test(" = ".join(model.estimates.index[:2]))


def test_few_clusters_get_no_advice():
    found = bftest.fit(fitted(lifelines.CoxPHFitter(), cluster_col="year")).test("x = 0")
    assert found.recommended is None and "8 clusters" in notes(found)


def test_a_penalty_and_a_fit_with_no_parameters_are_refused():
    for fitter in (lifelines.CoxPHFitter(penalizer=0.1), lifelines.WeibullAFTFitter(penalizer=0.1)):
        with pytest.raises(InputError, match="penalised"):
            bftest.fit(fitted(fitter))
    for fit in (lifelines.KaplanMeierFitter().fit(PANEL.expo), lifelines.CoxPHFitter()):
        with pytest.raises(InputError, match="one set of estimates"):
            bftest.fit(fit)


@pytest.mark.parametrize(
    ("kind", "options", "name"),
    [
        ("CoxPHFitter", {}, "trt"),
        ("CoxPHFitter", {"robust": True}, "trt"),
        ("WeibullAFTFitter", {}, "lambda_:trt"),
        ("LogLogisticAFTFitter", {"robust": True}, "alpha_:trt"),
    ],
)
def test_an_estimate_that_has_run_off_gets_no_advice(kind, options, name):
    fit = getattr(lifelines, kind)().fit(pd.read_csv(FAULTS / "cox.csv"), "t", "e", **options)
    found = bftest.fit(fit).test(f"{name} = 0")
    assert found.recommended is None and "run off" in notes(found)
    assert bftest.fit(fit).test(f"{name.replace('trt', 'age')} = 0").recommended


@pytest.mark.filterwarnings("ignore")
def test_weights_that_are_no_counts_need_a_robust_fit():
    data = pd.read_csv(FAULTS / "cox.csv").drop(columns="trt").assign(w=10.3)
    for robust in (False, True):
        fit = lifelines.CoxPHFitter().fit(data, "t", "e", weights_col="w", robust=robust)
        assert bool(bftest.fit(fit).test("age = 0").recommended) == robust
