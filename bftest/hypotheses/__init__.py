"""Restrictions, bounds and reparametrizations."""

from .reparametrizations import Hypothesis, Reparametrization
from .restrictions import TARGET, Restriction, VectorFunction, parse_restriction
from .space import Basis, Bounds, Space, parse_bounds
