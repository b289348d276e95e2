import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bftest
from tests.cases.measured import PANEL
from tests.designs import MODELS, design

# The estimate, its standard error and the interval's upper end, from tests/r/panel_study.R.
IN_R = {
    "two-way": (-0.5715413844, 0.8417887103, 1.07833417),
    "fe": (0.7660092077, 0.3290593809, 1.459592551),
    "iv": (-13.13411513, 50.10535987, 85.88576601),
    "hac": (2.534578433, 0.04616109544, 2.625052518),
}


def test_four_models_of_an_unbalanced_panel_agree_with_r(cli):
    Path("s.yaml").write_text(json.dumps(PANEL))
    line = ("replay", "--config", "s.yaml", "--replication", 5, "--data", "d.csv")
    found = json.loads(cli(*line, "--json").stdout)
    for label, expected in IN_R.items():
        ours = found["values"][label]
        assert_allclose([ours["value"], ours["std_error"], ours["upper"]], expected, 1e-8)
    assert found["models"]["fe"]["std_errors"]["c"] == pytest.approx(IN_R["fe"][1])
    assert found["models"]["short"]["estimates"]["b"] == pytest.approx(IN_R["hac"][0])
    assert "0.329059381" in cli(*line).stdout
    assert Path("d.csv").read_text().startswith("cluster,period,")


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_an_interval_misses_exactly_when_its_wald_test_rejects(name):
    config = design(name, "b/c = 2", 40, 300, data={"clusters": 10})
    options = ["", ", covariance=HC1, reference=F", ", covariance=HAC, lags=n/20"]
    options += [", covariance=cluster, reference=F", ", covariance=EWC, reference=F"]
    if name in ("least squares", "logit", "2sls"):
        options += [", covariance=CR2, reference=satterthwaite", ", covariance=two-way"]
    config["statistics"] = {f"t{i}": f"wald(h{each})" for i, each in enumerate(options)}
    config["estimates"] = {f"t{i}": f"estimate(b/c{each})" for i, each in enumerate(options)}
    with warnings.catch_warnings(action="ignore"):
        rates = bftest.simulate(config, workers=1)
    coverage = pd.DataFrame(rates.attrs["estimates"]).query("measure == 'coverage'")
    assert_allclose(coverage.value, 1 - rates.rate, atol=1e-11)
    assert coverage.failures.tolist() == rates.failures.tolist()


def test_a_variance_that_is_only_rounding_error_gives_no_interval():
    data = pd.DataFrame({"g": np.arange(60) // 10, "y": np.random.default_rng(0).normal(size=60)})
    sets = bftest.fit(data, "y ~ C(g)", cluster="g").interval("C(g)[T.1]").sets
    assert sets["C(g)[T.1]"]["W"] == []
