"""A model with drawn options and perhaps a flaw, as bftest and as other libraries fit it."""

import random
from dataclasses import dataclass
from functools import cached_property

import linearmodels as lm
import numpy as np
import pandas as pd
import pyfixest as pf
import statsmodels.api as sm
import statsmodels.formula.api as smf
from statsmodels.sandbox.regression.gmm import IV2SLS

import bftest

FLAWS = {
    "gaussian": [None, "one cluster", "one row"],
    "poisson": [None, "separated", "unconverged", "one cluster"],
    "logit": [None, "separated", "unconverged"],
    "2sls": [None, "weak", "jointly weak"],
}
CLUSTERS, ROWS = 40, 10


@dataclass(frozen=True)
class Case:
    seed: int
    family: str
    flaw: str | None
    covariance: str  # model, HC1 or CR1
    absorbs: bool  # the effects of the periods
    unit: float  # of d
    null: str

    @cached_property
    def data(self):
        rng, n = np.random.default_rng(self.seed), CLUSTERS * ROWS
        g, t = np.divmod(np.arange(n), ROWS)
        x, d, u, v, *z = rng.standard_normal((7, n))
        if self.family == "2sls":
            d = (0.03 if self.flaw == "weak" else 1) * (z[0] + z[1]) + 0.6 * u + 0.8 * d
            if self.flaw == "jointly weak":
                x = z[0] + z[1] + v
        elif self.flaw in ("separated", "one cluster", "one row"):
            chosen = {"separated": np.arange(n) % 37 == 0, "one cluster": g == 0}
            d = chosen.get(self.flaw, np.arange(n) == 0) * 1.0
        index = 0.3 + 0.3 * x + 0.3 * d
        if self.family == "poisson":
            y = rng.poisson(np.exp(index))
        else:
            y = (index + rng.logistic(size=n) > 0) * 1 if self.family == "logit" else index + u
        y = np.where(d == 1, 0, y) if self.flaw == "separated" else y
        columns = {"y": y, "x": x, "d": d * self.unit, "g": g, "t": t}
        return pd.DataFrame(columns | {f"z{j}": each for j, each in enumerate(z)})

    @property
    def question(self):
        return self.null.replace("d", f"({self.unit}*d)")

    @property
    def _exogenous(self):
        return [] if self.flaw == "jointly weak" else ["x"]

    def on_data(self):
        options = {"covariance": self.covariance, "cluster": "g" if self._clustered else None}
        formula = "y ~ x + d"
        if self.family == "2sls":
            formula += " | " + " + ".join([*self._exogenous, "z0", "z1", "z2"])
        else:
            options["family"] = self.family
        return bftest.fit(self.data, formula, absorb="t" if self.absorbs else None, **options)

    @property
    def _clustered(self):
        return self.covariance == "CR1"

    def fits(self):
        """By name, a function for each library that can fit it."""
        # pyfixest takes one endogenous regressor, and raises an error if a logit does not converge.
        cannot = self.flaw == "jointly weak" or (self.family, self.flaw) == ("logit", "unconverged")
        found = {} if cannot else {"pyfixest": self._pyfixest}
        if self.family in ("gaussian", "2sls"):
            found["linearmodels"] = self._linearmodels
        if self.family != "2sls":
            found["statsmodels"] = self._statsmodels
            found |= {"GEE": self._gee} if self._clustered else {}
        elif self.covariance == "model" and not self.absorbs:
            found["statsmodels' IV2SLS"] = self._iv2sls
        return found

    @property
    def _iterations(self):
        return {"maxiter": 1} if self.flaw == "unconverged" else {}

    @property
    def _terms(self):
        return "y ~ x + d" + " + C(t)" * self.absorbs

    @property
    def _family(self):
        names = {"gaussian": "Gaussian", "poisson": "Poisson", "logit": "Binomial"}
        return getattr(sm.families, names[self.family])()

    def _statsmodels(self):
        options = {"cov_type": {"model": "nonrobust", "HC1": "HC1"}.get(self.covariance, "cluster")}
        options |= {"cov_kwds": {"groups": self.data.g}} if self._clustered else {}
        if self.family == "gaussian":
            return smf.ols(self._terms, self.data).fit(**options)
        model = smf.glm(self._terms, self.data, family=self._family)
        return model.fit(**options, **self._iterations)

    def _gee(self):
        start = np.zeros(3 + (ROWS - 1) * self.absorbs) if self._iterations else None
        model = smf.gee(self._terms, "g", self.data, family=self._family)
        return model.fit(start_params=start, **self._iterations)

    def _iv2sls(self):
        x, z = self.data[["x", "d"]], self.data[[*self._exogenous, "z0", "z1", "z2"]]
        return IV2SLS(self.data.y, sm.add_constant(x), sm.add_constant(z)).fit()

    def _pyfixest(self):
        vcov = {"model": "iid", "HC1": "hetero", "CR1": {"CRV1": "g"}}[self.covariance]
        effects = " | t" * self.absorbs
        if self.family == "2sls":
            return pf.feols(f"y ~ x{effects} | d ~ z0 + z1 + z2", self.data, vcov)
        if self.family == "gaussian":
            return pf.feols(f"y ~ x + d{effects}", self.data, vcov)
        if self.family == "poisson":
            stop = {"iwls_maxiter": 1} if self._iterations else {}
            return pf.fepois(f"y ~ x + d{effects}", self.data, vcov, **stop)
        return pf.feglm("y ~ x + d", self.data, "logit", vcov)

    def _linearmodels(self):
        kind = {"model": "unadjusted", "HC1": "robust", "CR1": "clustered"}[self.covariance]
        if self.family == "gaussian" and self.absorbs:
            panel = self.data.set_index(["g", "t"])
            model = lm.PanelOLS.from_formula("y ~ x + d + TimeEffects", panel)
            return model.fit(cov_type=kind, **({"cluster_entity": True} if self._clustered else {}))
        formula = "y ~ 1 + x + d"
        if self.family == "2sls":
            stage = "x + [d" if self._exogenous else "[x + d"
            formula = f"y ~ 1 + {'C(t) + ' * self.absorbs}{stage} ~ z0 + z1 + z2]"
        options = {"clusters": self.data.g} if self._clustered else {}
        return lm.IV2SLS.from_formula(formula, self.data).fit(cov_type=kind, **options)


def draw_case(seed):
    choice = random.Random(seed).choice
    family = choice(list(FLAWS))
    return Case(
        seed,
        family,
        flaw=choice(FLAWS[family]),
        covariance=choice(["model", "HC1", "CR1"]),
        absorbs=family != "logit" and choice([False, True]),
        unit=choice([1, 1, 0.01, 100]),
        null=choice(["d = 0.2", "d/x = 1", "exp(d) = 1.5", "x = d = 0.3"]),
    )
