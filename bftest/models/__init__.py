"""What an estimator must provide, and what it may."""

from .capabilities import (
    HasDiagnostics,
    HasDistance,
    HasInstruments,
    HasLeverage,
    HasNuisance,
    HasOwnVariance,
)
from .facts import Counts, Facts
from .given import Findings, GivenEstimates, Origin
from .joint import Equation, Joint
from .model import Model
from .objective import Local, Objective, Quadratic
