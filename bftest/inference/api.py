"""The Python functions for data. So that a command starts quickly, each imports its own parts."""

from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from bftest.errors import InputError, bad_option
from bftest.inference.fitted import FittedModel
from bftest.inference.interface import public
from bftest.inference.joint.options import check_formulas, refuse_mappings
from bftest.inference.options import (
    ByEquation,
    CovarianceOptions,
    FileOptions,
    ModelOptions,
    Texts,
    chosen,
)
from bftest.inference.problem import Problem
from bftest.inference.result import TestResult
from bftest.inference.sources.formula import formula_problem
from bftest.inference.sources.keywords import open_table, refuse_file_options
from bftest.inference.sources.problem import objective_problem
from bftest.numerics import Array
from bftest.progress import stage


@public
def fit(
    data: Any,
    formula: str | Mapping[str, str] | None = None,
    *,
    estimator: ByEquation[str] | None = None,
    options: Mapping[str, Any] | None = None,
    family: ByEquation[str] = "gaussian",
    huber: bool = False,
    gmm: bool = False,
    first_step: str | None = None,
    start: Mapping[str, float] | None = None,
    log_density: str | None = None,
    weights: ByEquation[str] | None = None,
    freq_weights: str | None = None,
    absorb: ByEquation[Texts] | None = None,
    where: ByEquation[str] | None = None,
    panel: str | None = None,
    time: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    covariance: str | None = None,
    cov: str | None = None,
    cluster: Any = None,
    lags: int | None = None,
) -> FittedModel:
    """Fit a model once, to ask any number of tests and confidence sets of it.

    Args:
        data: a DataFrame or a data file. Or else, with no formula, a fitted model of statsmodels,
            linearmodels, pyfixest or lifelines. One that bftest cannot refit gets W and MD, from
            its own estimates, covariance and degrees of freedom.
        formula: `y ~ x + C(group)`, or `y ~ x + w | z + w` with instruments. Or else a mapping
            of names to several equations, whose coefficients are then `NAME.TERM`. For those,
            `estimator`, `family`, `weights`, `absorb` and `where` may be mappings by name too.
        estimator: any that a study can name, such as logit or huber. By default, least squares,
            or what instruments or a log-density imply.
        options: the estimator's own, such as `{"tuning": 2}` for huber.
        family: gaussian, logit, probit, cloglog, poisson, quasipoisson, negbin or gamma.
        huber, gmm: short for those estimators. GMM's `first_step` is 2sls or identity.
        start: starting values by name, which make the formula an expression: `y ~ a*exp(b*x)`.
        log_density: any likelihood, as an expression in columns and the parameters of `start`.
        weights, freq_weights: the column of prior weights; that of how often a row was observed.
        absorb: the columns whose fixed effects are absorbed.
        where: a condition that rows must meet.
        panel, time: the columns that order lag(), diff() and HAC.
        encoding, decimal, sheet: for a file that leaves these open.
        covariance, cov: model, HC0 to HC3, cluster, CR0 to CR3, HAC, EWC or EWC3. By default,
            model, or HC0 for GMM and for several equations.
        cluster, lags: one or two columns; the lags of HAC. Each implies its covariance.

    Example:
        >>> model = bftest.fit("stackloss.csv", "STACKLOSS ~ AIRFLOW + WATERTEMP", cov="HC3")
        >>> model.estimates.estimate.round(2).tolist()
        [-50.36, 0.67, 1.3]
    """
    model = ModelOptions(
        estimator,
        options,
        family,
        huber,
        gmm,
        first_step,
        start,
        log_density,
        weights,
        freq_weights,
        absorb,
        where,
        panel,
        time,
    )
    file = FileOptions(encoding, decimal, sheet)
    covariance_options = CovarianceOptions(covariance, cov, cluster, lags)
    if formula is None:
        from bftest.inference.sources import libraries

        if libraries.is_result(data):
            if idle := chosen(model) + chosen(file):
                raise bad_option(idle[0], "a fitted result has its own model. Leave this out.")
            return libraries.taken_over(data, covariance_options)
    if isinstance(formula, Mapping):
        check_formulas(formula)
    elif not isinstance(formula, str) and not (formula is None and model.log_density):
        raise bad_option("formula", "give text such as 'y ~ x1 + x2'.")
    else:
        refuse_mappings(model)
    stage("Reading the data")
    written = " ".join(formula.values()) if isinstance(formula, Mapping) else formula
    table = open_table(data, f"{written or ''} {model.log_density or ''}", file)
    try:
        if isinstance(formula, Mapping):
            from bftest.inference.joint.reading import joint_problem

            problem: Problem = joint_problem(table, formula, model, covariance_options)
        else:
            problem = formula_problem(table, formula, model, covariance_options)
        return FittedModel(problem, covariance_options)
    except InputError as error:  # how the file was read may be the cause
        raise InputError(" ".join([str(error), *table.notes])) from None


@public
def from_estimates(
    estimates: Any,
    covariance: Any = None,
    df: float | None = None,
    *,
    std_error: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> FittedModel:
    """Take the estimates of any model, to ask for W and MD and their confidence sets.

    Args:
        estimates: a mapping or a Series, by name. Or else a file or a frame that has the names,
            then `estimate`, and then a column for each name, or `std_error`.
        covariance: their covariance matrix. A frame is matched by name, and anything else is in
            the order of the estimates. If `estimates` is a file, this may be a second one.
        df: the residual degrees of freedom. With them, p-values are from F and t.
        std_error: in place of `covariance`, the standard errors of independent estimates.
        encoding, decimal, sheet: for a file that leaves these open.

    Example:
        >>> paths = bftest.from_estimates({"a": 0.6, "b": 0.5}, std_error={"a": 0.2, "b": 0.25})
        >>> paths.test("a * b = 0").tests.statistic.round(2).to_dict()
        {'W': 2.77, 'MD': 4.0}
    """
    from bftest.inference.given.many import model_of
    from bftest.inference.given.objects import degrees_of_freedom, with_errors, with_matrix
    from bftest.inference.given.table import from_table, open_estimates
    from bftest.inference.given.two_files import from_two_files, is_file

    file = FileOptions(encoding, decimal, sheet)
    if covariance is not None and std_error is not None:
        raise bad_option("std_error", "it stands in place of the covariance. Give one of the two.")
    if covariance is None and std_error is None:
        found = from_table(open_estimates(estimates, file))
    elif is_file(estimates) and is_file(covariance):
        found = from_two_files(estimates, covariance, file)
    elif covariance is None:
        refuse_file_options(file)
        found = with_errors(estimates, std_error)
    else:
        refuse_file_options(file)
        found = with_matrix(estimates, covariance)
    found.df = degrees_of_freedom(df)
    return model_of(found, CovarianceOptions())


@public
def test(
    data: Any,
    formula: str | Mapping[str, str] | None,
    null: Texts,
    *,
    estimator: ByEquation[str] | None = None,
    options: Mapping[str, Any] | None = None,
    family: ByEquation[str] = "gaussian",
    huber: bool = False,
    gmm: bool = False,
    first_step: str | None = None,
    start: Mapping[str, float] | None = None,
    log_density: str | None = None,
    weights: ByEquation[str] | None = None,
    freq_weights: str | None = None,
    absorb: ByEquation[Texts] | None = None,
    where: ByEquation[str] | None = None,
    panel: str | None = None,
    time: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    covariance: str | None = None,
    cov: str | None = None,
    cluster: Any = None,
    lags: int | None = None,
    reference: str | None = None,
    alternative: str = "two-sided",
    bootstrap: int = 0,
    multipliers: str | None = None,
    seed: int = 1,
    bounds: Texts = (),
    reworded: Texts = (),
    inverse_map: Mapping[str, str] | None = None,
    forward_map: Mapping[str, str] | None = None,
) -> TestResult:
    """Fit a model and test a hypothesis, in one call.

    Args:
        data, formula, and `estimator` to `lags`: as in `fit`.
        null, and `reference` to `forward_map`: as in `FittedModel.test`.

    Example:
        >>> result = bftest.test("stackloss.csv", "STACKLOSS ~ .", "AIRFLOW / WATERTEMP = 2")
        >>> print(result.tests.p_value["LM"].round(4))
        0.0292
    """
    fitted = fit(
        data,
        formula,
        estimator=estimator,
        options=options,
        family=family,
        huber=huber,
        gmm=gmm,
        first_step=first_step,
        start=start,
        log_density=log_density,
        weights=weights,
        freq_weights=freq_weights,
        absorb=absorb,
        where=where,
        panel=panel,
        time=time,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        covariance=covariance,
        cov=cov,
        cluster=cluster,
        lags=lags,
    )
    return fitted.test(
        null,
        reference=reference,
        alternative=alternative,
        bootstrap=bootstrap,
        multipliers=multipliers,
        seed=seed,
        bounds=bounds,
        reworded=reworded,
        inverse_map=inverse_map,
        forward_map=forward_map,
    )


@public
def test_fitted(
    result: Any,
    null: Texts,
    *,
    covariance: str | None = None,
    cov: str | None = None,
    cluster: Any = None,
    lags: int | None = None,
    reference: str | None = None,
    alternative: str = "two-sided",
    bootstrap: int = 0,
    multipliers: str | None = None,
    seed: int = 1,
    bounds: Texts = (),
    reworded: Texts = (),
    inverse_map: Mapping[str, str] | None = None,
    forward_map: Mapping[str, str] | None = None,
) -> TestResult:
    """Test a hypothesis on another library's fitted model, under its own covariance.

    Args:
        result: a fitted model, as `fit` takes it. A penalty is refused.
        cluster: one label for each observation. The rest are as in `FittedModel.test`.

    Example:
        >>> import statsmodels.api as sm
        >>> data = sm.datasets.stackloss.load()
        >>> result = sm.OLS(data.endog, sm.add_constant(data.exog)).fit()
        >>> print(bftest.test_fitted(result, "AIRFLOW/WATERTEMP = 2").tests.p_value["LM"].round(4))
        0.0292
    """
    from bftest.inference.sources import libraries

    fitted = libraries.taken_over(result, CovarianceOptions(covariance, cov, cluster, lags))
    return fitted.test(
        null,
        reference=reference,
        alternative=alternative,
        bootstrap=bootstrap,
        multipliers=multipliers,
        seed=seed,
        bounds=bounds,
        reworded=reworded,
        inverse_map=inverse_map,
        forward_map=forward_map,
    )


@public
def test_objective(
    objective: Callable[[Array], ArrayLike],
    start: Mapping[str, float],
    null: Texts,
    *,
    covariance: str | None = None,
    cov: str | None = None,
    cluster: Any = None,
    lags: int | None = None,
    reference: str | None = None,
    alternative: str = "two-sided",
    bootstrap: int = 0,
    multipliers: str | None = None,
    seed: int = 1,
    bounds: Texts = (),
    reworded: Texts = (),
    inverse_map: Mapping[str, str] | None = None,
    forward_map: Mapping[str, str] | None = None,
) -> TestResult:
    """Test a hypothesis on the estimator that maximises the sum of `objective(theta)`.

    Args:
        objective: takes the parameters as an array in the order of `start`, and returns one term
            per observation. It must be smooth, and may return NaN where it is undefined.
        start: each parameter's name and starting value.
        covariance, cov: HC0 (the default), HC1, cluster, HAC, EWC, or model, which states that
            the terms are log-likelihoods and so adds D.
        cluster: one label for each observation. The rest are as in `FittedModel.test`.

    Example:
        >>> y = np.array([0.5, 1.0, 1.5, 5.0])  # exponential waiting times
        >>> result = bftest.test_objective(lambda r: np.log(r) - r * y, {"r": 1}, "1/r = 1")
        >>> print(result.estimates.estimate["r"].round(3))
        0.5
    """
    problem = objective_problem(objective, start)
    fitted = FittedModel(problem, CovarianceOptions(covariance, cov, cluster, lags))
    return fitted.test(
        null,
        reference=reference,
        alternative=alternative,
        bootstrap=bootstrap,
        multipliers=multipliers,
        seed=seed,
        bounds=bounds,
        reworded=reworded,
        inverse_map=inverse_map,
        forward_map=forward_map,
    )
