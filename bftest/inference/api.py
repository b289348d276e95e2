"""The Python functions for data."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from bftest.errors import InputError
from bftest.inference.fitted import FittedModel
from bftest.inference.options import (
    AllOptions,
    CovarianceOptions,
    FitOptions,
    QuestionOptions,
    check_keywords,
    split,
)
from bftest.inference.result import TestResult
from bftest.inference.sets.result import IntervalResult
from bftest.inference.sources.formula import formula_problem
from bftest.inference.sources.problem import objective_problem
from bftest.inference.sources.statsmodels_fits import (
    confirm_same_fit,
    is_result,
    statsmodels_problem,
)
from bftest.inference.sources.tables import open_table
from bftest.keywords import Phrasing, as_keywords, phrased
from bftest.numerics.batches import Array
from bftest.progress import showing_progress, stage

__all__ = [
    "FittedModel",
    "IntervalResult",
    "TestResult",
    "fit",
    "test",
    "test_fitted",
    "test_objective",
]


def fit(data: Any, formula: str | None = None, **options: Unpack[FitOptions]) -> FittedModel:
    """Fit a model to a DataFrame or a data file, or take over a fitted statsmodels result.

    formula: `y ~ x1 + C(group)`; `y ~ x + w | z + w` for instruments; or, with `start`, a mean
        such as `y ~ a*exp(b*x)`.
    family: gaussian, logit, probit, cloglog, poisson, quasipoisson, negbin or gamma.
    huber, gmm: other estimators. `first_step` is GMM's: 2sls or identity.
    log_density: any likelihood, as an expression in columns and the parameters of `start`.
    weights, absorb: the column of prior weights, and the columns whose fixed effects are absorbed.
    freq_weights: the column that says how many observations each row stands for.
    where: a condition that rows must meet. panel, time: the order for lag(), diff() and HAC.
    covariance (or cov): model, HC0 to HC3, cluster (implied by `cluster`) or HAC (by `lags`).
    encoding, decimal, sheet: for a file that leaves these open.
    """
    check_keywords(options, FitOptions)
    if formula is None and is_result(data):
        return _taken_over(data, options)
    with phrased(as_keywords):
        return fit_table(data, formula, options, as_keywords)


@showing_progress()
@np.errstate(all="ignore")
def fit_table(
    data: Any, formula: str | None, options: FitOptions, phrasing: Phrasing
) -> FittedModel:
    """`fit` for a frame or a file. The command line calls this, with its own phrasing of notes."""
    if not isinstance(formula, str) and not (formula is None and options.get("log_density")):
        raise InputError("formula: give text such as 'y ~ x1 + x2'.")
    stage("Reading the data")
    table = open_table(data, f"{formula or ''} {options.get('log_density') or ''}", options)
    try:
        return FittedModel(formula_problem(table, formula, options), options, phrasing)
    except InputError as error:  # how the file was read may be the cause
        raise InputError(" ".join([str(error), *table.notes])) from None


@showing_progress()
@np.errstate(all="ignore")
@phrased(as_keywords)
def _taken_over(result: Any, options: Mapping[str, Any]) -> FittedModel:
    own, others = split(options, CovarianceOptions)
    for name in others:
        raise InputError(f"{name}: a fitted result has its own model. Leave this out.")
    problem, theirs = statsmodels_problem(result, own)
    model = FittedModel(problem, theirs or own, as_keywords)
    problem.notes += confirm_same_fit(result, model.estimates, bool(theirs))
    return model


@showing_progress()
def test(
    data: Any, formula: str | None, null: str | Sequence[str], **options: Unpack[AllOptions]
) -> TestResult:
    """Fit a model and test a hypothesis. The options are those of `fit` and of its `test`."""
    check_keywords(options, AllOptions)
    model, question = split(options, FitOptions)
    return fit(data, formula, **model).test(null, **question)


@showing_progress()
@np.errstate(all="ignore")
def test_fitted(
    result: Any, null: str | Sequence[str], **options: Unpack[QuestionOptions]
) -> TestResult:
    """Test a hypothesis on a fitted statsmodels result, with its data and its covariance type.

    A penalty, or anything else that cannot be honoured, raises InputError.
    """
    covariance, question = split(options, CovarianceOptions)
    return _taken_over(result, covariance).test(null, **question)


@showing_progress()
@np.errstate(all="ignore")
def test_objective(
    objective: Callable[[Array], ArrayLike],
    start: Mapping[str, float],
    null: str | Sequence[str],
    **options: Unpack[QuestionOptions],
) -> TestResult:
    """Test a hypothesis on the estimator that maximises the sum of `objective(theta)`.

    objective: takes the parameters as an array in the order of `start`, and returns one term per
        observation. It must be smooth, and may return NaN where it is undefined.
    covariance (or cov): HC0 (the default), HC1, cluster, HAC, or model, which states that the terms
        are log-likelihoods and so adds D.
    cluster: one label per observation. The other options are those of a fitted model's `test`.
    """
    covariance, question = split(options, CovarianceOptions)
    model = FittedModel(objective_problem(objective, start), covariance, as_keywords)
    return model.test(null, **question)


for _function in (test, test_fitted, test_objective):
    _function.__dict__["__test__"] = False  # keeps pytest from collecting them in users' tests
