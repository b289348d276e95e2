"""A model on one data set, ready to be fitted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bftest.covariances.base import Covariance
from bftest.equations.predictors import LinearPredictor
from bftest.errors import InputError, listing
from bftest.estimators.custom import CustomObjective
from bftest.estimators.entry import Estimator, Inputs
from bftest.formulas.design import Matrix
from bftest.hypotheses.space import Basis
from bftest.inference.sources.conditioning import orthonormalise, separating_columns
from bftest.models.model import Model
from bftest.numerics.batches import Array, Index
from bftest.numerics.groups import Groups, TimeIndex
from bftest.numerics.linalg import Cholesky
from bftest.specification.covariance import CovarianceChoice, check_covariance


class Ordering(NamedTuple):
    """How the rows of a table follow one another. `time_index` covers them all, used or not."""

    time_index: TimeIndex | None = None
    has_panels: bool = False
    has_lags: bool = False  # the model uses lag() or diff()
    has_blocks: bool = False  # a factor of the formula may mark the units of a panel


@dataclass
class Problem:
    """A batch of one, with the names of its parameters and what the user should be told.

    `groups` reads the option `cluster`, and adds to a list of notes. `absorbed` lists the
    regressors that the effects left nothing of. `unsuitable` says why a kind of covariance does
    not suit the data.
    """

    model: Model
    title: str
    names: list[str]
    aliases: dict[str, str] = field(default_factory=dict)
    basis: Basis | None = None
    default_covariance: str = "model"
    dropped: int = 0
    notes: list[str] = field(default_factory=list)
    separators: Callable[[], list[str]] = list
    groups: Callable[[Any, list[str]], tuple[Groups, ...]] | None = None
    time_index: TimeIndex | None = None
    ordering: Ordering = field(default_factory=Ordering)
    absorbed: list[str] = field(default_factory=list)
    unsuitable: Mapping[str, str] = field(default_factory=dict)

    def covariance(
        self, options: Mapping[str, Any], notes: list[str], usual: Covariance | None = None
    ) -> Covariance:
        """The covariance that the options describe. `usual` fills in what they leave open."""
        kind, cluster, lags = (options.get(name) for name in ("covariance", "cluster", "lags"))
        if kind and options.get("cov"):
            raise InputError("covariance: cov is another name for it. Give one of the two.")
        kind = kind or options.get("cov")
        clusters = () if cluster is None else self._clusters(cluster, notes)
        if usual and not (kind or clusters) and lags is None:
            return usual
        choice = CovarianceChoice.read(kind, lags, bool(clusters), self.default_covariance)
        if usual and choice.kind.name == usual.name and not clusters and lags is None:
            return usual
        covariance = choice.build(self.model.n, clusters, self.time_index)
        if objection := self.unsuitable.get(covariance.name):
            raise InputError(f"covariance: {objection}.")
        check_covariance(self.model, covariance)
        return covariance

    def _clusters(self, cluster: Any, notes: list[str]) -> tuple[Groups, ...]:
        if self.groups:
            return self.groups(cluster, notes)
        return labelled_groups(np.arange(self.model.n), self.model.n, cluster)


def labelled_groups(rows: Index, total: int, labels: Any) -> tuple[Groups, ...]:
    """The clusters of a model on `rows` of `total` observations, from one or two columns of labels.

    A column may label all the observations, the distinct ones among the rows, or the rows.
    """
    if isinstance(labels, list | tuple) and len(labels) == 2 != total:
        columns = labels
    else:
        columns = pd.DataFrame(labels).T.to_numpy() if np.ndim(labels) == 2 else [labels]
    distinct, places = np.unique(rows, return_inverse=True)
    positions = {len(rows): np.arange(len(rows)), len(distinct): places, total: rows}
    found = []
    for column in map(pd.Series, columns):
        chosen = positions.get(len(column))
        if chosen is None or column.iloc[chosen].isna().any():
            raise InputError(f"cluster: give a label for each of the {total} observations.")
        found.append(Groups(pd.factorize(column.iloc[chosen])[0]))
    return tuple(found)


def linear_problem(
    estimator: Estimator,
    inputs: Inputs,
    matrix: Matrix,
    offset: Array | None = None,
    instruments: Matrix | None = None,
) -> Problem:
    """A model with a linear predictor, in coordinates in which its design is orthonormal."""
    if len(set(matrix.names)) < len(matrix.names):
        raise InputError(
            f"two coefficients share a name among {listing(matrix.names)}. Rename one."
        )
    rank = inputs.effects.rank if inputs.effects else 0
    columns, basis = orthonormalise(matrix, inputs.weights, rank, spare=estimator.spare_rows)
    start = None if inputs.start is None else inputs.start @ basis.to_working.T
    inputs = replace(inputs, predictor=LinearPredictor(columns, offset), start=start)
    if instruments is not None:
        inputs = with_instruments(inputs, instruments, len(matrix.names))
        _check_relevance(inputs, columns[0])
    problem = Problem(estimator.build(inputs), estimator.title, matrix.names, matrix.aliases, basis)
    problem.default_covariance = estimator.covariance
    problem.separators = lambda: separating_columns(matrix, inputs.y[0], estimator.binary)
    return problem


def with_instruments(inputs: Inputs, instruments: Matrix, p: int) -> Inputs:
    """The inputs with instruments that can identify p parameters."""
    count = len(instruments.names)
    if count < p:
        raise InputError(
            f"{p} coefficients need as many instruments, and there are {count}. "
            "After the |, list the exogenous regressors as well as the outside instruments."
        )
    columns = orthonormalise(instruments, inputs.weights, kind="instrument")[0]
    as_given = inputs.first_step == "identity"  # W = I depends on the instruments' units
    return replace(inputs, instruments=instruments.values.T[None] if as_given else columns)


def _check_relevance(inputs: Inputs, design: Array) -> None:
    assert inputs.instruments is not None
    weights = 1 if inputs.weights is None else inputs.weights / inputs.weights.mean()
    weighted = inputs.instruments[0] * weights
    gram = Cholesky((weighted @ inputs.instruments[0].T)[None])
    correlations = gram.whiten((weighted @ design.T)[None])[0] / np.sqrt(inputs.y.size)
    if gram.ok[0] and np.linalg.svd(correlations, compute_uv=False)[-1] < 1e-8:
        raise InputError("the instruments are unrelated to one of the regressors. Add one that is.")


def objective_problem(objective: Callable[[Array], Any], start: Any) -> Problem:
    """A user's own function of the parameters, with one term per observation."""
    names, theta = starting_values(start)

    def terms(at: Array) -> Array:
        return np.asarray(objective(at), dtype=float)

    first = terms(theta[0].copy())
    if first.ndim != 1 or len(first) <= len(names):
        raise InputError("objective: it must return one term per observation, not their sum.")
    if not np.isfinite(first).all():
        raise InputError("objective: it is not finite at the starting values. Change them.")
    model = CustomObjective(terms, theta, len(first))
    return Problem(model, "own objective", names, default_covariance="HC0")


def starting_values(start: Any) -> tuple[list[str], Array]:
    """The names and the (1, p) values of a mapping of starting values."""
    try:
        names, values = [str(name) for name in dict(start)], list(dict(start).values())
        theta = np.array([values], dtype=float)
        if theta.ndim == 2 and theta.size and np.isfinite(theta).all():
            return names, theta
    except (TypeError, ValueError):
        pass
    raise InputError("start: give each parameter's name with a finite number.")
