"""From a study's `hypotheses` section to the nulls of one cell."""

from collections.abc import Mapping
from itertools import chain

import numpy as np

from bftest.errors import InputError, located, shorten, suggest
from bftest.expressions import words_in
from bftest.hypotheses.reparametrizations import Hypothesis, Reparametrization
from bftest.hypotheses.restrictions import Restriction, parse_restriction
from bftest.numerics import Array
from bftest.solvers.feasibility import check_restriction, check_rewording
from bftest.solvers.projection import squared_distance
from bftest.studies.planning.document import Source
from bftest.studies.planning.joined import AnyModel, JoinedModel
from bftest.studies.planning.schema import Study

_TRUE = 1e-22  # a squared distance from the null, in rough standard errors, that is rounding error
_ROUNDING = 1e-14  # a constant has 15 digits, and so may miss by this share of itself


def rough_vcov(truth: Array) -> Array:
    """A stand-in for the estimate's covariance, for checks made before any sample is drawn."""
    return np.diag(np.where(truth[0] == 0, 0.3, 0.3 * truth[0]) ** 2)[None]


def is_true(null: Restriction, truth: Array) -> bool:
    """Whether the true parameters satisfy the null, up to rounding."""
    distance = squared_distance(null, truth, rough_vcov(truth))[0]
    constants = [abs(float(each.as_coeff_Add()[0])) for each in null.expressions]
    is_rounding = abs(null.value(truth)) <= _ROUNDING * np.array(constants)
    return bool(is_rounding.all() or distance < _TRUE)


def parameters_in(study: Study, name: str) -> set[str]:
    """The parameters that a model must have for this hypothesis, and for any that it rewords."""
    spec = study.hypotheses[name]
    texts = chain(spec.restriction, *spec.inverse_map.items(), *spec.forward_map.items())
    parameters = study.data.parameters
    qualified = {f"{model}.{x}" for model in study.every_model for x in parameters}
    known = {*parameters, *qualified.difference(study.constants, study.axes, *study.every_scenario)}
    own = {word for text in texts for word in words_in(text) if word in known}
    return own | parameters_in(study, spec.of) if spec.of else own


def build_hypothesis(
    study: Study,
    source: Source,
    name: str,
    constants: Mapping[str, float],
    model: AnyModel,
    original: Hypothesis | None,
) -> Hypothesis:
    """The hypothesis in the parameters of one model."""
    spec, truth = study.hypotheses[name], model.truth
    scope, space, vcov = model.scope(constants), model.bounded_space(constants), rough_vcov(truth)
    with located(source.place("hypotheses", name)):
        null = parse_restriction(spec.restriction, scope, space)
        check_restriction(null, truth, vcov)
        if original is None:
            if spec.inverse_map or spec.forward_map:
                raise InputError("a map belongs to a rewording. Name the original with 'of'.")
            return Hypothesis(null)
        check_rewording(original.restriction, null, truth, vcov)
        if spec.forward_map and not spec.inverse_map:
            raise InputError("forward_map needs inverse_map. Add it.")
        if study.solver == "published" and null.q > 1:
            raise InputError("the published solver takes one restriction. Use 'solver: exact'.")
    mapping = None
    if spec.inverse_map and not isinstance(model, JoinedModel):  # which has no BFc
        with located(source.place("hypotheses", name, "inverse_map")):
            maps = (spec.inverse_map, spec.forward_map)
            mapping = Reparametrization(original.restriction, null, maps, scope)
    return Hypothesis(null, original, mapping)


def check_references(study: Study, source: Source) -> None:
    """Each `of` must name a hypothesis that is not itself a rewording."""
    originals = [name for name, spec in study.hypotheses.items() if spec.of is None]
    for name, spec in study.hypotheses.items():
        if spec.of is not None and spec.of not in originals:
            raise InputError(
                f"{source.place('hypotheses', name, 'of')}: '{shorten(spec.of)}' is not an "
                f"original hypothesis. {suggest(spec.of, originals)}"
            )
    if study.solver == "published" and len(originals) == len(study.hypotheses):
        raise InputError(
            f"{source.place('solver')}: the published solver is applied to rewordings, and this "
            "study has none. Add one with 'of', or use 'solver: exact'."
        )
