"""From a study's `data` section to the process that draws its samples."""

from functools import lru_cache
from typing import Any

from bftest.errors import InputError, located, suggest
from bftest.expressions import Scope, words_in
from bftest.numerics import Groups
from bftest.sampling.design import Design, Seeds, row_numbers
from bftest.sampling.distributions import DISTRIBUTIONS
from bftest.sampling.variables import ERRORS, OUTCOME, ROW, Data, Variable
from bftest.study.document import Source
from bftest.study.model import Constants, StudyModel, constant
from bftest.study.schema import Study

Definitions = dict[str, tuple[tuple[str, ...], str]]  # each variable's key and text
_ROUNDING = 1e-9  # by which a number of clusters such as n/30 may miss a whole one


def build_clusters(study: Study, source: Source, n: int, constants: Constants) -> Groups | None:
    """The equal clusters of `data.clusters`."""
    if study.data.clusters is None:
        return None
    with located(source.place("data", "clusters")):
        value = constant(study.data.clusters, constants)
        count = round(value)
        if abs(value - count) > _ROUNDING or count < 1 or n % count:
            raise InputError(f"{n:,} rows do not make {value:g} equal clusters. Change one.")
        if study.data.burn_in:
            raise InputError("discarded rows would belong to no cluster. Remove burn_in.")
    return Groups.equal(n, count)


def build_design(
    study: Study,
    source: Source,
    known: Constants,
    columns: Data,
    model: StudyModel,
    clusters: Groups | None,
) -> Design:
    """Compile the `data` section. `known` holds the constants, n and the true parameters."""
    n, definitions = int(known["n"]), _definitions(study, source, model)
    held = _fixed_names(study, source) | set(columns) | {ROW}
    names, variables = (*columns, *definitions), dict[str, Variable]()
    for name, (address, text) in definitions.items():
        words = words_in(text)
        used = tuple((k, value) for k, value in known.items() if k in words)
        with located(source.place(*address)):
            try:
                variable = _variable(name, text, names, used, clusters)
            except InputError:  # again, so that a suggestion can be any of the constants
                variable = _variable(name, text, names, tuple(known.items()), clusters)
            _check_variable(variable, variables, set(definitions), held, study)
        variables[name] = variable
    _check_outcome(variables, held, source)
    given = {name: values[:, :n] for name, values in columns.items()}
    if ROW in model.names.union(*(variable.current for variable in variables.values())):
        given |= row_numbers(n, study.data.burn_in)
    design_seed = study.seed if study.design_seed is None else study.design_seed
    seeds = Seeds(study.seed, design_seed, study.generator)
    fixed = [variable for name, variable in variables.items() if name in held]
    redrawn = [variable for name, variable in variables.items() if name not in held]
    design = Design(seeds, n, study.data.burn_in, clusters, given, fixed, redrawn, model.lags)
    if study.generator == "R" and any(recursion.inverted for recursion in design.recursions):
        raise InputError(
            f"{source.place('generator')}: R's stream is not available for a draw whose arguments "
            "depend on the past. Use numpy."
        )
    return design


@lru_cache(maxsize=128)
def _variable(
    name: str, text: str, names: tuple[str, ...], known: tuple[Any, ...], clusters: Groups | None
) -> Variable:
    """Most of a study's variables are the same in many cells."""
    return Variable(name, text, Scope(names, dict(known)), clusters)


def _fixed_names(study: Study, source: Source) -> set[str]:
    fixed, regressors = study.data.fixed, study.data.regressors
    if isinstance(fixed, bool):
        return set(regressors) if fixed else set()
    for name in fixed:
        if name not in regressors:
            place = source.place("data", "fixed")
            raise InputError(f"{place}: '{name}' is not a regressor. {suggest(name, regressors)}")
    return set(fixed)


def _definitions(study: Study, source: Source, model: StudyModel) -> Definitions:
    """Each variable's key and text, in the order of drawing."""
    data, key = study.data, model.estimator.expression
    found: Definitions = {
        name: (("data", "regressors", name), text) for name, text in data.regressors.items()
    }
    template, mean = model.estimator.outcome, getattr(study.model, key)
    if data.outcome is not None:
        address, text = ("data", "outcome"), data.outcome
    elif template and mean:
        compares = any(sign in mean for sign in "<>=≤≥")
        address, text = ("model", key), template.format(f"({mean})" if compares else mean)
    else:
        raise InputError(f"{source.place('data', 'outcome')}: say how y is drawn. Add this key.")
    if data.errors is not None or ERRORS in words_in(text):
        found[ERRORS] = (("data", ERRORS), data.errors or "normal(0, 1)")
    return found | {OUTCOME: (address, text)}


def _check_variable(
    variable: Variable, earlier: dict[str, Variable], every: set[str], held: set[str], study: Study
) -> None:
    if ahead := sorted(variable.current & (every - set(earlier))):
        remedy = f"Move it up, or use its past: lag({ahead[0]})."
        raise InputError(f"{ahead[0]} is not drawn yet. {remedy}")
    if variable.name in held and (loose := sorted(variable.inputs - held)):
        raise InputError(f"it is fixed, but depends on {loose[0]}, which is not. Fix both.")
    for name in sorted(variable.cluster_inputs):
        if not _same_within_clusters(name, earlier):
            raise InputError(f"{name} varies within a cluster. Move it out of by_cluster().")
    for kind, _, by_cluster in variable.draws.values():
        if study.generator == "R" and (by_cluster or not DISTRIBUTIONS[kind].r_uniforms):
            raise InputError(
                "R's stream is available for normal, lognormal and uniform, not for "
                f"{'by_cluster' if by_cluster else kind}. Use 'generator: numpy'."
            )


def _same_within_clusters(name: str, variables: dict[str, Variable]) -> bool:
    variable = variables.get(name)
    if variable is None or variable.lags or not all(d.by_cluster for d in variable.draws.values()):
        return False
    return all(_same_within_clusters(other, variables) for other in variable.current)


def _check_outcome(variables: dict[str, Variable], held: set[str], source: Source) -> None:
    behind, pending = set(), [OUTCOME]  # all that the outcome depends on
    while pending:
        if (name := pending.pop()) in variables and name not in behind:
            behind.add(name)
            pending += variables[name].inputs
    if ERRORS in variables and ERRORS not in behind:
        raise InputError(
            f"{source.place('data', ERRORS)}: the outcome does not use these errors. "
            "Remove them, or write 'errors' in data.outcome."
        )
    if not any(variables[name].draws for name in behind - held):
        raise InputError(
            f"{source.place('data', ERRORS)}: the outcome is the same in every replication. "
            "Add a random draw, such as normal(0, 1)."
        )
