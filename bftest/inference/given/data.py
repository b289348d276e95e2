"""The data that another library's fit holds, as a problem that bftest can fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bftest.inference.options import CovarianceOptions, FileOptions, ModelOptions
from bftest.inference.problem import Problem
from bftest.inference.sources.formula import formula_problem
from bftest.inference.sources.keywords import open_table


@dataclass
class FitData:
    """Arrays with a row for each observation. `x` has a column for each of `names`.

    It may be any matrix whose columns differ from the regressors only by the absorbed effects.
    """

    y: Any
    x: Any
    names: list[str]
    family: str = "gaussian"
    instruments: Any = None  # with the exogenous regressors
    weights: Any = None
    frequencies: Any = None
    offset: Any = None
    factors: Sequence[Any] = ()  # columns of labels, whose effects are in the model
    covariance: str = "model"  # bftest's name for one that allows for the same dependence
    clusters: Sequence[Any] = ()
    panel: Any = None
    time: Any = None
    lags: int | None = None  # of HAC, if they are not the usual number

    @property
    def _has_order(self) -> bool:
        """Whether it has times, and no unit has one of them twice."""
        if self.time is None:
            return False
        panel = 0 if self.panel is None else _codes(self.panel)
        return not pd.DataFrame({"time": _codes(self.time), "panel": panel}).duplicated().any()

    def problem(self) -> tuple[Problem, CovarianceOptions]:
        """The problem as a formula would give it, which leaves out the same rows and columns."""
        columns = {"y": np.ravel(self.y)}

        def named(prefix: str, arrays: Any) -> list[str]:
            added = {f"{prefix}{j}": np.ravel(array) for j, array in enumerate(arrays)}
            columns.update(added)
            return list(added)

        def single(prefix: str, array: Any) -> str | None:
            return None if array is None else named(prefix, [array])[0]

        regressors, factors = (
            named("x", np.asarray(self.x).T),
            named("f", map(_codes, self.factors)),
        )
        terms = ["0", *regressors]
        if self.family in ("logit", "probit"):  # which absorb nothing
            terms, factors = (
                ["1" if factors else "0", *regressors, *map("C({})".format, factors)],
                [],
            )
        terms += [f"offset({name})" for name in filter(None, [single("offset", self.offset)])]
        formula = "y ~ " + " + ".join(terms)
        if self.instruments is not None:
            formula += " | " + " + ".join(["0", *named("z", np.asarray(self.instruments).T)])
        has_order = self._has_order
        has_panels = has_order and self.panel is not None
        options = CovarianceOptions(
            self.covariance,
            cluster=named("g", map(_codes, self.clusters)) or None,
            lags=self.lags if self.covariance == "HAC" else None,
        )
        model = ModelOptions(
            family=self.family,
            absorb=factors,
            weights=single("w", None if _is_even(self.weights) else self.weights),
            freq_weights=single("count", self.frequencies),
            panel=single("panel", _codes(self.panel)) if has_panels else None,
            time=single("time", _codes(self.time)) if has_order else None,
        )
        table = open_table(pd.DataFrame(columns), "", FileOptions())
        problem = formula_problem(table, formula, model, options)
        theirs = dict(zip(regressors, self.names, strict=True))
        return replace(problem, names=[theirs.get(x, x) for x in problem.names]), options


def columns_of(labels: Any) -> list[Any]:
    """The columns of a table of labels, or the one column; none for None."""
    return [] if labels is None else list(pd.DataFrame(np.asarray(labels)).to_numpy().T)


def _codes(labels: Any) -> Any:
    return pd.factorize(np.ravel(labels), sort=True)[0]


def _is_even(weights: Any) -> bool:
    return weights is None or not np.ptp(np.asarray(weights))
