"""From a study's `data` section to the process that draws its samples."""

from collections.abc import Mapping

from bftest.errors import InputError, located, suggest
from bftest.expressions.parser import Scope
from bftest.expressions.tokens import words_in
from bftest.sampling.design import ERRORS, OUTCOME, Design, Seeds, Variable
from bftest.sampling.streams import DISTRIBUTIONS
from bftest.study.document import Source
from bftest.study.schema import Study

_LINKED_OUTCOMES = {
    "logit": "bernoulli(logistic({}))",
    "probit": "bernoulli(pnorm({}))",
    "poisson": "poisson(exp({}))",
}


def build_design(study: Study, source: Source, n: int, known: Mapping[str, float]) -> Design:
    """Compile the `data` section. `known` holds the constants and the true parameters."""
    regressors = study.data.regressors
    held = _fixed_names(study, source)
    variables: dict[str, Variable] = {}
    for name, (address, text) in _definitions(study, source).items():
        with located(source.place(*address)):
            variable = Variable(name, text, Scope(list(variables), known))
            _check_variable(variable, held, study)
        variables[name] = variable
    if ERRORS in variables and ERRORS not in variables[OUTCOME].inputs:
        raise InputError(
            f"{source.place('data', ERRORS)}: the outcome does not use these errors. "
            "Remove them, or write 'errors' in data.outcome."
        )
    random: set[str] = set()
    for name, variable in variables.items():
        if name not in held and (variable.draws or variable.inputs & random):
            random.add(name)
    if OUTCOME not in random:
        raise InputError(
            f"{source.place('data', ERRORS)}: the outcome is the same in every replication. "
            "Add a random draw, such as normal(0, 1)."
        )
    fixed = [variables[name] for name in regressors if name in held]
    design_seed = study.seed if study.design_seed is None else study.design_seed
    seeds = Seeds(study.seed, design_seed, study.generator)
    return Design(seeds, n, fixed, [v for v in variables.values() if v.name not in held])


def _fixed_names(study: Study, source: Source) -> set[str]:
    fixed, regressors = study.data.fixed, study.data.regressors
    if isinstance(fixed, bool):
        return set(regressors) if fixed else set()
    for name in fixed:
        if name not in regressors:
            place = source.place("data", "fixed")
            raise InputError(f"{place}: '{name}' is not a regressor. {suggest(name, regressors)}")
    return set(fixed)


def _definitions(study: Study, source: Source) -> dict[str, tuple[tuple[str, ...], str]]:
    """Each variable's key and text, in the order of drawing."""
    data, model = study.data, study.model
    found: dict[str, tuple[tuple[str, ...], str]] = {
        name: (("data", "regressors", name), text) for name, text in data.regressors.items()
    }
    additive = data.outcome is None and model.estimator not in _LINKED_OUTCOMES
    if data.errors is not None or additive or ERRORS in words_in(data.outcome or ""):
        found[ERRORS] = (("data", ERRORS), data.errors or "normal(0, 1)")
    if data.outcome is not None:
        found[OUTCOME] = (("data", "outcome"), data.outcome)
    elif not additive:
        found[OUTCOME] = (("model", "index"), _LINKED_OUTCOMES[model.estimator].format(model.index))
    elif model.mean is not None:
        found[OUTCOME] = (("model", "mean"), f"{model.mean} + {ERRORS}")
    else:
        raise InputError(f"{source.place('data', 'outcome')}: say how y is drawn. Add this key.")
    return found


def _check_variable(variable: Variable, held: set[str], study: Study) -> None:
    if variable.name in held and (loose := sorted(variable.inputs - held)):
        raise InputError(f"it is fixed, but depends on {loose[0]}, which is not. Fix both.")
    for kind, _ in variable.draws.values():
        if study.generator == "R" and not DISTRIBUTIONS[kind].r_uniforms:
            raise InputError(
                f"R's stream is available for normal, lognormal and uniform, not for {kind}. "
                "Use 'generator: numpy'."
            )
