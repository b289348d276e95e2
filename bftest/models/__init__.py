"""What an estimator must provide, and what it may."""

from .capabilities import HasDiagnostics, HasDistance, HasLeverage, HasNuisance, HasOwnVariance
from .model import Model
from .objective import Local, Objective, Quadratic
