"""Studies and real data give the same numbers, and the options of a statistic are right."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import bftest
from bftest import InputError
from bftest.covariances import COVARIANCES
from bftest.estimators import ESTIMATORS
from bftest.statistics import LABELS, STANDARD
from tests.cases.formulas import INSTRUMENTED, PLAIN
from tests.designs import IV_DATA, LINEAR, MODELS, design
from tests.helpers import PANEL, Replications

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


QUICK = ("model", "HC1", "HC3", "cluster", "CR3", "HAC")
KINDS = [k if k in QUICK else pytest.param(k, marks=pytest.mark.slow) for k in COVARIANCES]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.slow
def test_a_replayed_sample_gives_the_same_statistics_as_data(cli, estimator, kind):
    name, formula, options = ON_DATA.get(estimator, (estimator, PLAIN, {"family": estimator}))
    config = design(name, "b*c = 0.5", 120, 3, {"covariance": kind}, {"clusters": 20})
    calls = {label: f"{name}(h)" for label, name in LABELS.items() if name != "distance"}
    calls |= {"D": "distance(h)"} if "D" in config["statistics"] else {}
    config["statistics"] = calls | {"advice": "recommended(h)"}
    Path("study.yaml").write_text(json.dumps(config))
    replay = ("replay", "--config", "study.yaml", "--replication", 3, "--data", "d.csv", "--json")
    null = "b*c = 0.5" if "start" in options else "x*w = 0.5"
    cluster = "cluster" if COVARIANCES[kind].needs_clusters else None
    options = {**options, "covariance": kind, "cluster": cluster}
    if kind in ("HC2", "HC3", "CR2", "CR3", "EWC3") and estimator in ("gmm", "likelihood"):
        assert "needs leverages" in cli(*replay, status=2).stderr
        return
    theirs = json.loads(cli(*replay).stdout)["tests"]
    ours, advice = bftest.test("d.csv", formula, null, **options), theirs.pop("advice")
    assert len(theirs) >= 5
    assert_allclose(
        ours.tests.statistic[list(theirs)], [v["statistic"] for v in theirs.values()], 1e-6
    )
    assert (ours.recommended or {}).get("p_value") == pytest.approx(advice["p_value"], rel=1e-6)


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
@pytest.mark.slow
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
        ("wald(h, reference=t)", {}, "chi2, F, satterthwaite, edgeworth"),
        ("lm(h, covariance=HC3, reference=satterthwaite)", {}, "for wald and minimum_distance"),
        ("wald(h, reference=satterthwaite)", {}, "needs HC2, HC3, CR2, CR3 or EWC3"),
        ("recommended(h, reference=F)", {}, "chooses its own p-value"),
        ("recommended(h)", MODELS["moments"][0], "needs a first stage"),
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


@pytest.mark.parametrize(
    ("name", "formula", "released"),
    [
        ("least-squares", "y ~ x + z", {}),
        ("Logit", "b ~ x + z", {"family": "logit"}),
        ("huber", "y ~ x + z", {"huber": True}),
        ("2sls", "y ~ x + z | z + I(x^3)", {}),
        ("gmm", "y ~ x + z | z + x + I(x^2)", {"gmm": True}),
    ],
)
def test_an_estimator_by_name_is_the_one_that_its_flag_gives(name, formula, released):
    expected = bftest.test(PANEL, formula, "x = z", **released).to_dict()
    assert bftest.test(PANEL, formula, "x = z", estimator=name).to_dict() == expected
    assert bftest.test(PANEL, formula, "x = z", estimator=name, **released).to_dict() == expected


def test_an_estimators_own_options_on_data():
    theirs = smf.rlm("y ~ x + z", PANEL, M=sm.robust.norms.HuberT(2)).fit(tol=1e-12, conv="coefs")
    ours = bftest.fit(PANEL, "y ~ x + z", huber=True, options={"tuning": 2}).estimates
    assert_allclose(ours, np.column_stack([theirs.params, theirs.bse]), 1e-6)
    theirs = smf.ols("y ~ x + z", PANEL).fit(cov_type="fixed scale", cov_kwds={"scale": 4})
    ours = bftest.fit(PANEL, "y ~ x + z", options={"variance": 4}).estimates
    assert_allclose(ours.std_error, theirs.bse)
    x, z = (np.column_stack([PANEL.x**0, *v]) for v in ([PANEL.x], [PANEL.x, PANEL.z]))
    ours = bftest.fit(PANEL, "y ~ x | x + z", gmm=True, options={"weights": "identity"})
    assert_allclose(ours.estimates.estimate, np.linalg.lstsq(z.T @ x, z.T @ PANEL.y)[0])
    assert "identity weights" in str(ours) and "Hansen" not in str(ours)


@pytest.mark.parametrize(
    ("formula", "options", "cause"),
    [
        ("y ~ x | z", {"estimator": "least-squares"}, "cannot be combined with instruments"),
        ("y ~ x", {"estimator": "2sls"}, "needs instruments"),
        ("y ~ x", {"estimator": "likelihood"}, "^log_density: .* needs this"),
        ("b ~ x", {"estimator": "probit", "family": "logit"}, "Choose one"),
        ("y ~ x", {"estimator": "hubre"}, "Did you mean huber"),
        ("y ~ x", {"options": {"tuning": 2}}, "no such option"),
        ("y ~ x", {"options": {"variance": 4}, "cov": "HC1"}, "HC1 would ignore it"),
        ("y ~ x", {"options": {"variance": "nan"}}, "above 0"),
        ("y ~ x", {"options": "variance=4"}, "give a mapping"),
    ],
)
def test_what_does_not_go_together_on_data(formula, options, cause):
    with pytest.raises(bftest.InputError, match=cause):
        bftest.fit(PANEL, formula, **options)


def test_a_study_takes_a_bootstrap_under_any_reference_as_data_do():
    calls = {name: f"lm(h, bootstrap=39, reference={name})" for name in ("chi2", "F")}
    found = Replications(design("least squares", "b = 1", 20) | {"statistics": calls}, 30).columns
    assert_allclose(found["F"]["p_value"], found["chi2"]["p_value"], 0)


@pytest.mark.parametrize("family", ["logit", "probit", "cloglog"])
def test_a_binary_model_with_effects_is_pointed_to_a_conditional_logit(family):
    with pytest.raises(
        bftest.InputError, match=r"Small groups need a conditional logit.*--estimates"
    ):
        bftest.fit(PANEL, "I(y > 0) ~ x", family=family, absorb="firm")
