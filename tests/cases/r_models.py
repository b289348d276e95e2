"""A panel, with the models that R fitted to it."""

import json

import bftest
from tests.helpers import PANEL, R_FILES

IN_R = json.loads((R_FILES / "models.json").read_text())
NULL, GROUPED, EXPOSED = (
    "x/z = 2",
    "cbind(dead, trials - dead) ~ x + z",
    "count ~ x + z + offset(log(expo))",
)
MODELS = {
    "weights": ("y ~ x + z", {"weights": "wt"}),
    "offset": ("y ~ x + z + offset(u)", {}),
    "where": ("y ~ x + z", {"where": "year >= 2003 & region != 2 | firm == 2"}),
    "cloglog": ("b ~ x + z", {"family": "cloglog"}),
    "weighted logit": ("b ~ x + z", {"family": "logit", "weights": "wt"}),
    "grouped logit": (GROUPED, {"family": "binomial"}),
    "grouped probit": ("dead/trials ~ x + z", {"family": "probit", "weights": "trials"}),
    "grouped weighted cloglog": (GROUPED, {"family": "cloglog", "weights": "wt"}),
    "exposure": (EXPOSED, {"family": "poisson"}),
    "quasipoisson": (EXPOSED, {"family": "quasipoisson", "weights": "wt"}),
    "gamma": ("cost ~ x + z", {"family": "Gamma"}),
    "weighted gamma": ("cost ~ x + z", {"family": "gamma", "weights": "wt"}),
    "negbin": (EXPOSED, {"family": "negbin"}),
    "weighted negbin": ("count ~ x + z", {"family": "negbin", "weights": "wt"}),
    "weighted 2sls": ("y ~ x + z | v + u + z", {"weights": "wt"}),
}


def fitted(name):
    formula, options = MODELS[name]
    return bftest.fit(PANEL, formula, **options)
