"""A model on one data set, ready to be fitted."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bftest.advice.own_variance import Weights
from bftest.covariances import Covariance
from bftest.errors import InputError, bad_option, listing
from bftest.estimators.custom import CustomObjective
from bftest.estimators.entry import Estimator, Inputs, Support
from bftest.estimators.gmm import has_identity_weights
from bftest.hypotheses import Basis, Restriction
from bftest.inference.formulas.design import Matrix
from bftest.inference.formulas.factors import labelled_groups
from bftest.inference.formulas.timing import Ordering
from bftest.inference.notes.fit import about_the_fit
from bftest.inference.options import (
    CovarianceOptions,
)
from bftest.inference.sources.conditioning import orthonormalise
from bftest.models import Model
from bftest.models.equations.predictors import LinearPredictor
from bftest.numerics import Array, Cholesky, Groups, Index, Mask, TimeIndex
from bftest.specification import DATA, Specification
from bftest.specification.covariance import CovarianceChoice, Frequencies, check_covariance
from bftest.statistics import Fits

_UNRELATED = 1e-8  # a canonical correlation of regressors and instruments that is zero


class Linear(NamedTuple):
    """What a model with a linear predictor was built from."""

    inputs: Inputs
    matrix: Matrix
    offset: Array | None


@dataclass
class Problem:
    """A batch of one, with the names of its parameters and what the user should be told."""

    specification: Specification | None  # estimates that were made elsewhere have none
    model: Model
    title: str
    names: list[str]
    aliases: dict[str, str] = field(default_factory=dict)
    basis: Basis | None = None
    dropped: int = 0
    notes: list[str] = field(default_factory=list)
    linear: Linear | None = None  # kept if the model may have to be built again on fewer rows
    positions: Index | None = None  # of its rows in their source, if not all are used once
    labels: Any = None  # of the source's rows, if they are not numbered from 0
    all_names: list[str] | None = None  # under separation, with those that the model leaves out
    infinite: list[str] = field(default_factory=list)  # and those with no finite estimate
    groups: Callable[[Any, list[str]], tuple[Groups, ...]] | None = None  # reads `cluster`
    time_index: TimeIndex | None = None
    ordering: Ordering = field(default_factory=Ordering)
    factors: list[str] = field(default_factory=list)  # whose effects are absorbed
    absorbed: list[str] = field(default_factory=list)  # regressors that the effects span
    frequencies: Frequencies = None
    weighted: bool = False
    unusable: dict[str, str] = field(default_factory=dict)  # other coefficients, with the cause
    reference: str = "chi2"  # where a question names none

    @property
    def rows(self) -> tuple[int | None, int | None]:
        """How many rows were used and how many dropped, as far as that is known."""
        return self.model.n, self.dropped

    @property
    def description(self) -> str:
        """The title, with any absorbed factors."""
        if not (self.factors and self.model.effects):
            return self.title
        pairs = zip(self.factors, self.model.effects.factors, strict=True)
        levels = ", ".join(f"{name} ({groups.count:,} levels)" for name, groups in pairs)
        return f"{self.title}, absorbing {levels}"

    def source_rows(self, chosen: Mask | Index | slice) -> list[Any]:
        """Those of the model's rows as their source labels them, each once."""
        positions = np.arange(self.model.n) if self.positions is None else self.positions
        distinct = np.unique(positions[chosen])
        return list(distinct if self.labels is None else self.labels[distinct])

    def shown(self, frame: pd.DataFrame) -> pd.DataFrame:
        """A table of its coefficients, with a blank row for each that has no finite estimate."""
        if self.all_names is None:
            return frame
        return frame.drop(index=self.infinite, errors="ignore").reindex(self.all_names)

    def check_use(self, null: Restriction) -> None:
        """Refuse a null or an expression whose parameters cannot be used together."""

    @property
    def weights(self) -> Weights:
        """What its weights stand for, if it has any."""
        return "frequency" if self.frequencies == "prior" else "prior" if self.weighted else None

    def notes_on(self, fits: Fits) -> list[str]:
        """What a user must be told of the fit under that covariance."""
        return about_the_fit(fits, self.ordering, self.dropped, self.weighted)

    def covariance(
        self, options: CovarianceOptions, notes: list[str], usual: Covariance | None = None
    ) -> Covariance:
        """The covariance that the options describe. `usual` fills in what they leave open."""
        assert self.specification is not None
        name, cluster, lags = options.name, options.cluster, options.lags
        clusters = () if cluster is None else self.clusters(cluster, notes)
        default = usual.name if usual else self.specification.default_covariance(self.model)
        choice = CovarianceChoice.read(name, lags, bool(clusters), default)
        if usual and choice.kind.name == usual.name and not clusters and lags is None:
            return usual
        if usual and choice.kind.needs_clusters:
            clusters = clusters or usual.clusters
        covariance = choice.build(self.model.n, clusters, self.time_index)
        check_covariance(self.model, covariance, self.frequencies)
        return covariance

    def clusters(self, cluster: Any, notes: list[str]) -> tuple[Groups, ...]:
        """The groups that a value of `cluster` describes."""
        if self.groups:
            return self.groups(cluster, notes)
        return labelled_groups(np.arange(self.model.n), self.model.n, cluster, notes)


def linear_problem(
    spec: Specification,
    inputs: Inputs,
    matrix: Matrix,
    offset: Array | None,
    instruments: Matrix | None,
) -> Problem:
    """A model with a linear predictor, in coordinates in which its design is orthonormal."""
    estimator, names, parts = spec.estimator, matrix.names, Linear(inputs, matrix, offset)
    if len(set(names)) < len(names):
        raise InputError(f"two coefficients share a name among {listing(names)}. Rename one.")
    rank = inputs.effects.rank if inputs.effects else 0
    spare = estimator.estimates_variance
    columns, basis = orthonormalise(matrix, inputs.weights, "regressor", rank, spare)
    start = None if inputs.start is None else inputs.start @ basis.to_working.T
    inputs = replace(inputs, predictor=LinearPredictor(columns, offset), start=start)
    if instruments is not None:
        inputs = with_instruments(spec, inputs, instruments, len(names))
        _check_relevance(inputs, columns[0])
    problem = Problem(spec, spec.build(inputs), spec.title, names, matrix.aliases, basis)
    problem.weighted = inputs.weights is not None
    if estimator.support in (Support.BINARY, Support.COUNT):  # whose rows can be separated
        problem.linear = parts
    return problem


def with_instruments(spec: Specification, inputs: Inputs, instruments: Matrix, p: int) -> Inputs:
    """The inputs with instruments that can identify p parameters."""
    spec.check_identified(p, len(instruments.names))
    columns = orthonormalise(instruments, inputs.weights, "instrument")[0]
    as_given = has_identity_weights(spec.settings)  # W = I depends on their units
    return replace(inputs, instruments=instruments.values.T[None] if as_given else columns)


def _check_relevance(inputs: Inputs, design: Array) -> None:
    assert inputs.instruments is not None
    weights = 1 if inputs.weights is None else inputs.weights / inputs.weights.mean()
    weighted = inputs.instruments[0] * weights
    gram = Cholesky((weighted @ inputs.instruments[0].T)[None])
    correlations = gram.whiten((weighted @ design.T)[None])[0] / np.sqrt(inputs.y.size)
    if gram.ok[0] and np.linalg.svd(correlations, compute_uv=False)[-1] < _UNRELATED:
        raise InputError("the instruments are unrelated to one of the regressors. Add one that is.")


def objective_problem(
    objective: Callable[[Array], Any], start: Any, name: str = "objective"
) -> Problem:
    """A user's own function of the parameters, with one term per observation."""
    names, theta = starting_values(start)

    def terms(at: Array) -> Array:
        return np.asarray(objective(at), dtype=float)

    first = terms(theta[0].copy())
    if first.ndim != 1 or len(first) <= len(names):
        raise InputError("objective: it must return one term per observation, not their sum.")
    if not np.isfinite(first).all():
        raise InputError("objective: it is not finite at the starting values. Change them.")
    title = "own objective" if name == "objective" else name
    estimator = Estimator(name, title, partial(CustomObjective, terms), expression="log_density")
    specification = Specification(estimator, DATA, ["log_density"])
    model = specification.build(Inputs(first[None], start=theta))
    return Problem(specification, model, title, names)


def starting_values(start: Any) -> tuple[list[str], Array]:
    """The names and the (1, p) values of a mapping of starting values."""
    try:
        names, values = [str(name) for name in dict(start)], list(dict(start).values())
        theta = np.array([values], dtype=float)
        if theta.ndim == 2 and theta.size and np.isfinite(theta).all():
            return names, theta
    except (TypeError, ValueError):
        pass
    raise bad_option("start", "give each parameter's name with a finite number.")
