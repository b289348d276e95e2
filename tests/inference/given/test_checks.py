"""The checks that run on data also run on a fit that holds them."""

import pickle

import linearmodels as lm
import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from linearmodels.iv import AbsorbingLS
from statsmodels.sandbox.regression.gmm import IV2SLS

import bftest
from bftest import ComputationError, InputError
from tests.advice.cases import noise
from tests.cases.given import INSTRUMENTED
from tests.helpers import FAULTS, notes

pytestmark = pytest.mark.filterwarnings("ignore")
COUNTS, COX, IV, EVENT, TRIALS = (
    pd.read_csv(FAULTS / f"{name}.csv")
    for name in ("counts", "cox", "two-endogenous", "event", "trials")
)
DATA = INSTRUMENTED.assign(wt=1 + np.arange(len(INSTRUMENTED)) % 3)
POISSON, BINOMIAL = sm.families.Poisson(), sm.families.Binomial()
UNCHECKED = "could not be checked"


def refusal(fit, null):
    """Why no test is recommended. No set may be either."""
    model = pickle.loads(pickle.dumps(bftest.fit(fit)))
    result = model.test(null)
    assert result.recommended is None
    assert not any(model.interval(null.partition("=")[0]).recommended.values())
    return notes(result)


def reason(fit, null):
    return bftest.fit(fit).test(null).recommended["reason"]


@pytest.mark.parametrize(
    "fit",
    [
        lambda: pf.fepois("y ~ x + rare", COUNTS, vcov="hetero"),
        lambda: pf.fepois("y ~ x + rare | half", COUNTS.assign(half=COUNTS.g % 2), vcov="hetero"),
        lambda: smf.gee("y ~ x + rare", "g", COUNTS, family=POISSON).fit(),
        lambda: smf.glm("y ~ x + rare", COUNTS, family=POISSON).fit(
            cov_type="cluster", cov_kwds={"groups": COUNTS.g, "use_correction": False}
        ),
    ],
)
def test_a_separated_term_gets_no_advice(fit):
    assert "no finite estimate of rare" in refusal(fit(), "rare = 0")


def test_the_data_have_an_answer_for_it_and_other_terms_keep_theirs():
    on_data = bftest.test(COUNTS, "y ~ x + rare", "rare = 0", family="poisson")
    assert on_data.tests.p_value["D"] == pytest.approx(0.0565, abs=5e-5)  # R's glm and anova
    assert UNCHECKED not in reason(pf.fepois("y ~ x + rare", COUNTS, vcov="hetero"), "x = 0")


@pytest.mark.parametrize("groups", [None, np.arange(len(COX))])
def test_a_hazard_ratio_that_has_run_off(groups):
    fit = smf.phreg("t ~ trt + age", COX, status="e").fit(groups=groups)
    assert "trt seems to have run off" in refusal(fit, "trt = 0")
    assert UNCHECKED in reason(fit, "age = 0")


def test_a_cox_fit_that_stopped_early():
    model = smf.phreg("cost ~ x + z", DATA)
    assert "did not converge" in refusal(model.fit(method="nm", maxiter=2, disp=0), "x = 0")
    assert reason(model.fit(), "x = 0")


@pytest.mark.parametrize(
    "fit",
    [
        lambda: lm.IV2SLS.from_formula("y ~ 1 + [x1 + x2 ~ z1 + z2 + z3]", IV).fit(),
        lambda: lm.IVLIML.from_formula("y ~ 1 + [x1 + x2 ~ z1 + z2 + z3]", IV).fit(),
        lambda: lm.IVGMM.from_formula("y ~ 1 + [x1 + x2 ~ z1 + z2 + z3]", IV).fit(),
        lambda: IV2SLS(
            IV.y, sm.add_constant(IV[["x1", "x2"]]), sm.add_constant(IV[["z1", "z2", "z3"]])
        ).fit(),
    ],
)
def test_instruments_that_are_strong_only_one_at_a_time(fit):
    assert "instruments are weak, with an effective first-stage F of 1." in refusal(fit(), "x1 = 0")


def test_the_first_stage_follows_a_change_of_covariance():
    random, g = np.random.default_rng(3), np.arange(1200) // 40
    z, u = random.standard_normal((2, 30))[:, g]
    data = pd.DataFrame({"g": g, "z": z, "x": 0.3 * z + u + random.standard_normal(1200)})
    data["y"] = data.x + u + random.standard_normal(1200)
    fit = pf.feols("y ~ 1 | x ~ z", data)
    assert reason(fit, "x = 1")
    (stage,) = bftest.test(data, "y ~ x | z", "x = 1", cluster="g").first_stage
    assert f"F of {stage['F']:.3g} where" in refusal(fit.vcov({"CRV1": "g"}), "x = 1")


def test_a_term_that_rests_on_one_period():
    panel = lm.PanelOLS.from_formula(
        "y ~ e20 + EntityEffects + TimeEffects", EVENT.set_index(["id", "period"])
    )
    assert "rests on one period alone" in refusal(panel.fit(cov_type="kernel"), "e20 = 0")
    assert UNCHECKED not in reason(panel.fit(cov_type="clustered", cluster_entity=True), "e20 = 0")
    kraay = {"vcov": "DK", "vcov_kwargs": {"time_id": "period", "panel_id": "id", "lag": 2}}
    assert "one period" in refusal(pf.feols("y ~ e20 | id + period", EVENT, **kraay), "e20 = 0")


def test_few_treated_clusters_overdispersion_and_sampling_weights():
    few = DATA.assign(d=(pd.factorize(DATA.firm)[0] < 3) * 1)
    assert "few of the 30 clusters" in refusal(pf.feols("y ~ d", few, {"CRV1": "firm"}), "d = 0")
    spread = DATA.assign(count=3 * DATA["count"])
    assert "variance of counts" in refusal(pf.fepois("count ~ x", spread, "iid"), "x = 0")
    assert "sampling weights" in refusal(pf.feols("y ~ x", DATA, "iid", weights="wt"), "x = 0")


def test_a_fit_without_its_data_says_what_could_not_be_checked():
    assert UNCHECKED in reason(pf.feols("y ~ x | firm", DATA, lean=True), "x = 0")
    assert UNCHECKED in str(bftest.from_estimates({"a": 1}, [[1]]).test("a = 0").recommended)


PANEL = DATA.set_index(["firm", "year"])
WEIGHTED = {"vcov": "hetero", "weights": "wt"}
KERNEL = {"vcov": "NW", "vcov_kwargs": {"time_id": "year", "panel_id": "firm", "lag": 1}}
CHECKED = {
    "effects": lambda: pf.feols("y ~ x*z + C(region) | firm + year", DATA, **WEIGHTED),
    "counted": lambda: pf.feols("y ~ x + z", DATA, **WEIGHTED, weights_type="fweights"),
    "two-way": lambda: pf.feols("y ~ x + z", DATA.assign(t=DATA.index % 20), {"CRV1": "firm + t"}),
    "Newey-West": lambda: pf.feols("y ~ x + z", DATA, **KERNEL),
    "instruments": lambda: pf.feols("y ~ z | year | x ~ i1 + i2", DATA, **WEIGHTED),
    "Poisson": lambda: pf.fepois("count ~ x + z | firm + year", DATA, "hetero"),
    "zeros": lambda: pf.fepois("I(count*(year > 2001)) ~ x + z | year", DATA, "hetero"),
    "logit": lambda: pf.feglm("b ~ x + z", DATA, "logit"),
    "probit": lambda: pf.feglm("b ~ x + z", DATA, "probit"),
    "within": lambda: lm.PanelOLS.from_formula(
        "y ~ 1 + x + z + EntityEffects", PANEL, weights=PANEL.wt
    ).fit(cov_type="robust"),
    "other effects": lambda: lm.PanelOLS(PANEL.y, PANEL[["x"]], other_effects=PANEL["shift"]).fit(),
    "random": lambda: lm.RandomEffects.from_formula("y ~ 1 + x + z", PANEL).fit(),
    "differences": lambda: lm.FirstDifferenceOLS.from_formula("y ~ x + z", PANEL).fit(),
    "between": lambda: lm.BetweenOLS.from_formula("y ~ 1 + x + z", PANEL).fit(),
    "2SLS": lambda: lm.IV2SLS.from_formula(
        "y ~ 1 + z + [x ~ i1 + i2]", DATA, weights=DATA.wt
    ).fit(),
    "GEE": lambda: smf.gee("count ~ x + z", "firm", DATA, family=POISSON).fit(),
    "panel HAC": lambda: smf.ols("y ~ x + z", DATA.sort_values(["firm", "year"])).fit(
        cov_type="hac-panel", cov_kwds={"groups": np.arange(len(DATA)) // 8, "maxlags": 1}
    ),
}


@pytest.mark.parametrize("name", CHECKED)
def test_the_data_of_a_sound_fit_are_found_and_raise_no_objection(name):
    assert UNCHECKED not in reason(CHECKED[name](), "x = 0")


def test_a_binomial_dispersion_allows_for_the_trials():
    model = smf.glm("s + f ~ x + z", TRIALS, family=BINOMIAL)
    result = bftest.test_fitted(model.fit(scale="X2"), "x = 0", reference="F")
    # R's quasibinomial: summary(), anova(test = "F"), and drop1(test = "F"), which has the deviance
    assert result.tests.p_value["W"] == pytest.approx(0.09286815, rel=1e-6)
    assert result.recommended["p_value"] == pytest.approx(0.09073, abs=5e-6)
    by_deviance = bftest.test_fitted(model.fit(scale="dev"), "x = 0")
    assert by_deviance.recommended["p_value"] == pytest.approx(0.09963, abs=5e-6)
    assert "number of trials" in notes(result)


@pytest.mark.parametrize(
    ("formula", "data", "family"),
    [("count ~ x + z", DATA, POISSON), ("s + f ~ x + z", TRIALS, BINOMIAL)],
)
def test_a_dispersion_from_the_deviance_is_estimated(formula, data, family):
    whole, small = (smf.glm(f, data, family=family) for f in (formula, formula.replace("+ z", "")))
    fit = whole.fit(scale="dev")
    best = bftest.test_fitted(fit, "z = 0").recommended
    f = (small.fit().deviance - fit.deviance) / (fit.deviance / fit.df_resid)
    assert (best["reference"], best["statistic"]) == ("F", pytest.approx(f, rel=1e-6))


def test_standard_errors_that_the_data_do_not_give_are_not_recommended():
    fit = smf.ols("y ~ x", DATA).fit()
    fit._results.normalized_cov_params = 2 * fit.normalized_cov_params
    assert "are not those that its data" in refusal(fit, "x = 0")


@pytest.mark.parametrize("kind", ["HC0", "HC1", "HC3"])
def test_every_sandwich_of_a_glm_gets_the_refusals_of_hc0(kind):
    with pytest.raises(InputError, match="not at the maximum"):
        bftest.fit(smf.glm("count ~ x", DATA, family=POISSON).fit(cov_type=kind, maxiter=1))
    model = bftest.fit(smf.glm("y ~ x + rare", COUNTS, family=POISSON).fit(cov_type=kind))
    with pytest.raises(ComputationError, match="no finite estimate of rare"):
        model.test("rare = 0")


@pytest.mark.parametrize(
    "model", [smf.logit, lambda *a: smf.glm(*a, family=sm.families.Binomial())]
)
def test_a_constrained_fit_has_the_flag_of_its_search(model):
    assert reason(model("b ~ x + z + u", DATA).fit_constrained("z = u"), "x = 0")
    stopped = model("b ~ x + z + u", DATA).fit_constrained("z = u", maxiter=1)
    assert "did not converge" in refusal(stopped, "x = 0")


def test_an_older_library_is_refused_by_name(monkeypatch):
    fit = pf.feols("y ~ x", DATA)
    monkeypatch.setattr(pf, "__version__", "0.28.0")
    with pytest.raises(InputError, match=r"pyfixest 0\.28\.0, and bftest reads those of 0\.\d+ or"):
        bftest.fit(fit)


def test_a_negative_binomial_glm_is_not_trusted_with_too_small_an_alpha():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": rng.normal(size=400), "y": rng.negative_binomial(0.15, 0.05, 400)})
    fit = smf.glm("y ~ x", data, family=sm.families.NegativeBinomial(alpha=1)).fit()
    assert bftest.test_fitted(fit, "x = 0").recommended["covariance"] == "HC3"


ONE = EVENT.assign(one=((EVENT.id == 1) & (EVENT.period > 10)) * 1.0)
ONE["count"], ONE["e"] = np.round(np.exp(ONE.y / 2)), (ONE.id == 1) * 1.0
WITH_CONSTANT = lm.PanelOLS.from_formula(
    "y ~ 1 + one + EntityEffects + TimeEffects", ONE.set_index(["id", "period"])
)
KRAAY = {"vcov": "DK", "vcov_kwargs": {"time_id": "period", "panel_id": "id", "lag": 2}}
BY_UNIT = {"cov_type": "clustered", "clusters": ONE.id}
ALONE = {
    "Driscoll-Kraay": lambda: (WITH_CONSTANT.fit(cov_type="kernel"), "one = 0"),
    "pyfixest's": lambda: (pf.feols("y ~ one | id + period", ONE, **KRAAY), "one = 0"),
    "with the constant": lambda: (
        WITH_CONSTANT.fit(cov_type="clustered", cluster_entity=True),
        "one/Intercept = 0",
    ),
    "absorbing": lambda: (
        AbsorbingLS(ONE.y, ONE[["one"]], absorb=ONE[["id"]].astype("category")).fit(**BY_UNIT),
        "one = 0",
    ),
    "GEE": lambda: (
        smf.gee("count ~ e", "id", ONE, family=sm.families.NegativeBinomial(alpha=1)).fit(),
        "e = 0",
    ),
}


@pytest.mark.parametrize("name", ALONE)
def test_one_treated_unit(name):
    assert "rests on one" in refusal(*ALONE[name]())


def test_a_sandwich_does_not_hide_an_estimate_that_has_run_off():
    model = smf.glm("y ~ x + rare + g", COUNTS, family=POISSON)
    assert "run off" in refusal(model.fit_constrained("g = 0", cov_type="HC0"), "rare = 0")


def test_a_naive_gee_is_not_trusted_with_overdispersed_counts():
    model = smf.gee("I(3*count) ~ x", "firm", DATA, family=POISSON)
    assert "variance of counts" in refusal(model.fit(cov_type="naive"), "x = 0")


@pytest.mark.parametrize(("spread", "advised"), [(1, True), (3, False)])
def test_a_fits_own_variance_is_checked_against_its_residuals(spread, advised):
    data = noise(400).eval("x = 1*(t < 50)").eval(f"y = y*{spread}**x")
    found = bftest.test_fitted(pf.feols("y ~ x", data, vcov="iid"), "x = 0")
    assert bool(found.recommended) == advised != ("contradict the model's own" in notes(found))


@pytest.mark.parametrize(("periods", "advised"), [(6, False), (40, True)])
def test_the_periods_of_statsmodels_driscoll_and_kraay_are_counted(periods, advised):
    data = noise(30 * periods)
    options = {"time": (data.t % periods).to_numpy(), "maxlags": 2}
    fit = smf.ols("y ~ x", data).fit(cov_type="hac-groupsum", cov_kwds=options)
    found = bftest.test_fitted(fit, "x = 0")
    assert bool(found.recommended) == advised != ("with 6 periods" in notes(found))
