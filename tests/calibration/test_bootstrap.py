import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import bftest
from tests.cases.r_models import NULL, fitted
from tests.helpers import FAULTS, STACK_FORMULA, STACK_NULL, STACKLOSS, within_binomial


@pytest.mark.parametrize(
    "name", ["weights", "grouped logit", "cloglog", "weighted gamma", "negbin"]
)
@pytest.mark.slow
def test_the_bootstrap_agrees_with_chi_squared(name):
    found = (
        fitted(name).test("x*z = 0.4" if name == "weights" else NULL, bootstrap=999).tests.loc["LM"]
    )
    assert within_binomial(round(found.bootstrap_p_value * 999), 999, found.p_value)
    assert within_binomial(round(found.bootstrap_size * 999), 999, 0.05)


def p_values(*arguments, **options):
    return bftest.test(*arguments, **options).tests.bootstrap_p_value


def test_it_is_seeded():
    first, again, other = (
        p_values(STACKLOSS, STACK_FORMULA, STACK_NULL, bootstrap=499, seed=s) for s in (1, 1, 2)
    )
    assert first.equals(again)
    assert not first.equals(other)


def test_parametric_matches_the_exact_f_test():
    found = bftest.test(STACKLOSS, STACK_FORMULA, "AIRFLOW = 2*WATERTEMP", bootstrap=100_000).tests
    exact = stats.f.sf(found.statistic["W"], 1, 17)
    assert all(within_binomial(round(p * 100_000), 100_000, exact) for p in found.bootstrap_p_value)


def test_wild_cluster_matches_full_enumeration():
    data = STACKLOSS.assign(group=np.arange(21) % 6)
    x = sm.add_constant(data[["AIRFLOW", "ACIDCONC"]])
    null = sm.OLS(data.STACKLOSS, x.iloc[:, :2]).fit()

    def t(signs):
        y = null.fittedvalues + null.resid * np.array(signs)[data.group]
        return abs(
            sm.OLS(y, x)
            .fit(cov_type="cluster", cov_kwds={"groups": data.group})
            .tvalues["ACIDCONC"]
        )

    exact = np.mean([t(s) >= t([1] * 6) - 1e-9 for s in itertools.product([1, -1], repeat=6)])
    ours = p_values(
        data, "STACKLOSS ~ AIRFLOW + ACIDCONC", "ACIDCONC = 0", cluster="group", bootstrap=100_000
    )
    assert within_binomial(round(ours["W"] * 100_000), 100_000, exact)


@pytest.mark.parametrize(
    "options",
    [{"family": f} for f in ("logit", "probit", "poisson")] + [{"huber": True}, {"cov": "HC3"}],
)
@pytest.mark.slow
def test_it_agrees_with_chi_squared_at_large_n(options):
    rng = np.random.default_rng(2)
    x, family = rng.normal(size=600), options.get("family")
    draws = {
        "logit": rng.logistic(size=600) < x,
        "probit": rng.normal(size=600) < x,
        "poisson": rng.poisson(np.exp(x)),
    }
    data = pd.DataFrame({"x": x, "y": 1.0 * draws.get(family, x + rng.normal(size=600))})
    found = bftest.test(data, "y ~ x", "x^2 + Intercept = 1", bootstrap=2000, **options).tests
    assert within_binomial(round(found.bootstrap_p_value["LM"] * 2000), 2000, found.p_value["LM"])


@pytest.mark.parametrize(
    ("outcome", "options"),
    [
        ("y", {"weights": "w"}),
        ("y", {"weights": "w/1000"}),
        ("y", {"weights": "iw/1e15"}),
        ("y", {"weights": "iw*1e19"}),
        ("I(y/1000)", {}),
        ("I(y/1000)", {"family": "negbin"}),
    ],
)
def test_counts_are_drawn_only_where_the_outcome_times_its_weight_is_a_count(outcome, options):
    model = bftest.fit(FAULTS / "pboot.csv", f"{outcome} ~ x", **{"family": "poisson"} | options)
    for ask, text in ((model.test, "x = 0.2"), (model.interval, "x")):
        with pytest.raises(bftest.InputError, match=r"bootstrap: it (draws|cannot draw) counts"):
            ask(text, cov="HC0", bootstrap=99)


def test_a_rate_with_its_exposure_as_weight_is_drawn_as_the_count_is():
    options = {"family": "poisson", "cov": "HC0", "bootstrap": 199}
    rate = bftest.test(FAULTS / "pboot.csv", "I(y/w) ~ x", "x = 0.2", weights="w", **options)
    count = bftest.test(FAULTS / "pboot.csv", "y ~ x + offset(log(w))", "x = 0.2", **options)
    assert rate.tests.bootstrap_p_value.equals(count.tests.bootstrap_p_value)


def test_weights_that_make_no_counts_are_noted_under_the_models_own_covariance():
    found = bftest.fit(FAULTS / "pboot.csv", "y ~ x", family="poisson", weights="w/1000")
    assert "depend on the unit of the weights" in " ".join(str(found).split())


@pytest.mark.parametrize(("alternative", "sign"), [("greater", 1), ("less", -1)])
def test_one_side_matches_the_exact_t_test(alternative, sign):
    options = {"bootstrap": 20_000, "alternative": alternative}
    found = p_values(STACKLOSS, STACK_FORMULA, "AIRFLOW = 0.5", **options)
    fit = sm.OLS.from_formula(STACK_FORMULA, STACKLOSS).fit()
    exact = stats.t.sf(sign * fit.t_test("AIRFLOW = 0.5").tvalue.item(), 17)
    assert all(within_binomial(round(p * 20_000), 20_000, exact) for p in found)


def test_an_estimate_that_is_on_the_null_ties_with_its_resamples():
    data = pd.DataFrame({"x": [0, 1], "hits": [3, 6], "misses": [7, 14]})
    found = p_values(data, "cbind(hits, misses) ~ x", "x = 0", family="logit", bootstrap=999)
    assert (found == 1).all()


def test_the_bootstrap_repairs_the_size_of_wald_in_a_study():
    config = {"k": 5, "sample_sizes": 25, "replications": 4000}
    config["statistics"] = {"plain": "wald(power)", "resampled": "wald(power, bootstrap=99)"}
    plain, resampled = bftest.simulate(config).rejections
    assert plain > 0.18 * 4000
    assert within_binomial(resampled, 4000, 0.05)
