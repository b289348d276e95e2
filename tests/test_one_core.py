"""Studies and real data give the same numbers, and the options of a statistic are right."""

import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from designs import IV_DATA, LINEAR, MODELS, design
from helpers import STACK_FORMULA, STACKLOSS, Replications, within_binomial
from linearmodels import IVGMM
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.othermod.betareg import BetaModel

import bftest
from bftest import InputError
from bftest.covariances import COVARIANCES
from bftest.estimators import ESTIMATORS
from bftest.statistics import STANDARD, fits

PANEL = pd.read_csv(Path(__file__).parent / "r" / "panel.csv")
PLAIN, INSTRUMENTED = "y ~ x + w", "y ~ x + w | w + z1 + z2"
START = {"a": 0.5, "b": 1, "c": 0.5}
# For each estimator: its design, and the same model on data.
ON_DATA = {
    "least-squares": ("least squares", PLAIN, {}),
    "huber": ("huber", PLAIN, {"huber": True}),
    "2sls": ("2sls", INSTRUMENTED, {}),
    "gmm": ("two-step", INSTRUMENTED, {"gmm": True, "first_step": "identity"}),
    "likelihood": (
        "likelihood",
        PLAIN,
        {"log_density": MODELS["likelihood"][0]["log_density"], "start": START},
    ),
}


@pytest.mark.parametrize("kind", COVARIANCES)
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_replayed_sample_gives_the_same_statistics_as_data(cli, estimator, kind):
    name, formula, options = ON_DATA.get(estimator, (estimator, PLAIN, {"family": estimator}))
    config = design(name, "b*c = 0.5", 120, 3, {"covariance": kind}, {"clusters": 20})
    del config["statistics"]
    Path("study.yaml").write_text(json.dumps(config))
    replay = ("replay", "--config", "study.yaml", "--replication", 3, "--data", "d.csv", "--json")
    null = "b*c = 0.5" if "start" in options else "x*w = 0.5"
    options = {**options, "covariance": kind, "cluster": "cluster" if kind == "cluster" else None}
    if kind in ("HC2", "HC3") and estimator in ("gmm", "likelihood"):
        assert "needs leverages" in cli(*replay, status=2).stderr
        return
    theirs = json.loads(cli(*replay).stdout)["tests"]
    ours = bftest.test("d.csv", formula, null, **options).tests.statistic.dropna()
    assert ours.to_dict() == pytest.approx({k: v["statistic"] for k, v in theirs.items()}, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("least squares", {"bootstrap": 199}),
        ("least squares", {"bootstrap": 199, "covariance": "HC3", "multipliers": "webb"}),
        ("least squares", {"bootstrap": 199, "covariance": "cluster", "alternative": "less"}),
        ("huber", {"bootstrap": 99, "covariance": "cluster"}),
        ("logit", {"bootstrap": 99}),
        ("gamma", {"bootstrap": 99}),
        ("least squares", {"reference": "F", "covariance": "cluster", "alternative": "greater"}),
        ("poisson", {"reference": "edgeworth"}),
        ("least squares", {"covariance": "HAC", "lags": 7}),
    ],
    ids=str,
)
def test_the_options_mean_the_same_in_a_study_and_on_data(cli, name, options):
    config = design(name, "b*c = 0.5", 120, 40, data={"clusters": 20})
    listed = "".join(f", {key}={value}" for key, value in options.items())
    config["statistics"] = {k: f"{call}(h{listed})" for k, call in STANDARD.items() if k != "D"}
    Path("study.yaml").write_text(json.dumps(config))
    line = ("replay", "--config", "study.yaml", "--replication", 33, "--data", "d.csv", "--json")
    theirs = pd.DataFrame(json.loads(cli(*line).stdout)["tests"]).T
    flags = [part for key, value in options.items() for part in (f"--{key}", value)]
    flags += ["--cluster", "cluster"] * (options.get("covariance") == "cluster")
    flags += {"least squares": [], "huber": ["--huber"]}.get(name, ["--family", name])
    flags += ["--seed", theirs.seed["W"]] if "seed" in theirs else []
    found = cli("test", "d.csv", "--formula", PLAIN, "--null", "x*w = 0.5", *flags, "--json")
    ours = pd.DataFrame(json.loads(found.stdout)["tests"]).T.loc[theirs.index]
    column = "bootstrap_p_value" if "seed" in theirs else "p_value"
    assert_allclose(ours[column].astype(float), theirs.p_value.astype(float), 1e-6)


def test_statistics_with_different_covariances_share_one_fit(monkeypatch):
    calls, solve = [], fits.fit_restricted
    monkeypatch.setattr(fits, "fit_restricted", lambda *a: calls.append(1) or solve(*a))
    config = design("logit", "b*c = 0.5", 100, data={"clusters": 20})
    config["statistics"] = {kind: f"lm(h, covariance={kind})" for kind in COVARIANCES}
    assert len(set(pd.DataFrame(Replications(config, 5).values).iloc[0])) == len(COVARIANCES)
    assert len(calls) == 1


def test_a_fitted_model_is_fitted_once(monkeypatch):
    model = bftest.fit(PANEL, "b ~ x + z", family="logit", cluster="firm")
    expected = bftest.test(PANEL, "b ~ x + z", "x/z = 2", family="logit", cov="HC1").tests
    monkeypatch.setattr(fits, "fit_unrestricted", None)
    assert_allclose(model.test("x/z = 2", covariance="HC1").tests.statistic, expected.statistic)
    assert (
        model.test("x = z").covariance
        == model.interval("x/z").covariance
        == "cluster (30 clusters)"
    )
    assert "std. error" in repr(model)
    with pytest.raises(TypeError, match="Did you mean bootstrap"):
        model.test("x = z", boostrap=99)


@pytest.mark.parametrize(
    ("ours", "weight", "config"),
    [
        ({}, "robust", {}),
        ({"cluster": "firm"}, "clustered", {"clusters": PANEL.firm}),
        ({"lags": 3}, "kernel", {"bandwidth": 3}),
    ],
)
def test_gmm_against_linearmodels(ours, weight, config):
    model = IVGMM.from_formula(
        "y ~ 1 + z + [x ~ v + u + expo]", PANEL, weight_type=weight, **config
    )
    fit = model.fit(cov_type=weight, debiased=weight == "clustered", **config)
    formula = "y ~ z + x | z + v + u + expo"
    found = bftest.test(PANEL, formula, "x = 1", gmm=True, **ours)
    assert_allclose(found.estimates.iloc[:, :2].T, [fit.params, fit.std_errors])
    assert_allclose(
        [found.hansen_j[k] for k in ("statistic", "p_value")], [fit.j_stat.stat, fit.j_stat.pval]
    )
    assert "Hansen's J" in str(found)
    start = {"a": 0, "c": 0, "logb": 0}
    curved = bftest.test(
        PANEL,
        "y ~ a + c*z + exp(logb)*x | z + v + u + expo",
        "logb = 0",
        gmm=True,
        start=start,
        **ours,
    )
    assert curved.tests.statistic["D"] == pytest.approx(found.tests.statistic["D"])


def test_a_study_can_start_gmm_as_data_do():
    found = Replications(design("two-step", "b*c = 0.5", 100, model={"first_step": "2sls"}), 1)
    ours = bftest.test(found.frame(0), INSTRUMENTED, "x*w = 0.5", gmm=True, cov="model")
    assert ours.tests.statistic["D"] == pytest.approx(found.values["D"][0])


@pytest.mark.parametrize("cov", ["nonrobust", "HC3"])
def test_f_and_t_tests_against_statsmodels(cov):
    fit = smf.ols(STACK_FORMULA, STACKLOSS).fit(cov_type=cov, use_t=True)
    labels = ["W", "gradient", "LM", "D"] if cov == "nonrobust" else ["W"]
    joint = bftest.test_fitted(fit, ["AIRFLOW = 1", "ACIDCONC = 0"], reference="F").tests.loc[
        labels
    ]
    theirs = fit.f_test("AIRFLOW = 1, ACIDCONC = 0")
    assert_allclose(joint[["F", "p_value"]], [[theirs.fvalue, theirs.pvalue]] * len(labels))
    t = fit.t_test("AIRFLOW = 1").tvalue.item()
    for side, p in (("less", stats.t.cdf(t, 17)), ("greater", stats.t.sf(t, 17))):
        found = bftest.test_fitted(fit, "AIRFLOW = 1", reference="F", alternative=side).tests.loc[
            labels
        ]
        assert_allclose(found[["signed_root", "p_value"]], [[t, p]] * len(labels))
    flipped = bftest.test_fitted(fit, "1 = AIRFLOW", alternative="greater")
    assert flipped.tests.p_value["W"] == pytest.approx(stats.norm.cdf(t))
    assert "Against:  1 > AIRFLOW" in str(flipped)


@pytest.mark.parametrize("null", [["b = 2*c"], ["b = 2*c", "a = 0.5"]])
def test_f_is_exact_at_n_6(null):
    config = design("least squares", null, 6, 100_000, data={"errors": "normal(0, 3)"})
    calls = itertools.product(
        ("wald", "gradient", "lm", "distance"), ("two-sided", "less")[: 3 - len(null)]
    )
    config["statistics"] = {f"{s} {a}": f"{s}(h, reference=F, alternative={a})" for s, a in calls}
    assert all(within_binomial(k, 100_000, 0.05) for k in bftest.simulate(config).rejections)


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


DRAWS = {
    "exponential(2)": stats.expon(scale=0.5),
    "gamma(3, 2)": stats.gamma(3, scale=0.5),
    "beta(2, 5)": stats.beta(2, 5),
    "weibull(1.5, 3)": stats.weibull_min(1.5, scale=3),
    "negbin(4, 2)": stats.nbinom(2, 1 / 3),
    "normal(1, 2)": stats.norm(1, 2),
    "lognormal(1, 0.5)": stats.lognorm(0.5, scale=np.e),
    "uniform(1, 4)": stats.uniform(1, 3),
    "t(5)": stats.t(5),
    "chi2(3)": stats.chi2(3),
    "bernoulli(0.3)": stats.bernoulli(0.3),
    "poisson(3)": stats.poisson(3),
}


@pytest.mark.parametrize("recursive", [False, True])
@pytest.mark.parametrize("call", DRAWS)
def test_draws_have_their_distribution(call, recursive):
    text = call.replace("(", "((lag(x) > 1e99) + ") if recursive else call
    config = design("least squares", "b = 1", 20, data={"regressors": {"x": text, "w": "normal()"}})
    x = Replications(config, 1000).data["x"].ravel()
    for point in DRAWS[call].ppf([0.1, 0.5, 0.9]):
        assert within_binomial((x <= point).sum(), len(x), DRAWS[call].cdf(point), 0.9999)


def test_the_bootstrap_repairs_the_size_of_wald_in_a_study():
    config = {"k": 5, "sample_sizes": 25, "replications": 4000}
    config["statistics"] = {"plain": "wald(power)", "resampled": "wald(power, bootstrap=99)"}
    plain, resampled = bftest.simulate(config).rejections
    assert plain > 0.18 * 4000
    assert within_binomial(resampled, 4000, 0.05)


@pytest.mark.parametrize(
    ("call", "model", "cause"),
    [
        ("wald(two, alternative=less)", {}, "no one side"),
        ("wald(two, reference=edgeworth)", {}, "one restriction"),
        ("wald(h, reference=simulated, bootstrap=99)", {}, "its own reference"),
        ("wald(h, bootstrap=9)", {}, "no p-value reaches 0.05"),
        ("wald(h, bootstrap=99, multipliers=webb)", {}, "only a wild bootstrap"),
        ("wald(h, bootstrap=99, covariance=HAC)", {}, "no valid scheme"),
        ("wald(h, bootstrap=99)", MODELS["2sls"][0], "no valid scheme"),
        ("wald(h, covariance=HC1, lags=2)", {}, "would ignore"),
        ("wald(h, lags=50)", {}, "too many"),
        ("wald(h, covariance=cluster)", {}, "data.clusters"),
        ("wald(h, cov=HC1)", {}, "Did you mean covariance"),
        ("wald(h, reference=t)", {}, "chi2, F, edgeworth"),
        ("wald(h, reference=simulated)", {}, "null_at"),
        ("distance(h, covariance=HC1)", {}, "D cannot be used"),
        (
            "wald(h)",
            {"estimator": "2sls", "mean": LINEAR},
            "two-stage least squares needs instruments",
        ),
        ("wald(h)", {**MODELS["2sls"][0], "instruments": ["1", "w", "b*z1"]}, "Use gmm"),
    ],
)
def test_combinations_that_are_not_valid(call, model, cause):
    config = design("least squares", "b = 1", 50, model=model, data=IV_DATA)
    config["hypotheses"]["two"], config["statistics"] = ["b = 1", "c = 0.5"], {"S": call}
    with pytest.raises(InputError, match=cause):
        bftest.simulate(config)


FAMILIES = sm.families
POSITIVE = PANEL[PANEL.wt > 0].reset_index(drop=True)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "fit",
    [
        lambda d: smf.wls("y ~ x + z", d, weights=d.wt).fit(cov_type="HC3"),
        lambda d: smf.wls("y ~ x + z", d, weights=d.wt).fit(
            cov_type="cluster", cov_kwds={"groups": d.firm}
        ),
        lambda d: smf.ols("y ~ x + z", d).fit(cov_type="fixed scale", cov_kwds={"scale": 2}),
        lambda d: smf.glm("y ~ x + z", d, freq_weights=d.wt).fit(),
        lambda d: smf.glm("y ~ x + z", d, var_weights=d.wt).fit(scale=2.0),
        lambda d: smf.poisson("count ~ x + z", d, exposure=d.expo, offset=d.u / 9).fit(),
        lambda d: smf.glm(
            "count ~ x + z", d, family=FAMILIES.Poisson(), exposure=d.expo, freq_weights=d.wt
        ).fit(),
        lambda d: smf.glm("count ~ x + z", d, family=FAMILIES.Poisson()).fit(scale="X2"),
        lambda d: smf.glm("count ~ x + z", d, family=FAMILIES.Poisson()).fit(scale="dev"),
        lambda d: smf.glm("count ~ x + z", d, family=FAMILIES.NegativeBinomial(alpha=0.5)).fit(
            tol=1e-13
        ),
        lambda d: smf.glm(
            "dead + I(trials - dead) ~ x + z", d, family=FAMILIES.Binomial(FAMILIES.links.CLogLog())
        ).fit(tol=1e-13),
        lambda d: smf.glm(
            "cost ~ x + z", d, family=FAMILIES.Gamma(FAMILIES.links.Log()), var_weights=d.wt
        ).fit(tol=1e-13),
        lambda d: smf.glm("I(cost + 2) ~ x + z", d, family=FAMILIES.Gamma()).fit(tol=1e-13),
        lambda d: smf.glm("cost ~ x + z", d, family=FAMILIES.Tweedie(var_power=1.5)).fit(tol=1e-13),
    ],
)
def test_fitted_regressions_and_glms(fit):
    result = fit(POSITIVE)
    found = bftest.test_fitted(result, "x = 0.1").tests.statistic
    assert found["W"] == pytest.approx(result.t_test("x = 0.1").tvalue.item() ** 2, rel=1e-5)
    if isinstance(result.model, sm.GLM) and result.model.family.link.__class__.__name__ == "Log":
        model, x = result.model, result.model.exog
        offset = 0.1 * x[:, 1] + (0 if model.exposure is None else model.exposure)
        weights = {name: getattr(model, name) for name in ("var_weights", "freq_weights")}
        small = sm.GLM(model.endog, x[:, [0, 2]], model.family, offset=offset, **weights).fit(
            tol=1e-13
        )
        assert found["D"] == pytest.approx(
            (small.deviance - result.deviance) / result.scale, rel=1e-6
        )


def likelihoods():
    from statsmodels.miscmodels.ordinal_model import OrderedModel

    data = PANEL.assign(level=np.digitize(PANEL.y, [0, 2]), share=PANEL.cost / (1 + PANEL.cost))
    zeros = data["count"] * (data.u < 0.7)
    return {
        "negbin": (lambda x: sm.NegativeBinomial(data["count"], sm.add_constant(x)), "z = 0"),
        "ordered": (lambda x: OrderedModel(data.level, x, distr="logit"), "z = 0"),
        "multinomial": (lambda x: sm.MNLogit(data.level, sm.add_constant(x)), "z:1 = z:2 = 0"),
        "zero-inflated": (lambda x: sm.ZeroInflatedPoisson(zeros, sm.add_constant(x)), "z = 0"),
        "beta": (lambda x: BetaModel(data.share, sm.add_constant(x)), "z = 0"),
    }


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", likelihoods())
def test_fitted_likelihoods(name):
    make, null = likelihoods()[name]
    full, small = (
        make(PANEL[c]).fit(method="bfgs", gtol=1e-9, maxiter=999, disp=0)
        for c in (["x", "z"], ["x"])
    )
    found = bftest.fit(full).test(null)
    assert found.tests.statistic["D"] == pytest.approx(2 * (full.llf - small.llf), rel=1e-6)
    information = -full.model.hessian(np.ravel(full.params, order="F"))
    if name != "zero-inflated":  # its analytic Hessian leaves out the cross terms
        assert_allclose(
            found.estimates.std_error, np.sqrt(np.diag(np.linalg.inv(information))), 1e-4
        )


def test_a_covariance_that_cannot_be_copied_can_be_replaced():
    groups = PANEL[["firm", "year"]].to_numpy()
    fit = smf.ols("y ~ x + z", PANEL).fit(cov_type="cluster", cov_kwds={"groups": groups})
    with pytest.raises(InputError, match="the estimates stay the same"):
        bftest.fit(fit)
    ours = bftest.fit(PANEL, "y ~ x + z", cluster=["firm", "year"]).estimates
    assert_allclose(bftest.fit(fit, cluster=groups).estimates, ours)
