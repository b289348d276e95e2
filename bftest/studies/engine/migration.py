"""What a checkpoint of an earlier release still holds for this one.

Releases 0.1, 0.2 and 0.3 wrote formats 1, 2 and 5. Blocks that a later correction may count
differently are run again, so that a resumed run gives the counts of a fresh one.
"""

import numpy as np
import sympy

from bftest.estimators.entry import Support
from bftest.numerics import Status
from bftest.studies.engine.blocks import FAILED_RESAMPLES, WRONG_ROOTS, tally_columns
from bftest.studies.engine.jobs import Job
from bftest.studies.planning import MAIN, Cell, Plan, Request, Sample
from bftest.studies.sampling.variables import OUTCOME

_PILOTS = 20  # samples that show whether the outcome is discrete
_FIRST_STATUSES = 8  # those of 0.1 and 0.2
_FORMAT_OF_0_1, _FORMAT_OF_0_3 = 1, 5
_FIRST_WITH_THIS_ADVICE = 8


def critical_values_hold(plan: Plan, version: int) -> bool:
    """Whether the search for simulated critical values, finished or not, would be the same now."""
    simulated = [r for r in plan.requests if r.calibration.is_simulated]
    if version > _FORMAT_OF_0_3 or not simulated:
        return True
    samples = {cell.sample for cell in plan.null_cells}
    singular = any(_may_have_been_singular(plan, request) for request in simulated)
    rounded = any(map(_null_calls_a_function, plan.null_cells))
    if singular or rounded or any(_may_drop_rows(s) or _may_separate(s) for s in samples):
        return False
    if version == _FORMAT_OF_0_3:
        return True
    reworded = any(_is_one_sided_rewording(plan, request) for request in simulated)
    linear = all(sample.models[MAIN].equations.linear for sample in samples)
    return linear and not (reworded or plan.study.every_model[MAIN].log_density)


def migrated(plan: Plan, job: Job, tally: np.ndarray, version: int) -> np.ndarray | None:
    """A job's tally in today's layout; None if its blocks may be counted differently now."""
    if version < _FIRST_WITH_THIS_ADVICE and job.sample.advised:
        return None
    if version == _FORMAT_OF_0_1:
        tally = _widened(tally)
        if _changed_since_0_1(plan, job.sample, tally):
            return None
    missing = tally_columns(plan) - tally.shape[2]  # the statuses that later releases added
    tally = np.insert(tally, np.full(missing, WRONG_ROOTS - missing), 0, axis=2)
    if version < _FORMAT_OF_0_3 and _changed_since_0_2(plan, job.sample, tally):
        return None
    if version <= _FORMAT_OF_0_3 and _changed_since_0_3(plan, job, tally):
        return None
    return tally


def _changed_since_0_3(plan: Plan, job: Job, tally: np.ndarray) -> bool:
    """Uninformative rows are dropped. Gradient and BF have a value where −A is indefinite at θ̃.

    A null no longer holds where g is zero only by rounding. A regressor's extreme value no longer
    passes for separation, in a sample or a resample.
    """
    may_have_failed = plan.estimates or tally[:, :, [Status.SEPARATION, FAILED_RESAMPLES]].any()
    if may_have_failed and _may_separate(job.sample):
        return True
    if _may_drop_rows(job.sample) or any(map(_null_calls_a_function, job.cells)):
        return True
    rows = [i for i, request in enumerate(plan.requests) if _may_have_been_singular(plan, request)]
    return bool(tally[:, rows, Status.SINGULAR].any())


def _null_calls_a_function(cell: Cell) -> bool:
    """Such a null may have held only by rounding, as where two values of pnorm are both 1."""
    nulls = [
        each.restriction for of_model in cell.hypotheses.values() for each in of_model.values()
    ]
    return any(g.has(sympy.Function) for null in nulls for g in null.expressions)


def _may_separate(sample: Sample) -> bool:
    limited = (Support.BINARY, Support.COUNT)
    return any(model.estimator.support in limited for model in sample.models.values())


def _may_drop_rows(sample: Sample) -> bool:
    return bool(sample.singletons) or any(model.drops_zeros for model in sample.models.values())


def _may_have_been_singular(plan: Plan, request: Request) -> bool:
    """Only a log-density's −A can be indefinite."""
    bilinear = request.statistic.startswith(("gradient", "bilinear", "corrected"))
    return bilinear and bool(plan.study.every_model[request.fit.model].log_density)


def _changed_since_0_2(plan: Plan, sample: Sample, tally: np.ndarray) -> bool:
    """Ties and the side of a rewording are decided anew, and Q must have a finite maximum.

    Any likelihood can lack one. A mean or moments can only where outcomes lie on an asymptote.
    """
    requests, linear = plan.requests, sample.models[MAIN].equations.linear
    if plan.study.every_model[MAIN].log_density or any(
        _is_one_sided_rewording(plan, r) for r in requests
    ):
        return True
    simulated = any(request.calibration.is_simulated for request in requests)
    if (simulated or not linear) and _is_discrete(sample):
        return True
    # Where Q is not concave, a fit that has left the null is now a failure. Only LM showed that.
    return not linear and (not _all_have(plan, "lm") or bool(tally[:, :, 1:WRONG_ROOTS].any()))


def _all_have(plan: Plan, statistic: str) -> bool:
    """Whether every hypothesis, in some wording, is tested with that statistic."""
    specs = plan.study.hypotheses
    tested = [request.hypothesis for request in plan.requests if request.statistic == statistic]
    covered = {specs[name].of or name for name in tested}
    return all(spec.of is not None or name in covered for name, spec in specs.items())


def _is_one_sided_rewording(plan: Plan, request: Request) -> bool:
    return bool(request.calibration.sign and plan.study.hypotheses[request.hypothesis].of)


@np.errstate(all="ignore")
def _is_discrete(sample: Sample) -> bool:
    """Whether the outcome ever repeats a value."""
    y = sample.first(_PILOTS).data[OUTCOME]
    return len(np.unique(y)) < y.size


def _changed_since_0_1(plan: Plan, sample: Sample, tally: np.ndarray) -> bool:
    """Where Q is not concave, a fit that fails or whose θ̂ is below a θ̃ is tried again.

    Format 1 counted the first as a failure, and the second as a failure of D, if D was asked for.
    """
    if sample.models[MAIN].equations.linear:
        return False
    return not _all_have(plan, "distance") or bool(tally[:, :, 1:_FIRST_STATUSES].any())


def _widened(tally: np.ndarray) -> np.ndarray:
    """A tally of format 1, with the row and the column that format 2 added."""
    wider = np.pad(tally, ((0, 0), (0, 1), (0, 1)))
    # It has no row for replications with any failure. The statistic that failed most stands in.
    worst = tally[np.arange(len(tally)), tally[:, :, 0].argmin(axis=1)]
    wider[:, -1, :_FIRST_STATUSES] = worst[:, :_FIRST_STATUSES]
    return wider
