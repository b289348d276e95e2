"""A model's mean, as a function of its index."""

from functools import cache
from typing import NamedTuple

import sympy

from bftest.errors import InputError
from bftest.estimators.families import FAMILIES
from bftest.estimators.glm import Glm
from bftest.expressions import ALL, POSITIVE, Scope, parse_expression
from bftest.models import Model

INDEX = sympy.Symbol("index")
IDENTITY, LOG = "{}", "exp({})"
_OF_A_PROBABILITY = [family.mean for family in FAMILIES.values() if family.probability]
_FLAT = 1e-5  # the slope of a risk by its index, as a share of the outcome's variance


class Link(NamedTuple):
    """`template` is the inverse link, such as logistic({}).

    Where its mean slope is below `flat`, rounding would decide a question about predictions.
    """

    template: str
    range: tuple[float, float] = ALL
    flat: float = 0.0

    @property
    def mean(self) -> sympy.Expr:
        """An expression in INDEX."""
        return _parsed(self.template)


def link_of(model: Model) -> Link:
    if not isinstance(model, Glm):
        return Link(IDENTITY)
    if (template := model.family.mean) is None:
        raise InputError(f"bftest has no formula for the mean of a {model.family.name}.")
    if template in _OF_A_PROBABILITY:
        return Link(template, (0.0, 1.0), _FLAT * model.y.mean() * (1 - model.y.mean()))
    return Link(template, POSITIVE if template == LOG else ALL)


@cache
def _parsed(template: str) -> sympy.Expr:
    return parse_expression(template.format(INDEX.name), Scope([INDEX.name]))
