"""Each entry of a study as named columns, with one value for each replication.

Every entry has a `status`. A test has `statistic`, and `rejects`, with a row for each level. An
estimate has `value`, `std_error`, `reach` and `covers`. What failed is NaN, and does not reject.
The engine counts and sums these, whatever their source, and `--replicates` saves them. Those of
built-in entries are made here, and those of users' functions in `own_columns`.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bftest.advice.recommending import recommended
from bftest.calibration import at_most, delta_interval, standard_error
from bftest.numerics import Array, Codes
from bftest.statistics import Point
from bftest.studies.engine.batch import Batch
from bftest.studies.planning import Cell, Estimand, Request
from bftest.studies.planning.requests import RECOMMENDED

Columns = dict[str, np.ndarray]  # the replications are on the last axis


def built_in_columns(batches: Sequence[Batch], cell: Cell, entry: Request | Estimand) -> Columns:
    """Those of one statistic or estimate."""
    return joined(batches, [_source(entry)(batch, cell, entry) for batch in batches])


def _source(entry: Request | Estimand) -> Callable[[Batch, Cell, Any], Columns]:
    if isinstance(entry, Estimand):
        return _estimated
    if entry.statistic == RECOMMENDED:
        return _recommended
    return _resampled if entry.calibration.bootstrap else _asymptotic


def _asymptotic(batch: Batch, cell: Cell, request: Request) -> Columns:
    """A test by its critical values, which is much quicker than by its p-values.

    `compared` is the form of the statistic that a simulated critical value applies to.
    """
    found, hypothesis = batch.p_values(cell, request), cell.hypothesis(request)
    columns = {"statistic": blanked(found.value, found.status), "compared": found.transformed}
    columns["rejects"] = np.array([found.rejects(level) for level in batch.plan.study.alpha])
    if (quirks := cell.sample.quirks).solves(hypothesis):
        columns["wrong_root"] = quirks.wrong_roots(batch.fits(cell), hypothesis)
    return columns | {"status": found.status}


def _resampled(batch: Batch, cell: Cell, request: Request) -> Columns:
    found = batch.resampled(cell, request)
    own = {"failed": found.failures.astype(int)}
    return _from_p_values(batch, found.value, found.p_value, found.status) | own


def _recommended(batch: Batch, cell: Cell, request: Request) -> Columns:
    situation, hypothesis = batch.situation(cell, request), cell.hypothesis(request)
    found = recommended(situation, hypothesis, request.calibration.alternative, lambda: batch.seeds)
    own = {"rule": found.rule + 1}  # as the manual numbers it; 0 where there is no fit
    return _from_p_values(batch, found.value, found.p_value, found.status) | own


def _from_p_values(batch: Batch, statistic: Array, p_value: Array, status: Codes) -> Columns:
    p_value = blanked(p_value, status)
    rejects = np.array([at_most(p_value, level) for level in batch.plan.study.alpha])
    statistic = blanked(statistic, status)
    return {"statistic": statistic, "p_value": p_value, "rejects": rejects, "status": status}


def _estimated(batch: Batch, cell: Cell, estimand: Estimand) -> Columns:
    """The status is that of the interval, which can fail where the estimate does not."""
    fits, alpha = batch.fits(cell, estimand.fit), round(1 - batch.plan.study.level, 15)
    estimate, error, reach, _ = delta_interval(fits, estimand.function, estimand.calibration, alpha)
    covers = abs(estimate.value - estimand.truth) <= reach
    columns = {"value": estimate.value, "std_error": error.value, "reach": reach}
    return columns | {"covers": blanked(covers, error.status), "status": error.status}


def fit_columns(batches: Sequence[Batch], cell: Cell, model: str) -> Columns:
    """A model's `estimate` (p, R), any `se`, and its estimates under the nulls that need them."""
    return joined(batches, [_fitted(batch, cell, model) for batch in batches])


def _fitted(batch: Batch, cell: Cell, model: str) -> Columns:
    fits = batch.fits(cell, cell.shown[model])
    columns = {"estimate": _estimates(fits.unrestricted), "status": fits.free.status}
    if batch.plan.study.shows_errors:
        columns["se"] = np.full_like(columns["estimate"], np.nan)
        if not fits.covariance.objection(fits.model):
            rows = np.eye(len(columns["se"]))[:, None, None]
            columns["se"] = np.array([standard_error(fits, row).value for row in rows])
    for name in cell.restricted_names(model):
        columns[f"restricted:{name}"] = _estimates(fits.restricted(cell.hypotheses[model][name]))
    return columns


def joined(batches: Sequence[Batch], parts: list[Columns]) -> Columns:
    """The columns of samples that were computed in several batches, in their own order."""
    first, *others = parts
    if not others:
        return first
    order = np.argsort(np.concatenate([batch.numbers for batch in batches]))
    return {name: np.concatenate([x[name] for x in parts], axis=-1)[..., order] for name in first}


def _estimates(point: Point) -> Array:
    return blanked(point.theta.T, point.status)


def blanked(values: np.ndarray, status: Codes) -> np.ndarray:
    """NaN where the status is a failure."""
    return np.where(status, np.nan, values) if status.any() else values


def differ(first: Columns, second: Columns, tolerance: float) -> bool:
    """Whether some value does, by over that share of the largest in its column."""
    for name in first.keys() - {"rejects", "covers"}:
        one, other = first[name], second[name]
        margin = tolerance * np.abs(one[np.isfinite(one)]).max(initial=0)
        if not np.allclose(one, other, 0, margin, equal_nan=True):
            return True
    return False
