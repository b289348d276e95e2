"""Seeded combinations of a model's options on a small panel, and other ways to put each one."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
import polars
import pyarrow
from scipy import special

import bftest

LINEAR = ("least squares", "huber", "2sls", "gmm")
BINARY = ("logit", "probit", "cloglog")
LOG_LINK = ("poisson", "quasipoisson", "negbin", "gamma")
WRITTEN = ("nonlinear", "log-density")  # their parameters are named a, bx, bz and so on
ABSORBING = ("least squares", "2sls", "poisson", "quasipoisson")
# Those that absorb effects have the most options, so they are listed, and drawn, twice.
ESTIMATORS = (*LINEAR, *BINARY, *LOG_LINK, *WRITTEN, *ABSORBING)
COVARIANCES = {
    **{kind: {"cov": kind} for kind in ("model", "HC0", "HC1", "HC2", "HC3")},
    "HAC": {"lags": 2},
    "firm": {"cluster": "firm"},
    "shift": {"cluster": "shift"},  # it crosses the firms and the years
    "two-way": {"cluster": ["firm", "year"]},
}
# These are put in the place of a drawn case's own covariance.
SMALL_SAMPLE = {
    "CR2": {"cluster": "firm", "cov": "CR2", "reference": "satterthwaite"},
    "CR3": {"cluster": "shift", "cov": "CR3"},
    "two-way CR3": {"cluster": ["firm", "year"], "cov": "CR3", "reference": "F"},
    "EWC": {"cov": "EWC", "panel": "firm", "time": "year", "reference": "F"},
    "EWC3": {"cov": "EWC3", "panel": "firm", "time": "year", "reference": "satterthwaite"},
}
NULLS = (["{x} = 0.3"], ["{x}/{z} = 1.2"], ["{x}*{z} = 0.15"], ["{x}*{z} = 0.1", "{x} - {z} = 0.1"])
FIRMS, YEARS = 18, 8


@dataclass(frozen=True)
class Case:
    """A question. `x_unit` and `z_unit` turn the coefficients into those of the original data."""

    estimator: str
    frame: pd.DataFrame = field(repr=False)
    terms: tuple
    offset: bool
    covariance: str
    null: list
    bound: float | None
    options: dict
    x_unit: float = 1
    z_unit: float = 1
    y_unit: float = 1
    source: object = field(default=None, repr=False)  # the frame in another form

    def ask(self):
        x, z = ("bx", "bz") if self.estimator in WRITTEN else ("x", "z")
        scaled = {"x": f"({x}*{self.x_unit!r})", "z": f"({z}*{self.z_unit!r})"}
        options = self.options | (COVARIANCES | SMALL_SAMPLE)[self.covariance]
        if self.bound is not None:
            options["bounds"] = f"{z} > {self.bound / self.z_unit!r}"
        formula, model = self._written() if self.estimator in WRITTEN else self._listed()
        data = self.frame if self.source is None else self.source
        return bftest.test(
            data, formula, [h.format(**scaled) for h in self.null], **model, **options
        )

    def _listed(self):
        formula = "y ~ " + " + ".join([*self.terms, *["offset(off)"] * self.offset])
        if self.estimator in ("2sls", "gmm"):
            formula += " | " + " + ".join(["u", "v", *self.terms[1:]])
        if self.estimator in (*BINARY, *LOG_LINK):
            return formula, {"family": self.estimator}
        return formula, {self.estimator: True} if self.estimator in ("huber", "gmm") else {}

    def _written(self):
        start = {"a": 1 + np.log(self.y_unit), "bx": 0.1 / self.x_unit, "bz": 0.1}
        index = "a + bx*x + bz*z" + " + off" * self.offset
        for term in set(self.terms) & {"lag(s)", "lagged"}:
            index, start = f"{index} + c*{term}", start | {"c": 0}
        if self.estimator == "nonlinear":
            return f"y ~ exp({index})", {"start": start}
        return None, {"start": start, "log_density": f"-({index}) - y*exp(-({index}))"}

    def changed(self, **columns):
        return replace(self, frame=self.frame.assign(**columns))

    def with_options(self, **options):
        return replace(self, options=self.options | options)

    @property
    def has_known_variance(self):
        """Whether the test takes the variance from the model, so that the weights' unit matters."""
        known = self.estimator in (*BINARY, "poisson", "negbin", "log-density")
        return known and (self.covariance == "model" or "bootstrap" in self.options)


def draw_frame(rng, estimator):
    n = FIRMS * YEARS
    firm, year = np.divmod(np.arange(n), YEARS)
    own, u, v, z, s, shock = rng.normal(size=(6, n))
    effect = 0.3 * rng.normal(size=FIRMS)[firm] + 0.2 * rng.normal(size=YEARS)[year]
    x, off = (u + v + own) / 2 + effect, rng.uniform(-0.3, 0.3, n)
    index = 0.4 * x + 0.3 * z + effect + off
    if estimator in BINARY:
        y = 1.0 * (rng.random(n) < special.expit(2 * index))
    elif estimator in ("poisson", "quasipoisson", "negbin"):
        y = 1.0 * rng.negative_binomial(4, 4 / (4 + np.exp(1 + index)))
    elif estimator in LINEAR:
        y = 1 + index + 0.6 * shock
    else:
        y = rng.gamma(5, np.exp(1 + index) / 5)
    frame = pd.DataFrame({"y": y, "x": x, "z": z, "u": u, "v": v, "s": s, "off": off}).assign(
        firm=[f"f{number:02}" for number in firm],
        region=firm // 3,
        year=2000 + year,
        day=pd.to_datetime((2000 + year).astype(str)),
        shift=rng.permutation(n) % 12,
        g=pd.Categorical(rng.choice(["low", "mid", "high"], n), ["low", "mid", "high"]),
        w=rng.integers(1, 4, n)
        * (1 if estimator in (*BINARY, "poisson") else rng.uniform(0.5, 2, n)),
        f=rng.choice(4, n, p=[0.05, 0.55, 0.3, 0.1]),
    )
    return frame[rng.random(n) < 0.96]  # so it has gaps, and an index that is no range


def draw_case(seed):
    """Most cases can be answered. A few join options that must be refused."""
    rng = np.random.default_rng(seed)

    def chance(p):
        return rng.random() < p

    def pick(choices):
        return choices[rng.integers(len(choices))]

    estimator, options = ESTIMATORS[seed % len(ESTIMATORS)], {}
    frame, covariance, null = draw_frame(rng, estimator), pick([*COVARIANCES, "model"]), pick(NULLS)
    terms = ("x", "z", *["g"] * chance(0.6), *["lag(s)"] * chance(0.35))
    if "lag(s)" in terms or covariance == "HAC":
        options |= {"panel": "firm", "time": pick(["year", "day"])}
    if chance(0.5):
        options["weights"] = "w"
    if chance(0.05 if covariance == "HAC" else 0.35):
        options["freq_weights"] = "f"
    if chance(0.75 if estimator in ABSORBING else 0.02):
        options["absorb"] = pick([["firm"], ["firm", "year"]])
    if chance(0.4):
        options["where"] = pick(["s > -1.5", "g != 'mid' | u > 0", "day >= 2001-01-01"])
    if chance(0.5):
        holes = {name: frame[name].mask(rng.random(len(frame)) < 0.03) for name in "yxwgs"}
        frame = frame.assign(**holes)
    drawable = estimator not in ("2sls", "gmm", "quasipoisson", "log-density")
    drawable &= covariance.startswith(("model", "HC")) or (
        covariance in ("firm", "shift") and estimator not in (*BINARY, *LOG_LINK)
    )
    if chance(0.5 if drawable else 0.03):
        options |= {"bootstrap": 19, "seed": seed}
    if chance(0.25):
        options["reference"] = "F"
    if len(null) == 1 and chance(0.25):
        options["alternative"] = pick(["less", "greater"])
    bound = pick([0.0, 0.35]) if len(null) == 1 and chance(0.3) else None
    return Case(estimator, frame, terms, chance(0.4), covariance, null, bound, options)


# Each rewriting gives the same question put another way, or None where the model rules that out.


def regressor_rescaled(scale, case, folder):
    return replace(case.changed(x=case.frame.x * scale), x_unit=scale)


def outcome_rescaled(scale, case, folder):
    if case.estimator in (*BINARY, "negbin"):
        return None
    if case.estimator == "poisson" and case.has_known_variance:
        return None
    scaled = replace(case.changed(y=case.frame.y * scale), y_unit=scale)
    if case.estimator not in LINEAR:  # the intercept takes it up
        return scaled
    return replace(scaled.changed(off=case.frame.off * scale), x_unit=1 / scale, z_unit=1 / scale)


def weights_rescaled(scale, case, folder):
    if "weights" not in case.options or case.has_known_variance:
        return None
    return case.changed(w=case.frame.w * scale)


def rows_shuffled(case, folder):
    return replace(case, frame=case.frame.sample(frac=1, random_state=0))


def labels_renamed(case, folder):
    """The new labels sort in another order."""
    frame, levels = case.frame, {"low": "c", "mid": "a", "high": "b"}
    return replace(
        case.changed(
            firm=1000 - frame.firm.str[1:].astype(int),
            shift=frame["shift"].map(lambda shift: f"team {shift * 5 % 12}"),
            g=frame.g.astype(object).map(levels),
        ),
        options={
            k: v.replace("'mid'", "'a'") if k == "where" else v for k, v in case.options.items()
        },
    )


def another_base_level(case, folder):
    if "g" not in case.terms or case.estimator in WRITTEN:
        return None
    return replace(
        case, terms=tuple("relevel(g, ref='high')" if t == "g" else t for t in case.terms)
    )


def redundant_factors(case, folder):
    if "absorb" not in case.options:
        return None
    twinned = case.changed(twin=case.frame.firm + " again")
    return twinned.with_options(absorb=["region", *case.options["absorb"], "twin"])


def effects_as_dummies(case, folder):
    if "absorb" not in case.options:
        return None
    dummies = (f"C({name})" for name in case.options["absorb"])
    return replace(case, terms=(*case.terms, *dummies)).with_options(absorb=None)


def rows_repeated(case, folder):
    if "freq_weights" not in case.options or case.covariance in ("HAC", "EWC", "EWC3"):
        return None
    frame = case.frame
    earlier = frame[["firm", "year"]].assign(year=frame.year + 1, lagged=frame.s)
    frame = frame.merge(earlier, how="left")
    terms = tuple("lagged" if term == "lag(s)" else term for term in case.terms)
    repeated = replace(case, frame=frame.loc[frame.index.repeat(frame.f)], terms=terms)
    return repeated.with_options(freq_weights=None, panel=None, time=None)


def as_polars(case, folder):
    return replace(case, source=polars.from_pandas(case.frame))


def as_pyarrow(case, folder):
    return replace(case, source=pyarrow.Table.from_pandas(case.frame))


def as_parquet(case, folder):
    case.frame.to_parquet(folder / "data.parquet")
    return replace(case, source=folder / "data.parquet")


def as_stata(case, folder):
    frame = case.frame.assign(g=case.frame.g.astype(object).fillna(""))  # Stata's missing text
    frame.to_stata(folder / "data.dta", convert_dates={"day": "td"})
    return replace(case, source=folder / "data.dta")


def as_csv(case, folder):
    case.frame.to_csv(folder / "data.csv")
    return replace(case, source=folder / "data.csv")


REWRITINGS = {
    **{
        f"{rescaled.__name__} by {scale:g}": partial(rescaled, scale)
        for rescaled in (regressor_rescaled, outcome_rescaled, weights_rescaled)
        for scale in (1e9, 1e-9)
    },
    **{
        rewriting.__name__: rewriting
        for rewriting in (
            *(rows_shuffled, labels_renamed, another_base_level),
            *(redundant_factors, effects_as_dummies, rows_repeated),
            *(as_polars, as_pyarrow, as_parquet, as_stata, as_csv),
        )
    },
}
