"""Studies that have estimates, models, scenarios and panels."""

import json
import warnings
from pathlib import Path

import pandas as pd

import bftest

OMITTED = {
    "sample_sizes": 30,
    "replications": 300,
    "scenarios": {"mild": {"r": "1/5"}, "strong": {"r": 0.8, "n": 60}},
    "data": {
        "regressors": {"x": "normal(0, 1)", "w": "r*x + normal(0, 1)"},
        "parameters": {"a": 1, "b": 2, "c": 0.5},
    },
    "model": {"mean": "a + b*x + c*w"},
    "models": {"short": {"mean": "a + b*x"}},
    "hypotheses": {"h": "b = 2"},
    "statistics": {"long": "wald(h, reference=F)", "short": "wald(h, model=short)"},
    "estimates": {
        "long": "estimate(b, reference=F)",
        "short": "estimate(b, model=short)",
        "ratio": "estimate(b/c, covariance=HC1)",
    },
}
PANEL = {
    "sample_sizes": 150,
    "replications": 10,
    "constants": {"L": 3},
    "data": {
        "clusters": 30,
        "cluster_sizes": "2 + cluster()/30",
        "panel": True,
        "burn_in": 20,
        "regressors": {
            "u": "by_cluster(normal(0, 1))",
            "f": "by_period(0.5*lag(f) + normal(0, 1))",
            "d": "by_cluster(treated(10))*(period() > 2)",
            "z": "normal(0, 1)",
            "x": "lag(x)/3 + u + f + z + normal(0, 1)",
        },
        "errors": "u + f + normal(0, 1)",
        "parameters": {"a": 1, "b": 2, "c": 0.5},
    },
    "model": {"mean": "a + b*x + c*d", "covariance": "two-way"},
    "models": {
        "fe": {"mean": "b*x + c*d", "absorb": ["cluster", "period"], "covariance": "CR2"},
        "2sls": {"estimator": "2sls", "instruments": [1, "z", "d"], "covariance": "HC1"},
        "short": {"mean": "a + b*x", "covariance": "HAC", "lags": "L"},
    },
    "estimates": {
        "two-way": "estimate(b*c)",
        "fe": "estimate(c, model=fe, reference=satterthwaite)",
        "iv": "estimate(b/c, model=2sls, reference=F)",
        "hac": "estimate(b, model=short)",
    },
}


def measures(config, **options):
    """The measures of a study, by the cell's columns, the estimate and the measure."""
    with warnings.catch_warnings(action="ignore"):
        frame = pd.DataFrame(bftest.simulate(config, workers=1, **options).attrs["estimates"])
    return frame.set_index(list(frame.columns[:-4])).sort_index()


def run(cli, config, *options):
    Path("s.yaml").write_text(json.dumps(config))
    return cli("simulate", "--config", "s.yaml", *options)
