"""Nonlinear fits from poor starts. The values are R's nls, or SciPy's where that is said."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import bftest
from bftest.studies.planning.loading import load_study
from tests.helpers import FAULTS

HILL = {"lo": 10, "hi": 100, "ec": 3, "h": 1}
CASES = [
    (
        "mm",
        "rate ~ Vm*conc/(K + conc)",
        "Vm/K = 3300",
        {"Vm": 1, "K": 1},
        {"W": 0.460176, "D": 0.566105},
    ),
    ("vertex", "y ~ t1*(x - t2)^2 + t3", "t2 = 5.5", {"t1": 1, "t2": 1, "t3": 1}, {"W": 4.871254}),
    (
        "hill",
        "y ~ lo + (hi - lo)/(1 + exp(h*(log(dose) - log(ec))))",
        "log(ec) = log(2.5)",
        HILL,
        {"W": 0.55299, "D": 0.669309},
    ),
    (
        "hill",
        "y ~ hi + (lo - hi)/(1 + (ec/dose)^h)",
        "log(ec) = log(2.5)",
        HILL,
        {"W": 0.55299, "D": 0.669309},
    ),
    # SciPy, by substitution
    (
        "wtloss",
        "Weight ~ a + b*2^(-Days/th)",
        "a/(a+b) = 0.8",
        {"a": 90, "b": 95, "th": 120},
        {"D": 275.2667},
    ),
]


@pytest.mark.parametrize(("file", "formula", "null", "start", "right"), CASES)
@pytest.mark.slow
def test_awkward_means(file, formula, null, start, right):
    found = bftest.test(FAULTS / f"{file}.csv", formula, null, start=start).tests.statistic
    assert_allclose(found[list(right)], list(right.values()), 5e-6)


@pytest.mark.parametrize(
    ("mean", "x", "truth", "start"),
    [
        ("a/b*exp(-((x - c)/b)^2/2)", (400, 500), (1.5, 4, 451), (1, 10, 500)),
        ("a*exp(b/(x + c))", (50, 125), (0.006, 6000, 350), (2, 400_000, 25_000)),
    ],
)
def test_a_far_start_reaches_what_scipy_finds_from_the_truth(mean, x, truth, start):
    x = np.linspace(*x, 40)

    def curve(a, b, c):
        return a * np.exp(b / (x + c)) if b > 1000 else a / b * np.exp(-(((x - c) / b) ** 2) / 2)

    y = curve(*truth) + 1e-3 * curve(*truth).max() * np.random.default_rng(0).normal(size=40)
    best = optimize.least_squares(
        lambda t: y - curve(*t), truth, "cs", x_scale="jac", xtol=1e-15, ftol=1e-15, gtol=1e-15
    )
    start = dict(zip("abc", start, strict=True))
    found = bftest.test(
        pd.DataFrame({"x": x, "y": y}), f"y ~ {mean}", f"c = {truth[2]}", start=start
    )
    assert_allclose(found.estimates.estimate, best.x, 1e-6)


LOGIT_IN_OTHER_WORDS = {
    "likelihood": {"estimator": "likelihood", "log_density": "y*(a + b*x) - log(1 + exp(a + b*x))"},
    "gmm": {"estimator": "gmm", "mean": "logistic(a + b*x)", "instruments": ["1", "x"]},
    "least squares": {"mean": "logistic(a + b*x)"},
}


def separated_study(model, **data):
    study = load_study(FAULTS / "sep-logit.yaml")[0].model_dump()
    with pytest.warns(UserWarning, match="Some statistic failed"):
        return bftest.simulate(study | {"model": model, "data": study["data"] | data}, workers=1)


def test_a_likelihood_with_no_finite_maximum_has_failed():
    written = separated_study(LOGIT_IN_OTHER_WORDS["likelihood"])
    assert written.failures.tolist() == [376, 376]
    assert written.equals(separated_study({"estimator": "logit", "index": "a + b*x"}))


@pytest.mark.parametrize("name", LOGIT_IN_OTHER_WORDS)
def test_any_objective_fails_as_logit_does_when_one_group_has_only_successes(name):
    data = {"regressors": {"x": "row() > 7"}}
    logit = separated_study({"estimator": "logit", "index": "a + b*x"}, **data)
    assert separated_study(LOGIT_IN_OTHER_WORDS[name], **data).failures.equals(logit.failures)


def test_a_log_density_with_no_finite_maximum_is_named_on_data():
    data = pd.DataFrame({"x": [0] * 6 + [1] * 6, "y": [0, 1, 0, 1, 1, 0] + [1] * 6})
    density = LOGIT_IN_OTHER_WORDS["likelihood"]["log_density"]
    with pytest.raises(bftest.ComputationError, match="levels off without a finite maximum"):
        bftest.fit(data, log_density=density, start={"a": 0, "b": 0})
