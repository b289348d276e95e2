import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import bftest
from bftest import InputError
from tests.cases.functions import (
    NO_MODEL,
    REGRESSION,
    as_estimate,
    counts,
    measures,
    run,
    samples_of,
)
from tests.helpers import bundled

OWN = {"E": "python(f, truth=0)"}
ONE_CELL = REGRESSION | {"grid": {"c": [0.4]}, "null_at": {}, "replications": 3, "estimates": OWN}
PANEL = {"clusters": 10, "parameters": {"b": 0.3}, "regressors": {"x": "normal(0, 1)"}}
FITS = {
    "least squares": ({}, lambda d: smf.ols("y ~ x", d).fit(cov_type="HC1"), "HC1"),
    "probit": (
        {"model": {"estimator": "probit", "index": "a/4 + b*x"}},
        lambda d: smf.glm(
            "y ~ 0 + I(0*x + 1/4) + x", d, family=sm.families.Binomial(sm.families.links.Probit())
        ).fit(tol=1e-13),
        None,
    ),
    "gmm": (
        {"model": {"estimator": "gmm", "mean": "a + b*x", "instruments": [1, "x"]}},
        lambda d: smf.ols("y ~ x", d).fit(cov_type="HC0"),
        None,
    ),
}


def seen_by_a_function(study, look):
    seen = []
    run(study, f=lambda sample: seen.append(look(sample)) or 0)
    return seen[-3:]


@pytest.mark.parametrize("name", FITS)
def test_a_fit_agrees_with_statsmodels(name):
    changes, outside, covariance = FITS[name]

    def look(sample):
        fit = sample.fit(covariance=covariance)
        return sample.frame, fit.estimates, fit.std_errors, fit.covariance, fit.residuals

    for frame, estimates, errors, vcov, residuals in seen_by_a_function(ONE_CELL | changes, look):
        theirs = outside(frame)
        assert list(estimates) == list(errors) == ["a", "b"]
        assert_allclose(list(estimates.values()), theirs.params, 1e-5)
        assert_allclose(list(errors.values()), theirs.bse, 1e-5)
        assert_allclose(vcov, theirs.cov_params(), 1e-4)
        assert_allclose(residuals, frame.y - theirs.fittedvalues, atol=1e-5)


def test_a_model_that_leaves_out_rows_has_no_residuals_there():
    model = {"estimator": "poisson", "index": "b*x", "absorb": "cluster"}
    study = ONE_CELL | {"data": PANEL, "model": model, "grid": {}, "replications": 20}
    seen = seen_by_a_function(study, lambda s: (s.frame, s.fit().residuals))
    assert list(seen[0][0]) == ["cluster", "period", "x", "y"]
    for frame, residuals in seen:
        kept = frame.groupby("cluster").y.transform("sum") > 0
        theirs = smf.poisson("y ~ x + C(cluster)", frame[kept]).fit(disp=0)
        assert_array_equal(np.isnan(residuals), ~kept)
        assert_allclose(residuals[kept], theirs.resid_response, atol=1e-6)
    assert any(np.isnan(residuals).any() for _, residuals in seen)


@pytest.mark.parametrize("wrap", [lambda f: f, bftest.batched])
def test_what_failed_fails_a_function_that_reads_it_and_no_other(wrap):
    def copy(sample):
        return {"reject": sample.result("W").p_value <= 0.05}

    def by_fit(sample):
        return {"reject": sample.fit().estimates["b"] > 0}

    statistics = {"copy": "python(copy)", "W": "wald(h)", "fit": "python(fit)", "y": "python(y)"}
    study = REGRESSION | {"model": {"estimator": "logit", "index": "a + b*x"}, "sample_sizes": 8}
    functions = {"copy": copy, "fit": by_fit, "y": lambda s: {"reject": s["y"].all(axis=-1)}}
    rates = run(study | {"statistics": statistics}, **{k: wrap(f) for k, f in functions.items()})
    assert counts(rates, "copy") == counts(rates, "W")
    failures = rates.groupby("statistic").failures.sum()
    assert failures["fit"] == failures["W"] > 0 == failures["y"]
    assert "it needs W, which failed (separation)" in rates.attrs["said"]


def test_a_series_that_explodes_fails_a_function_that_reads_it():
    data = {"regressors": {"x": "(1 + 2*(r > 0))*lag(x) + normal()"}}
    data["regressors"] = {"r": "by_cluster(normal())", **data["regressors"]}
    study = NO_MODEL | {"data": data | {"clusters": 1}, "sample_sizes": 40}
    study["statistics"] = {"x": "python(f, name=x)", "r": "python(f, name=r)"}
    rates = run(study, f=lambda sample, name: {"reject": sample[name][-1] > 0})
    assert rates.failures[0] == rates.rejections[1] > 0 == rates.failures[1]


def test_a_pre_test_estimator_from_other_entries():
    def pretest(sample):
        test, long = sample.result("b"), sample.result("b").estimate
        assert test.df == 1 and test.statistic == pytest.approx(
            (long / sample.result("b").std_error) ** 2
        )
        return long * (test.p_value <= 0.05)

    estimates = {"b": "estimate(b)", "kept": "python(kept, truth=0)", "E": "python(f, truth=b)"}
    study = ONE_CELL | {"statistics": {"b": "wald(h)"}, "estimates": estimates, "replications": 99}
    rates = run(study, f=pretest, kept=lambda s: s.result("E").estimate != 0)
    assert measures(rates).value["kept", "mean"] == pytest.approx(rates.rate[0])


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda s: s.result("B").estimate, "in a circle: A needs B needs A"),
        (lambda s: s.result("A").estimate, "in a circle: A needs A"),
        (lambda s: s.result("w"), "no entry 'w'. Did you mean W"),
        (lambda s: s.result("W").estimate, "W is a test, with no estimate"),
        (lambda s: s.result("adjusted").p_value, "size-adjusted"),
        (lambda s: s.result("C").std_error, "C has no std_error"),
        (lambda s: s.fit(model="iv"), "unknown model"),
        (lambda s: s.fit(covariance="cluster").std_errors, "no clusters"),
    ],
)
def test_a_request_that_no_sample_can_meet_is_refused_even_if_it_is_caught(ask, cause):
    def caught(sample):
        try:
            return ask(sample)
        except BaseException:
            return 0

    study = REGRESSION | {"statistics": {"W": "wald(h)", "adjusted": "lm(h, reference=simulated)"}}
    study["estimates"] = {label: f"python({label}, truth=0)" for label in "ABC"}
    with pytest.raises(InputError, match=rf"^test_entries.py, line \d+, in [AB]: .*{cause}"):
        run(study, A=caught, B=lambda s: s.result("A").estimate, C=lambda s: 0)


def test_a_function_with_several_results_runs_once_a_sample():
    calls = []

    def both(sample):
        calls.append(1)
        return {"test": {"p_value": 0.5}, "mean": sample["x"].mean()}

    study = NO_MODEL | {"statistics": {"T": "python(f, result=test)"}}
    run(study | {"estimates": {"E": "python(f, result=mean, truth=0)"}}, f=both)
    assert len(calls) == 300 + 2 * 5  # the first five are tried twice before the run


@pytest.mark.parametrize("wrap", [lambda f: f, bftest.batched])
def test_a_function_changes_nothing_that_others_see(wrap):
    def vandal(sample):
        fit = sample.fit()
        for array in (sample["x1"], sample["y"], fit.residuals, fit.covariance):
            array[...] = 0
        for value in (fit.estimates["beta"], sample.result("W").statistic):
            value *= 0
        sample.constants.clear()
        return sample["y"].sum(axis=-1)

    def witness(sample):
        seen = sample["y"] + sample["x1"] + sample.fit().residuals
        return seen[0] + sample.constants["k"] + sample.result("W").statistic

    built_in = bundled("goh-king", sample_sizes=[25], replications=300, k=[2])
    study = built_in | {"estimates": {"seen": "python(witness, truth=0)"}}
    alone = run(study, witness=witness)
    study["estimates"] = {"first": "python(vandal, truth=0)", **study["estimates"]}
    together = run(study, witness=witness, vandal=wrap(vandal))
    assert_frame_equal(measures(together).loc["seen"], measures(alone).loc["seen"])
    assert together.rejections.equals(bftest.simulate(built_in).rejections)


def test_a_batched_function_that_reads_a_failed_result_twice_fails_once():
    def sometimes(sample):
        return {"estimate": np.nan if sample["x"][0] > 1 else 0.0, "std_error": 1}

    @bftest.batched
    def both(sample):
        return sample.result("A").estimate + sample.result("A").std_error

    study = NO_MODEL | {"estimates": {"A": "python(a, truth=0)", "B": "python(b, truth=0)"}}
    problems = run(study, a=sometimes, b=both).attrs["problems"]
    failed = sum(x[0] > 1 for x in samples_of(NO_MODEL))
    assert [each["samples"] for each in problems] == [failed, failed]


def test_a_last_batch_of_one_sample_may_be_squeezed():
    mean = bftest.batched(lambda s: s["x"].mean(axis=1, keepdims=True).squeeze())
    assert not as_estimate(mean, replications=1001).attrs["said"]
