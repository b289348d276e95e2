"""From a study's `data` section to the process that draws its samples."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from bftest.errors import InputError, located, suggest
from bftest.expressions import Scope, words_in
from bftest.studies.planning.constants import Constants, whole_or_none
from bftest.studies.planning.data_file import DataFile, for_expressions
from bftest.studies.planning.document import Source
from bftest.studies.planning.model import StudyModel
from bftest.studies.planning.resampling import check_has_no_order, same_within_clusters
from bftest.studies.planning.schema import MAIN, Study
from bftest.studies.sampling.design import Design, Seeds
from bftest.studies.sampling.distributions import DISTRIBUTIONS
from bftest.studies.sampling.own_draw import OwnDraw
from bftest.studies.sampling.rows import CLUSTER, PERIOD, POSITIONS, SampleRows, Unit
from bftest.studies.sampling.variables import ERRORS, OUTCOME, TREATED, Variable

Definitions = dict[str, tuple[tuple[str, ...], str]]  # each variable's key and text


def build_design(
    study: Study,
    source: Source,
    known: Constants,
    data_file: DataFile,
    models: Mapping[str, StudyModel],
    rows: SampleRows,
    own_draw: OwnDraw | None,
) -> Design:
    """Compile the `data` section. `known` holds the constants, n and the true parameters."""
    kinds = own_draw.kinds if own_draw else {}
    drawn = [name for name, is_numeric in kinds.items() if is_numeric]
    n, population = int(known["n"]), data_file.population
    file = {name: x for name, x in data_file.for_sample(n).items() if name not in kinds}
    columns = {name: file[name] for name in for_expressions(data_file.columns) if name in file}
    definitions = _definitions(study, source, models.get(MAIN), drawn, OUTCOME in columns)
    clustered, fewest = rows.clusters is not None, population.fewest_rows(n) if population else rows
    held = set() if population else _fixed_names(study, source) | {*columns, *POSITIONS}
    names, variables = (*columns, *drawn, *definitions), dict[str, Variable]()
    for name, (address, text) in definitions.items():
        words = words_in(text)
        used = tuple((k, value) for k, value in known.items() if k in words)
        with located(source.place(*address)):
            try:
                variable = _variable(name, text, names, used, clustered)
            except InputError:  # again, so that a suggestion can be any of the constants
                variable = _variable(name, text, names, tuple(known.items()), clustered)
            _check_variable(variable, variables, set(definitions) - set(columns), held)
            _check_draws(variable, fewest, study.generator)
            if population:
                units = {draw.unit for draw in variable.draws.values()}
                check_has_no_order(variable.lags, variable.current, units)
        variables[name] = variable
    by_cluster = same_within_clusters(population, columns) - set(variables)
    for name, variable in variables.items():
        with located(source.place(*definitions[name][0])):
            _check_shared(variable, variables, rows, by_cluster)
    needed = {name for model in models.values() for name in model.names}
    _check_errors_are_used(variables, source)
    if not population:
        _check_something_varies(variables, needed, held, drawn, source)
    needed |= {name for variable in variables.values() for name in variable.current}
    given = columns | {name: rows.position(name) for name in POSITIONS if name in needed}
    lags = {name: lag for model in models.values() for name, lag in model.lags.items()}
    design_seed = study.seed if study.design_seed is None else study.design_seed
    seeds = Seeds(study.seed, design_seed, study.generator)
    fixed = [variable for name, variable in variables.items() if name in held]
    redrawn = [variable for name, variable in variables.items() if name not in held]
    design = Design(seeds, n, rows, given, fixed, redrawn, lags, file, own_draw, population)
    if study.generator == "R" and any(recursion.inverted for recursion in design.recursions):
        raise InputError(
            f"{source.place('generator')}: R's stream is not available for a draw whose arguments "
            "depend on the past. Use numpy."
        )
    return design


@lru_cache(maxsize=128)
def _variable(
    name: str, text: str, names: tuple[str, ...], known: tuple[Any, ...], clustered: bool
) -> Variable:
    """Most of a study's variables are the same in many cells."""
    return Variable(name, text, Scope(names, dict(known)), clustered)


def _fixed_names(study: Study, source: Source) -> set[str]:
    fixed, regressors = study.data.fixed, study.data.regressors
    if isinstance(fixed, bool):
        return set(regressors) if fixed else set()
    for name in fixed:
        if name not in regressors:
            place = source.place("data", "fixed")
            raise InputError(f"{place}: '{name}' is not a regressor. {suggest(name, regressors)}")
    return set(fixed)


def _definitions(
    study: Study, source: Source, model: StudyModel | None, drawn: list[str], file_has_y: bool
) -> Definitions:
    """Each variable's key and text, in the order of drawing."""
    data = study.data
    found: Definitions = {
        name: (("data", "regressors", name), text) for name, text in data.regressors.items()
    }
    outcome: Definitions = {}
    if data.outcome is not None:
        outcome[OUTCOME] = ("data", "outcome"), data.outcome
    elif model is None or OUTCOME in drawn:
        pass  # no outcome is needed, or a function draws it
    elif data.resample and not data.errors:
        if not file_has_y:
            raise InputError(
                f"{source.place('data', 'outcome')}: the file has no column y. Name its outcome "
                "here, or give data.errors to draw one."
            )
    else:
        key, template = model.estimator.expression, model.estimator.outcome
        if not (template and (mean := getattr(study.model, key))):
            raise InputError(
                f"{source.place('data', 'outcome')}: say how y is drawn. Add this key."
            )
        compares = any(sign in mean for sign in "<>=≤≥")
        outcome[OUTCOME] = ("model", key), template.format(f"({mean})" if compares else mean)
    uses_errors = any(ERRORS in words_in(text) for _, text in outcome.values())
    if data.errors is not None or (uses_errors and ERRORS not in drawn):
        found[ERRORS] = (("data", ERRORS), data.errors or "normal(0, 1)")
    return found | outcome


def _check_variable(
    variable: Variable, earlier: dict[str, Variable], every: set[str], held: set[str]
) -> None:
    if ahead := sorted(variable.current & (every - set(earlier))):
        remedy = f"Move it up, or use its past: lag({ahead[0]})."
        raise InputError(f"{ahead[0]} is not drawn yet. {remedy}")
    if variable.name in held and (loose := sorted(variable.inputs - held)):
        raise InputError(f"it is fixed, but depends on {loose[0]}, which is not. Fix both.")


def _check_draws(variable: Variable, rows: SampleRows, generator: str) -> None:
    for kind, arguments, unit in variable.draws.values():
        in_r = unit is Unit.ROW and kind != TREATED and DISTRIBUTIONS[kind].r_uniforms
        if generator == "R" and not in_r:
            raise InputError(
                "R's stream is available for normal, lognormal and uniform, not for "
                f"{kind if unit is Unit.ROW else 'by_' + unit.value}. Use 'generator: numpy'."
            )
        if kind == TREATED:
            (k,), most = arguments({}), rows.count(unit)
            if whole_or_none(k) not in range(most + 1):
                raise InputError(
                    f"{k:g} of {most:,} {unit.value}s cannot be treated. "
                    f"Give a whole number from 0 to {most:,}."
                )


def _check_shared(
    variable: Variable, variables: dict[str, Variable], rows: SampleRows, by_cluster: set[str]
) -> None:
    """All that is inside by_cluster() or by_period() must be the same within each of those.

    `by_cluster` names the columns of a file that are the same within each cluster.
    """
    lags = {name: lag[0] for each in variables.values() for name, lag in each.lags.items()}
    shared = {Unit.CLUSTER: {CLUSTER, *by_cluster}, Unit.PERIOD: {PERIOD}}
    for unit, names in variable.shared_inputs.items():
        for name in sorted(names):
            if not _is_shared(name, unit, variables, lags if rows.panel else {}, shared[unit]):
                remedy = f"Move it out of by_{unit.value}()."
                raise InputError(f"{name} varies within a {unit.value}. {remedy}")


def _is_shared(
    name: str, unit: Unit, variables: dict[str, Variable], lags: dict[str, str], known: set[str]
) -> bool:
    """A panel's lag of what is the same within each period is so too. `lags` gives their series."""
    seen, pending = set(known), [name]
    while pending:
        if (name := pending.pop()) in seen:
            continue
        seen.add(name)
        if name in lags and unit is Unit.PERIOD:
            pending.append(lags[name])
        elif name in variables and all(d.unit is unit for d in variables[name].draws.values()):
            pending += [*variables[name].current, *variables[name].lags]
        else:
            return False
    return True


def _behind(names: Iterable[str], variables: dict[str, Variable]) -> set[str]:
    """The variables among those names, and all that they depend on."""
    behind, pending = set(), list(names)
    while pending:
        if (name := pending.pop()) in variables and name not in behind:
            behind.add(name)
            pending += variables[name].inputs
    return behind


def _check_errors_are_used(variables: dict[str, Variable], source: Source) -> None:
    if ERRORS in variables and ERRORS not in _behind([OUTCOME], variables):
        raise InputError(
            f"{source.place('data', ERRORS)}: the outcome does not use these errors. "
            "Remove them, or write 'errors' in data.outcome."
        )


def _check_something_varies(
    variables: dict[str, Variable], fitted: set[str], held: set[str], own: list[str], source: Source
) -> None:
    """The outcome may be the same in every replication if a model has a placebo that is not."""
    varying = (variables[name] for name in _behind([OUTCOME, *fitted], variables) - held)
    is_drawn = any(x.draws or x.inputs.intersection(own) for x in varying)
    if OUTCOME in variables and not (is_drawn or fitted.intersection(own)):
        raise InputError(
            f"{source.place('data', ERRORS)}: the outcome is the same in every replication. "
            "Add a random draw, such as normal(0, 1), or 'resample: rows'."
        )
