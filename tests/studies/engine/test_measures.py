"""The measures against the saved replications, closed forms, and their spread over seeds."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import bftest
from bftest.studies.results import MEASURES
from tests.cases.measured import OMITTED, measures, run
from tests.helpers import within_binomial


def by_morris(values, errors, covers, truth):
    """The formulas of Morris, White and Crowther (2019), for normal intervals."""
    m, squares, lengths = len(values), (values - truth) ** 2, 2 * stats.norm.ppf(0.975) * errors
    rmse, ordered = math.sqrt(squares.mean()), np.sort(values)
    c = round((m + 1) / 2 - 1.96 * math.sqrt(m) / 2)
    return [
        (values.mean(), values.sem()),
        (values.mean() - truth, values.sem()),
        (values.median() - truth, (ordered[m - c] - ordered[c - 1]) / 3.92),
        (values.std(), values.std() / math.sqrt(2 * (m - 1))),
        (rmse, squares.sem() / (2 * rmse)),
        (errors.mean(), errors.sem()),
        (covers.mean(), math.sqrt(covers.mean() * (1 - covers.mean()) / len(covers))),
        (lengths.mean(), lengths.sem()),
    ]


def test_every_measure_is_that_of_the_saved_replications(cli, monkeypatch):
    monkeypatch.setattr("bftest.studies.planning.cells._CHUNK", 30_000)  # several batches
    run(cli, OMITTED, "--replicates", "each.csv")
    found, each = pd.read_csv("results.estimates.csv"), pd.read_csv("each.csv")
    assert ",".join(found) == "scenario,n,estimate,measure,value,mcse,replications,failures"
    assert_allclose(each["value:short"], each["estimate:short:b"])
    assert_allclose(each["value_se:short"], each["se:short:b"])
    assert_allclose(each["value:ratio"], each["estimate:b"] / each["estimate:c"])
    for scenario, rows in each.groupby("scenario"):
        for label, truth in (("short", 2), ("ratio", 4)):
            values, errors = rows[f"value:{label}"], rows[f"value_se:{label}"]
            covers = (values - truth).abs() <= stats.norm.ppf(0.975) * errors
            assert covers.tolist() == rows[f"value_covers:{label}"].tolist()
            ours = found[(found.scenario == scenario) & (found.estimate == label)]
            assert tuple(ours.measure) == MEASURES
            assert_allclose(ours[["value", "mcse"]], by_morris(values, errors, covers, truth), 1e-9)


def assert_near(row, exact):
    assert abs(row.value - exact) < 3.3 * row.mcse


@pytest.mark.slow
def test_omitted_variable_bias_and_the_exact_coverage_of_t():
    found = measures(OMITTED, replications=100_000)
    for scenario, n, r in (("mild", 30, 0.2), ("strong", 60, 0.8)):
        short, long = found.loc[scenario, n, "short"], found.loc[scenario, n, "long"]
        variance = 1.25 / (n - 3)  # the errors and c times w's own part, times E[1/χ²(n − 1)]
        assert_near(short.loc["bias"], 0.5 * r)
        assert_near(short.loc["median_bias"], 0.5 * r)
        assert_near(short.loc["empirical_se"], math.sqrt(variance))
        assert_near(short.loc["rmse"], math.sqrt(variance + 0.25 * r**2))
        assert_near(long.loc["bias"], 0)
        assert within_binomial(round(long.value["coverage"] * 100_000), 100_000, 0.95)


@pytest.mark.slow
def test_the_mean_of_five_normals():
    config = {"sample_sizes": 5, "replications": 200_000, "model": {"mean": "m"}}
    config["data"] = {"errors": "normal(0, 3)", "parameters": {"m": 1e6}}
    config["estimates"] = {"t": "estimate(m, reference=F)", "z": "estimate(m)"}
    found = measures(config).loc[5]
    mean_se = 3 / math.sqrt(5) * math.sqrt(2 / 4) * special.gamma(5 / 2) / special.gamma(2)
    assert_near(found.loc["t", "mean_se"], mean_se)
    assert_near(found.loc["t", "mean_length"], 2 * stats.t.ppf(0.975, 4) * mean_se)
    assert_near(found.loc["t", "coverage"], 0.95)
    assert_near(found.loc["z", "coverage"], 1 - 2 * stats.t.sf(stats.norm.ppf(0.975), 4))


@pytest.mark.slow
def test_the_bias_of_an_ar1_coefficient():
    """Marriott and Pope (1954): −(1 + 3ρ)/n with a fitted mean, and −2ρ/n without, to order 1/n."""
    config = {"sample_sizes": 200, "replications": 100_000, "grid": {"r": [0, 0.5]}}
    config["data"] = {"burn_in": 40, "parameters": {"a": 0, "rho": "r"}}
    config |= {"model": {"mean": "a + rho*lag(y)"}, "models": {"known": {"mean": "rho*lag(y)"}}}
    config["estimates"] = {"fitted": "estimate(rho)", "known": "estimate(rho, model=known)"}
    found = measures(config)
    for rho in (0, 0.5):
        assert_near(found.loc[rho, 200, "fitted", "bias"], -(1 + 3 * rho) / 200)
        assert_near(found.loc[rho, 200, "known", "bias"], -2 * rho / 200)


@pytest.mark.slow
def test_nickells_bias_in_a_dynamic_panel():
    """Nickell (1981), for many units. The series must start in each unit's own steady state."""
    config = {"sample_sizes": 10_000, "replications": 400, "estimates": {"FE": "estimate(rho)"}}
    config["data"] = {"clusters": "n/5", "panel": True, "burn_in": 25, "parameters": {"rho": 0.5}}
    config["data"]["errors"] = "by_cluster(normal(0, 3)) + normal(0, 1)"
    config["model"] = {"mean": "rho*lag(y)", "absorb": "cluster"}
    rho, periods = 0.5, 5
    h = 1 - (1 - rho**periods) / (periods * (1 - rho))
    bias = -(1 + rho) / (periods - 1) * h / (1 - 2 * rho * h / ((1 - rho) * (periods - 1)))
    assert_near(measures(config).loc[10_000, "FE", "bias"], bias)


@pytest.mark.slow
def test_the_monte_carlo_errors_are_the_spread_over_seeds():
    config = OMITTED | {"scenarios": {}, "constants": {"r": 0.3}, "sample_sizes": 60}
    config |= {"hypotheses": {}, "statistics": {}, "replications": 500}
    config["estimates"] = {"long": "estimate(b)", "product": "estimate(b^2, model=short)"}
    runs = pd.concat(measures(config, seed=seed) for seed in range(400))
    by_row = runs.groupby(level=["estimate", "measure"])
    ratios = by_row.value.var() / by_row.mcse.agg(lambda errors: (errors**2).mean())
    low, high = stats.chi2.ppf([0.0002, 0.9998], 399) / 399
    assert len(ratios) == 16 and ratios.between(low, high).all(), ratios


@pytest.mark.slow
@pytest.mark.parametrize("unit", [1e-70, 1e70])
def test_measures_follow_the_units(unit):
    def at(scale):
        estimates = {"scaled": f"estimate({scale}*b/c, covariance=HC1)"}
        return measures(OMITTED | {"estimates": estimates})[["value", "mcse"]]

    plain, scaled = at(1), at(unit)
    has_units = plain.index.get_level_values("measure") != "coverage"
    assert_allclose(scaled[has_units], unit * plain[has_units], 1e-9)
    assert scaled[~has_units].equals(plain[~has_units])


@pytest.mark.slow
def test_each_model_has_its_own_failures_and_an_interval_can_fail_alone(cli):
    config = {"sample_sizes": 12, "replications": 500}
    config["data"] = {"regressors": {"x": "normal()", "d": "bernoulli(0.2)"}}
    config["data"]["parameters"] = {"a": 0, "b": 2, "c": 0}
    config["model"] = {"estimator": "logit", "index": "a + b*x"}
    config["models"] = {"lpm": {"mean": "a + b*x"}, "dummy": {"mean": "a + c*d"}}
    config["estimates"] = {"logit": "estimate(b)", "lpm": "estimate(b, model=lpm, truth=0.3)"}
    config["estimates"]["dummy"] = "estimate(c, model=dummy, covariance=HC3)"
    notes = " ".join(run(cli, config, "--replicates", "each.csv").stdout.split())
    found = pd.read_csv("results.estimates.csv").set_index(["estimate", "measure"])
    each = pd.read_csv("each.csv")
    separated = (each["value_status:logit"] == "separation").sum()
    assert separated > 20 and (found.failures["logit"] == each["value:logit"].isna().sum()).all()
    assert f"perfectly predicted ({separated})" in notes and not found.failures["lpm", "bias"]
    # With no treated row there is no estimate. With one, its leverage of 1 leaves no HC3.
    assert within_binomial(found.failures["dummy", "bias"], 500, stats.binom.cdf(0, 12, 0.2))
    assert within_binomial(found.failures["dummy", "coverage"], 500, stats.binom.cdf(1, 12, 0.2))
    assert found.value["lpm", "bias"] == pytest.approx(each["value:lpm"].mean() - 0.3)


@pytest.mark.slow
@pytest.mark.parametrize(("regressor", "count", "known"), [("normal()", 1, 7), ("0*row()", 3, 0)])
def test_too_few_successes_leave_a_measure_empty(cli, regressor, count, known):
    config = {"sample_sizes": 9, "replications": count, "estimates": {"b": "estimate(b)"}}
    config["data"] = {"regressors": {"x": regressor}, "parameters": {"a": 0, "b": 2}}
    printed = run(cli, config | {"model": {"mean": "a + b*x"}}).stdout
    assert pd.read_csv("results.estimates.csv").value.count() == known
    assert "n/a" in printed and cli("report", "results.csv").stdout == printed
    cli("report", "results.csv", "--output", "r.html")


@pytest.mark.slow
def test_python_gets_the_same_rates_and_frames_that_can_be_joined():
    with pytest.warns(UserWarning, match="dominate some means for ratio"):
        rates = bftest.simulate(OMITTED)
    alone = bftest.simulate(OMITTED | {"estimates": {}})
    assert rates.equals(alone) and rates.columns[0] == "scenario"
    assert len(rates.attrs["estimates"]) == 48 and alone.attrs["estimates"] == []
    assert len(pd.concat([rates, rates])) == 8
