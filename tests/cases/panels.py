"""Panels with fixed effects."""

import pandas as pd

from tests.helpers import FAULTS, R_FILES

PANEL = pd.read_csv(R_FILES / "panel.csv").assign(w=lambda data: data.wt + 1.0)
MODELS = {
    "ols": ("y ~ x + z", {}, "y ~ x + z | {}"),
    "weighted": ("y ~ x + z", {"weights": "w"}, "y ~ x + z | {}"),
    "2sls": ("y ~ x + z | v + u + z", {}, "y ~ z | {} | x ~ v + u"),
    "poisson": ("count ~ x + z", {"family": "poisson"}, "count ~ x + z | {}"),
}


def two_periods(options):
    return {
        "sample_sizes": 400,
        "replications": 6000,
        "data": {
            "clusters": "n/2",
            "regressors": {"a": "by_cluster(normal())", "x": "a + normal()", "w": "normal()"},
            "errors": "a + normal()",
            "parameters": {"b": 1, "c": 0.5},
        },
        "model": {"mean": "b*x + c*w", "absorb": "cluster"},
        "hypotheses": {"h": "b/c = 2"},
        "statistics": {
            name: f"{name}(h{options})"
            for name in ("lm", "gradient", *["distance"] * (not options))
        },
    }


SINGLE = pd.read_stata(FAULTS / "float-age.dta")  # age is the year less the date of birth
