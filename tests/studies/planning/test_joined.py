"""Joined models in a study give what the same equations give on each sample as data."""

import copy

import numpy as np
import pandas as pd
import pytest

import bftest
from bftest import ComputationError, InputError
from bftest.studies.engine.replay import replay
from bftest.studies.planning import Plan, load_study
from tests.helpers import R_FILES

STUDY = {
    "sample_sizes": 60,
    "replications": 12,
    "data": {
        "clusters": 12,
        "cluster_sizes": "1 + cluster()/6",
        "regressors": {
            "z": "normal()",
            "x": "2*z + by_cluster(normal()) + normal()",
            "m": "poisson(exp(i + a*x + by_cluster(normal())))",
            "w": "(uniform(0, 1) > 0.1) * uniform(1, 2)",
        },
        "parameters": {"i": -0.5, "a": 0.3, "b": 0.5, "c": 1},
    },
    "model": {"mean": "b*m + c*x"},
    "models": {"first": {"outcome": "m", "mean": "i + a*x"}, "second": {"mean": "i + b*m + c*x"}},
    "hypotheses": {"h": "a*b = 0.15", "both": ["a*b = 0.15", "c = 1"]},
}
FORMULAS = {"first": "m ~ x", "second": "y ~ m + x"}
NULLS = {"h": "first.x * second.m = 0.15", "both": ["first.x * second.m = 0.15", "second.x = 1"]}
POISSON = {"outcome": "m", "estimator": "poisson", "index": "i + a*x"}
# The changes to the two models, and to the formulas and options on data
CASES = {
    "least squares": ({}, {}, {}),
    "a GLM and 2SLS": (
        {
            "first": POISSON,
            "second": {"estimator": "2sls", "mean": "i + b*m + c*x", "instruments": [1, "m", "z"]},
        },
        {"second": "y ~ m + x | m + z"},
        {"family": {"first": "poisson"}},
    ),
    "some weights of zero": (
        {"second": {"mean": "i + b*m + c*x", "prior_weights": "w"}},
        {},
        {"weights": {"second": "w"}},
    ),
    "clusters with no counts": (
        {"first": POISSON | {"index": "a*x", "absorb": True}},
        {},
        {"family": {"first": "poisson"}, "absorb": {"first": "cluster"}},
    ),
}


def joined(study, covariance=None):
    model = "model=first+second" + (f", covariance={covariance}" if covariance else "")
    statistics = {
        f"{name} {h}": f"{call}({h}, {model})" for h in NULLS for name, call in CALLS.items()
    }
    return study | {"statistics": statistics, "estimates": {"ab": f"estimate(a*b, {model})"}}


CALLS = {"W": "wald", "MD": "minimum_distance", "recommended": "recommended"}


def assert_as_on_data(study, formulas, **options):
    plan, answered = Plan(*load_study(study)), 0
    for replication in (1, 6, 12):
        found = replay(plan, plan.cells[0], replication)
        try:
            model = bftest.fit(pd.DataFrame(found["data"]), formulas, **options)
        except (InputError, ComputationError):
            assert all(test["status"] != "ok" for test in found["tests"].values())
            continue
        for name, null in NULLS.items():
            result = model.test(null)
            for label in ("W", "MD"):
                assert found["tests"][f"{label} {name}"]["statistic"] == pytest.approx(
                    result.tests.statistic[label], rel=1e-5
                )
            expected = result.recommended and pytest.approx(result.recommended["p_value"], rel=1e-5)
            assert found["tests"][f"recommended {name}"]["p_value"] == expected
            answered += bool(result.recommended)
        estimate = [found["values"]["ab"][key] for key in ("value", "std_error")]
        assert estimate == pytest.approx(
            model.test(NULLS["h"]).quantities.iloc[0].tolist(), rel=1e-5
        )
    assert answered


@pytest.mark.parametrize("covariance", [None, "model", "CR3"])
@pytest.mark.parametrize("case", CASES)
def test_a_replayed_sample_has_the_same_answers_as_data(case, covariance):
    models, formulas, options = CASES[case]
    study = joined(STUDY | {"models": STUDY["models"] | models}, covariance)
    cluster = "cluster" if covariance == "CR3" else None
    assert_as_on_data(study, FORMULAS | formulas, cov=covariance, cluster=cluster, **options)


def resampling(unit, **changes):
    data = {
        "file": str(R_FILES / "panel.csv"),
        "resample": unit,
        "regressors": {"m": "count"},
        "parameters": STUDY["data"]["parameters"],
    }
    return STUDY | {"data": data, "sample_sizes": 15 if unit == "firm" else 60} | changes


@pytest.mark.parametrize("weights", [None, "wt"])
@pytest.mark.parametrize(("unit", "covariance"), [("rows", "HC3"), ("firm", "CR2")])
def test_so_has_a_resample(unit, covariance, weights):
    models = copy.deepcopy(STUDY["models"])
    models["first"]["prior_weights"] = weights
    options = {"cov": covariance, "cluster": "cluster" if unit == "firm" else None}
    study = joined(resampling(unit, models=models), covariance)
    assert_as_on_data(study, FORMULAS, weights={"first": weights}, **options)


def test_a_wrong_truth_for_an_outcome_of_its_own_is_noticed_in_the_file():
    study = resampling("rows", statistics={"W": "wald(h, model=first+second)"})
    study["hypotheses"] = {"h": "a = 2"}
    study["data"] = study["data"] | {"parameters": STUDY["data"]["parameters"] | {"a": 2}}
    with pytest.warns(UserWarning, match="on the whole file, a is"):
        bftest.simulate(study)


def test_a_sample_fails_if_either_model_has_too_few_rows():
    models = copy.deepcopy(STUDY["models"])
    models["first"]["prior_weights"] = "1*(shift == 1)*(z > 1)"
    statistics = {label: f"wald(g, model={label})" for label in ("first", "first+second", "second")}
    study = resampling("rows", models=models, statistics=statistics, replications=100)
    study |= {"hypotheses": {"g": "a = 0", "k": "b = 0"}, "sample_sizes": 40}
    study["statistics"]["second"] = "wald(k, model=second)"
    with pytest.warns(UserWarning):
        failures = bftest.simulate(study).set_index("statistic").failures
    assert 100 > failures["first+second"] == failures["first"] > failures["second"] == 0


def test_a_parameter_of_two_models_is_named_with_its_model():
    study = STUDY | {"hypotheses": {"h": "first.i = second.i"}}
    study["statistics"] = {
        order: f"wald(h, model={order})" for order in ("first+second", "second + first")
    }
    plan = Plan(*load_study(study))
    found = replay(plan, plan.cells[0], 1)
    expected = bftest.test(
        pd.DataFrame(found["data"]), FORMULAS, "first.Intercept = second.Intercept"
    )
    for test in found["tests"].values():
        assert test["statistic"] == pytest.approx(expected.tests.statistic["W"])
    assert plan.cells[0].is_size(plan.requests[0])


def test_a_function_can_ask_for_the_joined_fit():
    def sobel(sample):
        fit = sample.fit(model="first+second")
        a, b = fit.estimates["a"], fit.estimates["b"]
        gradient = np.array([0, b, 0, a, 0])
        return {"statistic": (a * b - 0.15) ** 2 / (gradient @ fit.covariance @ gradient), "df": 1}

    statistics = {"own": "python(sobel)", "W": "wald(h, model=first+second)"}
    study = STUDY | {"statistics": statistics, "alpha": 0.5, "replications": 200}
    own, built_in = bftest.simulate(study, functions={"sobel": sobel}).rejections
    assert 0 < own == built_in


@pytest.mark.parametrize(
    ("call", "models", "message"),
    [
        ("lm(h, model=first+second)", {}, "change with an outcome's units. Use wald"),
        ("distance(h, model=first+second)", {}, "change with an outcome's units"),
        ("wald(h, model=first+second, bootstrap=99)", {}, "needs a fit under the null"),
        ("wald(h, model=first+second, covariance=EWC3)", {}, "EWC3 cannot join"),
        ("wald(h, model=first+third)", {}, "unknown model 'third'"),
        ("wald(h, model=first+first)", {}, "first is joined to itself"),
        ("wald(h, model=first)", {}, r"needs b, but it is not a parameter of first.*NAME\+NAME"),
        (
            "wald(h, model=first+second+model)",
            {},
            "several of these models estimate it, as second.b and model.b",
        ),
        ("wald(h, model=first+second)", {"second": {"covariance": "CR3"}}, "different covariances"),
        (
            "wald(h, model=first+second)",
            {"second": {"estimator": "huber"}},
            "second cannot be joined",
        ),
        (
            "wald(h, model=first+second)",
            {"second": {"mean": "b*m + exp(c*x)"}},
            "second cannot be joined",
        ),
    ],
)
def test_what_cannot_be_joined_is_refused(call, models, message):
    with pytest.raises(InputError, match=message):
        bftest.simulate(STUDY | {"models": STUDY["models"] | models, "statistics": {"T": call}})


def test_a_constant_keeps_a_name_that_looks_like_a_models_parameter():
    study = STUDY | {"constants": {"first.a": 0.3}, "hypotheses": {"h": "a = first.a"}}
    rates = bftest.simulate(
        study | {"statistics": {"W": "wald(h, model=first)", "V": "wald(h, model=first+second)"}}
    )
    assert rates.kind.tolist() == ["size", "size"]


def test_an_untested_null_on_joined_models_is_told_how_to_be_tested():
    study = STUDY | {"hypotheses": {"h": "b = 0", "idle": "first.i = 0"}}
    with pytest.raises(InputError, match=r"first\.i is a name among joined models"):
        bftest.simulate(study | {"statistics": {"W": "wald(h)"}})


def test_only_null_at_says_where_two_estimators_of_one_parameter_agree():
    study = {
        "sample_sizes": 50,
        "replications": 20,
        "grid": {"r": [0, 0.5]},
        "data": {
            "regressors": {"z": "normal()", "v": "normal()", "x": "z + v"},
            "errors": "r*v + normal()",
            "parameters": {"b": 1},
        },
        "model": {"mean": "b*x"},
        "models": {"iv": {"estimator": "2sls", "instruments": ["z"]}},
        "hypotheses": {"h": "model.b = iv.b", "false": "model.b = 2*iv.b"},
        "statistics": {name: f"wald({name}, model=model+iv)" for name in ("h", "false")},
    }
    kinds = bftest.simulate(study | {"null_at": {"r": 0}}).kind
    assert kinds.tolist() == ["size", "power", "power", "power"]
    rates = bftest.simulate(study)
    assert not rates.kind[rates.statistic == "h"].isin(["size", "power"]).any()
