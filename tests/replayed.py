"""A study with drawn options, and the same options as `bftest.fit` takes them."""

import random
from dataclasses import dataclass

LINKED = ("logit", "probit", "cloglog", "poisson", "quasipoisson", "negbin", "gamma")
ESTIMATORS = ("least-squares", "nonlinear", "huber", "2sls", "gmm", "likelihood", *LINKED)
ABSORBING = ("least-squares", "2sls", "poisson", "quasipoisson")
# By layout, the keys of `data`. Uneven panels have a row that is alone in its period.
LAYOUTS = {
    "rows": {},
    "clusters": {"clusters": 12},
    "pairs": {"clusters": 48, "panel": True},
    "uneven clusters": {"cluster_sizes": [1, 1, 2, 3, 5, 7, 8, 9, 12, 14, 16, 18]},
    "panel": {"clusters": 12, "panel": True},
    "uneven panel": {"cluster_sizes": [1, 2, 9, 10, 11, 11, 12, 12, 13, 15], "panel": True},
    "long panel": {"cluster_sizes": [22, 23, 25, 26], "panel": True},
}
INDEPENDENT = ("model", "HC0", "HC1", "HC2", "HC3", "HAC", "EWC")
CLUSTERED = ("CR0", "CR1", "CR2", "CR3", "two-way")
NULLS = (["b = 0.4"], ["b/c = 1"], ["b*c = 0.15"], ["b = 0.5", "c = 0.3"])
CALLS = {"W": "wald", "BF": "bilinear", "gradient": "gradient", "LM": "lm"}
CALLS |= {"MD": "minimum_distance"}
LOG_DENSITY = "-log(1 + (y - a - b*x - c*w)^2/5)*3"
WEIGHTS = (None, None, None, "exp(v/2)", "(v > -1.3)*(1 + (z > 0))")
N = 96


@dataclass(frozen=True, kw_only=True)
class ModelAndNull:
    """What a case fits and tests, however its samples are drawn."""

    seed: int
    estimator: str
    absorb: list
    covariance: str
    weights: str | None
    null: list
    calibration: dict
    lagged: bool = False  # the second regressor is a lag

    @property
    def _second(self):
        return "lag(w)" if self.lagged else "w"

    @property
    def _is_written(self):
        return self.estimator in ("nonlinear", "likelihood")

    @property
    def index(self):
        return f"{'' if self.absorb else 'a + '}b*x + c*{self._second}"

    @property
    def parameters(self):
        return ({} if self.absorb else {"a": 0.2}) | {"b": 0.5, "c": 0.3}

    @property
    def statistics(self):
        if self.calibration.get("reference") == "satterthwaite":
            return {label: CALLS[label] for label in ("W", "MD")}
        has_distance = self.covariance == "model" and self.estimator != "huber"
        return CALLS | ({"D": "distance"} if has_distance else {})

    def calls(self):
        """Those statistics as a study writes them."""
        options = "".join(f", {name}={value}" for name, value in self.calibration.items())
        return {label: f"{name}(h{options})" for label, name in self.statistics.items()}

    def model(self):
        """That section of a study."""
        model = {"estimator": self.estimator, "covariance": self.covariance}
        if self.estimator in LINKED:
            model["index"] = self.index
        elif self.estimator == "nonlinear":
            model |= {"estimator": "least-squares", "mean": "a + exp(b*x) + c*w"}
        elif self.estimator == "likelihood":
            model["log_density"] = LOG_DENSITY
        else:
            model["mean"] = self.index
        if self.estimator in ("2sls", "gmm"):
            model["instruments"] = [*([] if self.absorb else ["1"]), "z", "v", self._second]
            model |= {"first_step": "2sls"} if self.estimator == "gmm" else {}
        model |= {"absorb": self.absorb} if self.absorb else {}
        return model | ({"prior_weights": self.weights} if self.weights else {})

    def keywords(self):
        """Those of `fit`, for the columns that `replay` writes."""
        second = f"`{self._second}`"
        found = {"formula": f"y ~ x + {second}", "covariance": self.covariance}
        if self.estimator in LINKED:
            found["family"] = self.estimator
        elif self._is_written:
            found |= {"formula": "y ~ a + exp(b*x) + c*w", "start": {"a": 0.2, "b": 0.5, "c": 0.3}}
            if self.estimator == "likelihood":
                found |= {"formula": None, "log_density": LOG_DENSITY}
        else:
            found["estimator"] = self.estimator
        if self.estimator in ("2sls", "gmm"):
            found["formula"] += f" | z + v + {second}"
        if self.covariance == "two-way":
            found |= {"covariance": "CR1", "cluster": ["cluster", "period"]}
        elif self.covariance in CLUSTERED:
            found["cluster"] = "cluster"
        return found | {"absorb": self.absorb, "weights": self.weights}

    def on_data(self, text):
        """An expression in the study's parameters, in the names that they have on data."""
        if self._is_written:
            return text
        return text.replace("b", "x").replace("c", f"`{self._second}`")


@dataclass(frozen=True, kw_only=True)
class Case(ModelAndNull):
    """Its samples are drawn in one of the LAYOUTS."""

    layout: str
    lags: int | None

    def study(self):
        data = LAYOUTS[self.layout] | {
            "regressors": {"z": "normal()", "v": "normal()", "u": "normal()", "w": "normal()"},
            "parameters": self.parameters,
        }
        data["regressors"]["x"] = "0.6*z + 0.5*v + 0.5*u"
        if self.estimator in LINKED:
            mean = f"exp({self.index}{' - 1' if self.absorb else ''})"  # some levels are all zero
            outcomes = {"gamma": f"{mean}*exponential()", "negbin": f"negbin({mean}, 1)"}
            counts = self.estimator in LINKED[3:]
            default = f"poisson({mean})" if counts else f"bernoulli(logistic({self.index}))"
            data["outcome"] = outcomes.get(self.estimator, default)
        elif self.estimator == "likelihood":
            data["outcome"] = f"{self.index} + normal()"
        elif self.estimator in ("2sls", "gmm"):
            data["errors"] = "0.5*u + normal()"
        side = self.calibration.get("alternative", "two-sided")
        return {
            "seed": self.seed,
            "sample_sizes": N,
            "replications": 12,
            "data": data,
            "model": self.model() | ({} if self.lags is None else {"lags": self.lags}),
            "hypotheses": {"h": self.null},
            "statistics": self.calls() | {"advised": f"recommended(h, alternative={side})"},
            "estimates": {"product": "estimate(b*c)"},
        }

    def keywords(self):
        found = super().keywords() | {"lags": self.lags}
        if LAYOUTS[self.layout].get("panel"):
            found |= {"panel": "cluster", "time": "period"}
        elif self.lagged and self.covariance not in ("HAC", "EWC"):  # a lag orders a study's rows
            found["time"] = "row"
        return found


def draw_case(seed):
    choice = random.Random(seed).choice
    estimator = choice(choice([ESTIMATORS, ABSORBING]))
    layout = choice(list(LAYOUTS))
    covariance = choice(INDEPENDENT + (CLUSTERED if LAYOUTS[layout] else ()))
    effects = [[], ["cluster"], ["period"], ["cluster", "period"], ["cluster", "period"]]
    absorb = choice(effects) if estimator in ABSORBING and LAYOUTS[layout] else []
    null = choice(NULLS)
    calibrations = [{}, {"reference": "F"}, {"bootstrap": 19}]
    calibrations += [{"alternative": "less"}, {"reference": "edgeworth"}] * (len(null) == 1)
    calibrations += [{"reference": "satterthwaite"}] * 2 * (covariance[-1] in "23")
    lags = choice([None, 1]) if covariance == "HAC" else None
    lagged = estimator not in ("nonlinear", "likelihood") and choice([True, False, False])
    calibration, weights = choice(calibrations), choice(WEIGHTS)
    if lagged or (calibration.get("bootstrap") and estimator in LINKED):
        weights = None  # data count periods across a lost row, and draw only whole counts
    return Case(
        seed=seed,
        estimator=estimator,
        absorb=absorb,
        covariance=covariance,
        weights=weights,
        null=null,
        calibration=calibration,
        lagged=lagged,
        layout=layout,
        lags=lags,
    )
