"""Trying users' functions on a few samples, so that a run which cannot succeed stops at once."""

from collections.abc import Iterator

import numpy as np

from bftest.studies.engine.columns import differ
from bftest.studies.engine.entries import Entries
from bftest.studies.engine.mixing import check_draw_for_mixing, check_entry_for_mixing
from bftest.studies.functions.calling import on_trial
from bftest.studies.functions.problems import (
    FunctionError,
    about_constant_failure,
    first_failure_in,
)
from bftest.studies.functions.view import UNAVAILABLE
from bftest.studies.planning import Cell, OwnEntry, Plan
from bftest.studies.sampling.design import Samples

_FEW, _MANY, _CELLS = 5, 100, 20
_REPEATED = 1e-9  # how far a result may move, as a share of its column's largest

_UNREPEATABLE = (
    "gave other results when it was called again, so no run could be repeated. Draw random "
    "numbers from sample.rng, and keep nothing from one call to the next."
)


@np.errstate(all="ignore")
@on_trial()
def try_functions(plan: Plan) -> list[str]:
    """Refuse a function that always fails, or whose results cannot be repeated. Return warnings."""
    pending, warnings = set(range(len(plan.cells[0].own_entries))), _check_draw(plan.cells[0])
    if not pending:
        return warnings
    first = None
    for cell in plan.cells[:_CELLS]:
        for count in (_FEW, _MANY):
            entries = Entries.of(plan, cell, _first(cell, count))
            working = [i for i in sorted(pending) if _succeeds(entries, cell.own_entries[i])]
            warnings += _check(plan, entries, [cell.own_entries[i] for i in working])
            if not (pending := pending.difference(working)):
                return warnings
        first = first or entries
    assert first is not None
    raise _always_fails(plan, first, [first.cell.own_entries[i] for i in sorted(pending)])


def _check_draw(cell: Cell) -> list[str]:
    sample, own = cell.sample, cell.sample.design.own_draw
    if own is None:
        return []
    numbers = range(own.pilot_start, own.pilot_start + min(_FEW, own.chunk))
    first, again = own.draw(numbers), own.draw(numbers)
    if differ(first.numeric, again.numeric, _REPEATED):
        raise own.refusal(_UNREPEATABLE)
    if own.call.function.is_batched:
        check_draw_for_mixing(own)
    for count in (_FEW, _MANY):
        data = sample.first(count).data.values()
        if any(not np.array_equal(x[1:], x[:-1], equal_nan=True) for x in data):
            return []
    remedy = "Unless its events are that rare, draw from sample.rng, and set no seed."
    return [f"{own.place}, every sample is the same among the first few. {remedy}"]


def _first(cell: Cell, count: int) -> Samples:
    """About so many samples. A result on the wrong axis must not have the right length."""
    return cell.sample.first(count + (count == cell.sample.design.rows.n))


def _succeeds(entries: Entries, entry: OwnEntry) -> bool:
    return not entries.columns(entry)["status"].all()


def _always_fails(plan: Plan, entries: Entries, failing: list[OwnEntry]) -> FunctionError:
    firsts = {entry: first_failure_in(entries.converted(entry).problems) for entry in failing}
    # One that only needs another's result is not the cause.
    entry = min(failing, key=lambda each: firsts[each].message.startswith(UNAVAILABLE))
    command = plan.replay_command(entries.cell, entries.numbers.start + 1)
    fault = about_constant_failure(len(entries.numbers), firsts[entry], command)
    return entries.refusal(entry, fault, firsts[entry].error)


def _check(plan: Plan, entries: Entries, working: list[OwnEntry]) -> Iterator[str]:
    """A sample's result must follow from that sample and its seeds alone."""
    cell, count = entries.cell, len(entries.numbers)
    again = Entries.of(plan, cell, cell.sample.first(count))
    for entry in working:
        found = entries.columns(entry)
        if differ(found, again.columns(entry), _REPEATED):
            raise entries.refusal(entry, _UNREPEATABLE)
        if entry.call.function.is_batched:
            # A decision alone shows little, so it is tried on more samples.
            is_coarse = entries.converted(entry).keys == {"reject"}
            tried = _first(cell, _MANY if is_coarse else count)
            yield from check_entry_for_mixing(plan, cell, entry, tried)
