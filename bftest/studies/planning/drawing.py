"""From the key `data.draw` to the function that draws a cell's first columns."""

from collections.abc import Collection
from dataclasses import replace

from bftest.errors import InputError, located, shorten
from bftest.studies.functions.calling import on_trial
from bftest.studies.functions.code import Code
from bftest.studies.functions.problems import about_constant_failure, first_failure_in
from bftest.studies.planning.calls import OWN_USAGE, WrittenCall, read_call
from bftest.studies.planning.cells import chunk_for_functions
from bftest.studies.planning.constants import Constants
from bftest.studies.planning.data_file import DataFile
from bftest.studies.planning.document import Source
from bftest.studies.planning.own_entries import build_call, find_function
from bftest.studies.planning.replaying import replay_command
from bftest.studies.planning.schema import Study
from bftest.studies.results import describe
from bftest.studies.sampling.own_draw import OwnDraw
from bftest.studies.sampling.rows import SampleRows
from bftest.studies.sampling.variables import ERRORS, OUTCOME

# So many samples are tried, until one shows which columns there are. A batched function's samples
# fail together, so it gets several batches.
_TRIED, _BATCHES = 100, 5


def draw_call(study: Study, source: Source, code: Code) -> WrittenCall | None:
    """The call as it is written, if there is one."""
    if (text := study.data.draw) is None:
        return None
    with located(source.place("data", "draw")):
        if not (call := read_call(text, (), OWN_USAGE)).is_own:
            raise InputError(f"cannot read '{shorten(text)}'. Write {OWN_USAGE}.")
        find_function(call, "draw", code)
        if study.data.burn_in:
            raise InputError("a function returns n rows. Let it discard its own, without burn_in.")
        fixed = study.data.fixed
        if fixed is True or (fixed and not study.data.regressors.keys() >= set(fixed)):
            raise InputError(
                "data.fixed cannot hold a function's columns, so list only regressors there. For a "
                "fixed column, have the function make a generator with its own seed."
            )
        if study.generator == "R":
            raise InputError("a function draws with NumPy. Use 'generator: numpy'.")
    return call


@on_trial()
def build_draw(
    study: Study,
    source: Source,
    code: Code,
    written: WrittenCall,
    settings: dict[str, float | str],
    constants: Constants,
    rows: SampleRows,
    file: DataFile,
) -> OwnDraw:
    """That of the cell with these settings. It is run, to learn which columns it gives."""
    place = source.place("data", "draw")
    with located(place):
        call = build_call(written, code, constants)
    n, population = int(constants["n"]), file.population
    labels = rows.labels(with_periods=not population)
    given = file.for_sample(n) | ({} if population else labels)
    chunk = chunk_for_functions(rows, call.function.is_batched)
    place += f": at {describe(tuple(settings), tuple(settings.values()))}"
    own = OwnDraw(call, study.seed, n, constants, study.level, given, chunk, place, population)
    if own.draw(range(1)).failed.all():
        command = replay_command(study, source, code, settings, 1)
        own = replace(own, pilot_start=_first_batch_to_work(own, study.replications, command))
    _check_names(own, study, labels)
    return own


def _first_batch_to_work(own: OwnDraw, replications: int, command: str | None) -> int:
    """Where it starts. If there is none among the first, the function is refused."""
    count = min(replications, _BATCHES * own.chunk if own.call.function.is_batched else _TRIED)
    failures = []
    for start in range(0, count, own.chunk):
        drawn = own.draw(range(start, min(start + own.chunk, count)))
        if not drawn.failed.all():
            return start
        failures.append(first_failure_in(drawn.problems))
    raise own.refusal(about_constant_failure(count, failures[0], command), failures[0].error)


def _check_names(own: OwnDraw, study: Study, labels: Collection[str]) -> None:
    """A column must not have a name to which the study gives another meaning."""
    data = study.data
    clusters = "data.resample" if data.resample else "data.clusters"
    taken = dict.fromkeys(own.constants, "a constant or a parameter")
    taken |= dict.fromkeys(data.regressors, "a regressor") | dict.fromkeys(labels, clusters)
    taken |= {OUTCOME: "data.outcome"} if data.outcome else {}
    taken |= {ERRORS: "data.errors"} if data.errors else {}
    for name in own.kinds:
        if name in taken:
            raise own.refusal(f"returned {name}, but {taken[name]} has that name. Keep one.")
    if study.model and not own.kinds.get(OUTCOME, True):
        raise own.refusal("returned y as text. Return numbers, for the model to fit.")
