"""The built-in fits and the results of other entries, as a user's function reads them."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from bftest.calibration import standard_error
from bftest.errors import InputError, naming
from bftest.estimators.gmm import TwoStepGmm
from bftest.numerics import Status, expand, finite, flag
from bftest.specification import check_covariance
from bftest.studies.engine.batch import Batch
from bftest.studies.engine.columns import Columns, blanked, joined
from bftest.studies.engine.own_columns import Converted
from bftest.studies.functions.view import Part, Parts
from bftest.studies.planning import Cell, FitChoice, OwnEntry, OwnTest, Request, StudyEntry
from bftest.studies.planning.calls import NEEDS_A_MODEL, WrittenCall, choose_fit, own_fits

_TEST_PARTS = ("statistic", "df", "p_value")  # an estimate has the others


@naming("keywords")
def fit_parts(batches: Sequence[Batch], cell: Cell, options: Mapping[str, object]) -> Parts:
    """Those of the fit with these options of a statistic."""
    plan = batches[0].plan
    if plan.study.model is None:
        raise InputError(NEEDS_A_MODEL)
    written = {name: str(value) for name, value in options.items() if value is not None}
    own = own_fits(plan.study, plan.source, cell.constants)
    fit = choose_fit(WrittenCall("fit", "", written), own, cell.constants)
    names = cell.sample.model(fit.model).parameters

    @cache
    def part(name: str) -> Part:
        found = joined(batches, [_of_fit(batch, cell, fit, name) for batch in batches])
        values = blanked(found["values"], found["status"])
        if name in ("estimates", "std_errors"):
            return Part(dict(zip(names, values, strict=True)), found["status"])
        return Part(np.ascontiguousarray(values.T), found["status"], name == "residuals")

    return part


def _of_fit(batch: Batch, cell: Cell, fit: FitChoice, name: str) -> Columns:
    """Its `values`, with the replications last, and their `status`."""
    size, model = len(batch.numbers), batch.model(fit.model)
    if name in ("std_errors", "covariance") or isinstance(model, TwoStepGmm):
        check_covariance(model, batch.covariance(fit))
    fits = batch.fits(cell, fit)
    point = fits.unrestricted
    status = expand(point.status, size)
    if name == "residuals":
        return {"values": batch.residuals(cell, fit).T, "status": status}
    if name == "estimates":
        return {"values": expand(point.theta, size).T, "status": status}
    if name == "covariance":
        values = expand(point.vcov, size)
    else:
        rows = np.eye(point.theta.shape[1])[:, None, None]
        values = np.array([standard_error(fits, row).value for row in rows]).T
    return {"values": values.T, "status": flag(~finite(values), Status.SINGULAR, status)}


def result_parts(
    batches: Sequence[Batch],
    cell: Cell,
    named: list[tuple[StudyEntry, Columns]],
    own: Mapping[OwnEntry, Converted],
) -> Parts:
    """Those of the entries with one label. A test and an estimate have no part in common."""

    @cache
    def part(name: str) -> Part:
        of_a_test, label = name in _TEST_PARTS, named[0][0].label
        for entry, found in named:
            if isinstance(entry, Request | OwnTest) == of_a_test:
                if isinstance(entry, OwnEntry) and not own[entry].may_have(name):
                    raise InputError(f"{label} has no {name}. Have its function return one.")
                return result_part(batches, cell, entry, found, name)
        raise InputError(f"{label} is {'an estimate' if of_a_test else 'a test'}, with no {name}.")

    return part


def result_part(
    batches: Sequence[Batch], cell: Cell, entry: StudyEntry, found: Columns, name: str
) -> Part:
    """A part of the result of an entry whose columns were `found`. Each can fail on its own."""
    if (
        isinstance(entry, Request | OwnTest)
        and name == "p_value"
        and entry.calibration.is_simulated
    ):
        raise InputError(f"{entry.label} is size-adjusted, and has no p_value. Use its statistic.")
    status = found["status"]
    if isinstance(entry, Request) and name == "df":
        values = np.full(len(status), cell.hypothesis(entry).restriction.q)
    elif isinstance(entry, Request) and name not in found:
        each = [{name: batch.p_values(cell, entry).p_value} for batch in batches]
        values = blanked(joined(batches, each)[name], status)
    else:
        values = found["value" if name == "estimate" else name]
    cause = flag(np.True_, Status.FUNCTION_FAILED, status)  # unless the entry has one of its own
    return Part(values, np.isnan(values) * cause)
