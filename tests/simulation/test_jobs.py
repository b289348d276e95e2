import bftest
from bftest.simulation import jobs
from bftest.study import cells
from tests.cases.series import study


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
