"""Restrictions, bounds and reparametrizations."""

from .derived import Derived, LinearForm, Unidentified
from .reparametrizations import Hypothesis, Reparametrization
from .restrictions import TARGET, Restriction, Subject, VectorFunction, parse_restriction
from .space import Basis, Bounds, Space, parse_bounds
