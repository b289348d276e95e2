"""Studies with functions of a user's."""

import json
import warnings
from pathlib import Path

import pandas as pd

import bftest

NO_MODEL = {
    "sample_sizes": 12,
    "replications": 300,
    "model": "none",
    "data": {"regressors": {"x": "normal(0, 1)"}},
}
REGRESSION = {
    "sample_sizes": 30,
    "replications": 600,
    "grid": {"c": [0, 0.4]},
    "null_at": {"c": 0},
    "data": {"regressors": {"x": "normal(0, 1)"}, "parameters": {"a": 1, "b": "c"}},
    "model": {"mean": "a + b*x"},
    "hypotheses": {"h": "b = 0"},
}


def run(study, workers=1, **functions):
    """The rates, with every message in `attrs["said"]`."""
    with warnings.catch_warnings(record=True, action="always") as said:
        rates = bftest.simulate(study, functions=functions, workers=workers)
    rates.attrs["said"] = " ".join(str(each.message) for each in said)
    return rates


def as_test(function, options="", **changes):
    return run(NO_MODEL | {"statistics": {"T": f"python(f{options})"}} | changes, f=function)


def as_estimate(function, options=", truth=0", **changes):
    return run(NO_MODEL | {"estimates": {"E": f"python(f{options})"}} | changes, f=function)


def measures(rates):
    return pd.DataFrame(rates.attrs["estimates"]).set_index(["estimate", "measure"]).sort_index()


def counts(rates, label):
    return rates[rates.statistic == label][["failures", "rejections"]].to_numpy().tolist()


def save(study, code):
    """Write both files, and return the arguments that name them."""
    Path("s.yaml").write_text(json.dumps(study))
    Path("mine.py").write_text("import numpy as np\nimport bftest\n" + code)
    return "--config", "s.yaml", "--code", "mine.py"


def samples_of(study, **changes):
    """The column x of every sample of a study's first cell."""
    seen = {}

    def keep(sample):
        seen[sample["x"].tobytes()] = sample["x"]
        return 0

    run(study | changes | {"estimates": {"E": "python(keep, truth=0)"}}, keep=keep)
    return list(seen.values())
