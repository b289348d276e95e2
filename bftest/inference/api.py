"""The Python functions for testing a hypothesis on data."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bftest.errors import InputError
from bftest.files import EXAMPLE_DATA
from bftest.inference.analysis import Question, analyse
from bftest.inference.from_formula import formula_problem
from bftest.inference.from_statsmodels import confirm_same_fit, statsmodels_problem
from bftest.inference.problem import Problem, choose_option, make_covariance, starting_values
from bftest.inference.result import TestResult
from bftest.models.custom import CustomObjective
from bftest.numerics.linalg import Array
from bftest.progress import watched
from bftest.tabular.reading import read_table
from bftest.tabular.table import Table, from_frame


@watched()
@np.errstate(all="ignore")
def test(
    data: pd.DataFrame | str | Path,
    formula: str,
    null: str | Sequence[str],
    *,
    family: str = "gaussian",
    cov: str | None = None,
    cluster: str | None = None,
    lags: int | None = None,
    huber: bool = False,
    start: Mapping[str, float] | None = None,
    bounds: str | Sequence[str] = (),
    reworded: str | Sequence[str] = (),
    inverse_map: Mapping[str, str] | None = None,
    forward_map: Mapping[str, str] | None = None,
    bootstrap: int = 0,
    seed: int = 1,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> TestResult:
    """Test a hypothesis about the coefficients of a model fitted to a DataFrame or a data file.

    formula: `y ~ x1 + C(group)`; `y ~ x + w | z + w` for instruments; or, with `start`, a mean
        such as `y ~ a*exp(b*x)`.
    null: one equation or several, such as `x1 / x2 = 2`.
    family: gaussian, logit, probit or poisson. `huber` asks for Huber's M-estimator.
    cov: model (the default), HC0 to HC3, cluster (implied by `cluster`) or HAC (by `lags`).
    bounds: limits on the restricted estimate, such as `x1 > 0`.
    reworded: the same null in other words, which adds W* and BF*.
    inverse_map, forward_map: a reparametrization, by coefficient, which adds BFc.
    bootstrap, seed: the number of resamples under the null, and their seed.
    encoding, decimal, sheet: for a file that leaves these open.
    """
    if not isinstance(formula, str):
        raise InputError("formula: give text such as 'y ~ x1 + x2'.")
    if isinstance(data, pd.DataFrame):
        if encoding or decimal or sheet:
            raise InputError("encoding, decimal and sheet apply to files only. Leave them out.")
        table = from_frame(data)
    elif isinstance(data, str | Path):
        table = _open(Path(data), formula, encoding, decimal, sheet)
    else:
        raise InputError("data: give a pandas DataFrame or the path of a file.")
    try:
        problem = formula_problem(table, formula, family, huber, start, cov, cluster, lags)
    except InputError as error:  # how the file was read may be the cause
        raise InputError(" ".join([str(error), *table.notes])) from None
    question = Question(null, bounds, reworded, inverse_map, forward_map, bootstrap, seed)
    return analyse(problem, question)


def _open(
    path: Path, formula: str, encoding: str | None, decimal: str | None, sheet: str | None
) -> Table:
    text = unicodedata.normalize("NFC", formula)
    words = {*re.findall(r"[^\W\d][\w.]*", re.sub("`.*?`", " ", text)), *text.split("`")[1::2]}
    folded = {word.casefold() for word in words}
    example = not path.exists() and len(path.parts) == 1 and (EXAMPLE_DATA / path).is_file()
    table = read_table(
        EXAMPLE_DATA / path if example else path,
        lambda name: name.casefold() in folded,
        encoding=encoding,
        decimal=None if decimal is None else choose_option("decimal", decimal, (".", ",")),
        sheet=sheet,
    )
    if example:
        table.source = str(path)
        table.notes.append(f"There is no {path} here, so the bundled example data were used.")
    return table


@watched()
@np.errstate(all="ignore")
def test_fitted(
    result: Any,
    null: str | Sequence[str],
    *,
    bounds: str | Sequence[str] = (),
    reworded: str | Sequence[str] = (),
    inverse_map: Mapping[str, str] | None = None,
    forward_map: Mapping[str, str] | None = None,
    bootstrap: int = 0,
    seed: int = 1,
) -> TestResult:
    """Test a hypothesis on a fitted statsmodels OLS, GLM, Logit, Probit or Poisson result.

    Its data and its covariance type are used. Weights, offsets, penalties and anything else that
    cannot be honoured raise InputError. The other arguments are those of `test`.
    """
    question = Question(null, bounds, reworded, inverse_map, forward_map, bootstrap, seed)
    found = analyse(statsmodels_problem(result), question)
    confirm_same_fit(result, *found.estimates[["estimate", "std_error"]].to_numpy().T)
    return found


@watched()
@np.errstate(all="ignore")
def test_objective(
    objective: Callable[[Array], ArrayLike],
    start: Mapping[str, float],
    null: str | Sequence[str],
    *,
    cov: str | None = None,
    cluster: ArrayLike | None = None,
    lags: int | None = None,
    bounds: str | Sequence[str] = (),
    reworded: str | Sequence[str] = (),
    inverse_map: Mapping[str, str] | None = None,
    forward_map: Mapping[str, str] | None = None,
) -> TestResult:
    """Test a hypothesis on the estimator that maximises the sum of `objective(theta)`.

    objective: takes the parameters as an array in the order of `start`, and returns one term per
        observation. It must be smooth, and may return NaN where it is undefined.
    cov: HC0 (the default), HC1, cluster, HAC, or model, which states that the terms are
        log-likelihoods and so adds D.
    cluster: one label per observation. The other arguments are those of `test`.
    """
    names, theta = starting_values(start)

    def terms(at: Array) -> Array:
        return np.asarray(objective(at), dtype=float)

    first = terms(theta[0].copy())
    if first.ndim != 1 or len(first) <= len(names):
        raise InputError("objective: it must return one term per observation, not their sum.")
    if not np.isfinite(first).all():
        raise InputError("objective: it is not finite at the starting values. Change them.")
    codes = None if cluster is None else pd.factorize(pd.Series(cluster))[0]
    if codes is not None and (len(codes) != len(first) or (codes < 0).any()):
        raise InputError(f"cluster: give a label for each of the {len(first)} observations.")
    kind = cov or ("HC0" if cluster is None and lags is None else None)
    covariance = make_covariance(kind, codes, lags, len(first))
    if covariance.uses_leverage:
        raise InputError("cov: a general objective has no leverage. Use HC0 or HC1.")
    problem = Problem(CustomObjective(terms, theta, len(first), covariance), "own objective", names)
    return analyse(problem, Question(null, bounds, reworded, inverse_map, forward_map))


for _function in (test, test_fitted, test_objective):
    _function.__dict__["__test__"] = False  # keeps pytest from collecting them in users' tests
