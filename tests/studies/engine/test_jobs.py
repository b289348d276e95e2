import tracemalloc

import pytest
import yaml
from numpy.testing import assert_array_equal

import bftest
from bftest.numerics.compiled.loading import NUMPY
from bftest.studies.engine import jobs
from bftest.studies.engine.jobs import Job
from bftest.studies.planning import Plan, cells, load_study
from tests.cases.series import study
from tests.helpers import FAULTS


def test_batches_and_blocks_change_no_count(monkeypatch):
    regressors = {"x": "0.5*lag(x) + by_cluster(t(5)) + poisson(1 + abs(lag(x))/9)"}
    config = study(regressors, clusters=8) | {"alpha": [0.1, 0.3, 0.5, 0.7]}
    config["statistics"] = {
        kind: f"lm(h, covariance={kind}, bootstrap=39)" for kind in ("model", "HC1", "cluster")
    }
    whole = bftest.simulate(config)
    monkeypatch.setattr(jobs, "_RESAMPLED", 100_000)
    monkeypatch.setattr(cells, "_CHUNK", 3000)
    monkeypatch.setattr("bftest.calibration.bootstrap._BATCH", 3000)
    assert bftest.simulate(config, workers=2).equals(whole)


@pytest.mark.parametrize("asked", ["estimate", "recommended", "bootstrap"])
@pytest.mark.slow
def test_a_batch_counts_the_dummies_that_its_covariance_builds(asked):
    study = yaml.safe_load((FAULTS / "periods.yaml").read_text())
    study |= {"sample_sizes": 1000, "replications": 60, "hypotheses": {"h": "b = 1"}}
    study["statistics"] = {"W": "wald(h)"}
    if asked == "recommended":
        study["model"]["covariance"] = "CR1"
        study["statistics"] = {"advised": "recommended(h)"}
    elif asked == "bootstrap":
        study |= {"replications": 1, "statistics": {"W": "wald(h, bootstrap=59)"}}
    tracemalloc.start()
    try:
        bftest.simulate(study, workers=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 160e6  # all 60 at once would take 250 MB


def test_parts_of_a_stream_give_its_samples_in_any_order():
    plan = Plan(*load_study("logit", replications=40))
    sample, cells = plan.cells[0].sample, plan.cells[:1]
    (whole,) = Job(sample, cells, 40, 40).batches(0, NUMPY)
    job = Job(sample, cells, 40, 10)
    for part in (0, 1, 3, 2, 2, 3):
        (found,) = job.batches(part, NUMPY)
        assert_array_equal(found.data["y"], whole.data["y"][found.numbers])
