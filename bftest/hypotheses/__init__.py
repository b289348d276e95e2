"""Restrictions, bounds and reparametrizations."""

from .derived import Derived, LinearForm, Unidentified
from .functions import TARGET, VectorFunction
from .reparametrizations import Hypothesis, Reparametrization
from .restrictions import Restriction, Subject, parse_restriction
from .space import Basis, Bounds, Space, parse_bounds
