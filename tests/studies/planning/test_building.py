"""Scenarios, constants in options, further models and estimates."""

import json
import re

import pandas as pd
import pytest
import yaml

import bftest
from bftest import InputError
from bftest.studies.planning import Plan, load_study
from tests.cases.measured import OMITTED, run
from tests.designs import design
from tests.helpers import FAULTS

RATES = OMITTED | {"estimates": {}}
PLAIN = RATES | {"scenarios": {}, "constants": {"r": 0.2}}
COUNTS = ["n", "statistic", "failures", "rejections"]


def counts(frame):
    return frame[COUNTS].to_numpy().tolist()


@pytest.mark.slow
def test_a_scenario_has_the_counts_of_a_study_with_its_constants():
    whole = bftest.simulate(RATES)
    strong = bftest.simulate(PLAIN | {"constants": {"r": 0.8}, "sample_sizes": 60})
    assert counts(whole) == counts(bftest.simulate(PLAIN)) + counts(strong)
    assert whole.scenario.tolist() == ["mild", "mild", "strong", "strong"]


def test_numbers_may_be_expressions_in_constants():
    changes = {"constants": {"q": "1/4", "s": "2*q"}, "grid": {"g": ["1/3", "s", "-sqrt(q)"]}}
    changes["scenarios"] = {"own": {"q2": "q^2", "n": "10/q", "r": "q2 + 1/n"}}
    study, _ = load_study(RATES | changes | {"sample_sizes": None})
    assert study.grid == {"g": [0.333333333333333, 0.5, -0.5]}
    assert study.scenarios == {"own": {"q2": 0.0625, "n": 40, "r": 0.0875}}


@pytest.mark.slow
def test_an_option_that_follows_the_grid_gives_the_counts_of_its_values():
    def statistics(lags, resamples):
        return {
            "HAC": f"lm(h, lags={lags})",
            "own": "wald(h, model=hac)",
            "wild": f"wald(h, covariance=HC1, bootstrap={resamples})",
            "adjusted": f"wald(h, lags={lags}, reference=simulated)",
        }

    def study(lags, resamples, **grid):
        changes = {"models": {"hac": {"covariance": "HAC", "lags": lags}}, "null_at": {"t": 0}}
        changes |= {"grid": grid | {"t": [0, 0.3]}, "hypotheses": {"h": "b = 2 + t"}}
        return PLAIN | changes | {"statistics": statistics(lags, resamples)}

    with pytest.warns(UserWarning, match="Size-adjusted"):
        whole = bftest.simulate(study("floor(L*(n/30)^(1/3))", "20*L - 1", L=[1, 5]))
        parts = pd.concat(bftest.simulate(study(lags, 20 * lags - 1)) for lags in (1, 5))
    assert counts(whole) == counts(parts)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["2sls", "two-step", "nonlinear", "huber"])
def test_a_further_model_has_the_counts_that_it_has_as_the_only_one(name):
    alone = design(name, "b*c = 0.5", 60, 200)
    alone["data"]["outcome"] = f"{alone['model']['mean']} + errors"
    both = alone | {"model": {"mean": "a + b*x"}, "models": {"it": alone["model"]}}
    both["statistics"] = {k: v.replace(")", ", model=it)") for k, v in alone["statistics"].items()}
    assert counts(bftest.simulate(both)) == counts(bftest.simulate(alone))


@pytest.mark.slow
def test_a_scenario_can_be_replayed_and_can_give_the_critical_values(cli):
    config = PLAIN | {"scenarios": {"a, b=1": {"t": 0}, "far": {"t": "1/3"}}}
    config |= {"hypotheses": {"h": "b = 2 + t"}, "null_at": {"scenario": "a, b=1"}}
    config |= {"statistics": {"W": "wald(h, reference=simulated)", "S": "lm(h, model=short)"}}
    run(cli, config, "--replicates", "each.csv")
    assert pd.read_csv("results.csv").rejections[0] == 15
    line = ("replay", "--config", "results.json", "--replication", 4, "--json")
    found = json.loads(cli(*line, "--at", "scenario=a, b=1,n=60/2").stdout)
    saved = pd.read_csv("each.csv").iloc[3]
    assert found["tests"]["S"]["statistic"] == pytest.approx(saved["S"])
    assert found["models"]["short"]["restricted"]["h"]["a"] == pytest.approx(
        saved["restricted:short:h:a"]
    )
    assert "a, b=1, far" in cli(*line, "--at", "scenario=near", status=2).stderr


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"scenarios": {"a": {"r": 1}, "b": {}}}, "scenarios.b': it lacks r"),
        ({"scenarios": {"a": {"r": 1, "rr": 2}}}, "scenarios.a.rr': nothing in the study uses"),
        ({"scenarios": {"a": {"r": 1, "b": 2}}}, "has this name"),
        ({"scenarios": {"a": {"r": 1, "n": 2.5}}}, "whole number"),
        ({"scenarios": {"a": {"r": [1, 2]}}}, "not a number"),
        ({"grid": {"r": [1, 2]}}, "an entry of grid has this name"),
        ({"sample_sizes": None}, "or set n in every scenario"),
        ({"constants": {"r": 1, "s": "2*r"}}, "differs from cell to cell"),
        ({"grid": {"g": "1-5"}}, "looks like a range"),
        ({"hypotheses": {}, "statistics": {}}, "nothing to find"),
        ({"statistics": {"W": "wald(h, model=shrot)"}}, "Did you mean short"),
        ({"statistics": {"W": "estimate(b)"}}, "Move it to the section 'estimates'"),
        ({"hypotheses": {"h": "c = 1"}}, "statistics.short': 'h' needs c"),
        ({"models": {"short": {"mean": "a + d*x"}}}, "needs a true value in data.parameters"),
        ({"models": {"short": {"maen": "a"}}}, "models.short.maen': unknown key"),
        ({"models": {"short": {"estimator": "2sls"}}}, "models.short.instruments"),
        ({"models": {"model": {}}}, "cannot be called 'model'"),
        ({"estimates": {"e": "b"}}, r"as in estimate\(b1/b2\)"),
        ({"estimates": {"e": "estimate(c, model=short)"}}, "not a parameter of short"),
        ({"estimates": {"e": "estimate(r)"}}, "depends on no parameter"),
        ({"estimates": {"e": "estimate(b = 2)"}}, "single expression"),
        ({"estimates": {"e": "estimate(1/(a - 1))"}}, "undefined at the true parameters"),
        ({"estimates": {"e": "estimate(b, truth=x)"}}, "truth: in 'x'"),
        ({"estimates": {"e": "estimate(b, bootstrap=99)"}}, "unknown option 'bootstrap'"),
        ({"estimates": {"e": "estimate(b, reference=satterthwaite)"}}, "needs HC2, HC3"),
        ({"estimates": {"e": "estimate(b, covariance=two-way)"}}, "there are no clusters"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        Plan(*load_study(RATES | changes))


@pytest.mark.parametrize(
    "call", ["gradient(h)*(1 - 2/n)", "gradient(h)/2", "2*lm(h)", "lm(h) - lm(h)"]
)
def test_arithmetic_on_a_statistic_is_named_as_the_cause(call):
    study = yaml.safe_load((FAULTS / "gradient.yaml").read_text()) | {"statistics": {"T": call}}
    with pytest.raises(bftest.InputError, match=re.escape(f"'{call}' has arithmetic outside")):
        bftest.simulate(study)
