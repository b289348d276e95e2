"""Tests of nonlinear hypotheses that do not depend on how the hypothesis is written.

The names in `__all__` are the whole public interface. They are imported on first use, so that the
command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bftest.errors import ComputationError, InputError
from bftest.version import __version__

if TYPE_CHECKING:
    from bftest.inference.api import fit, from_estimates, test, test_fitted, test_objective
    from bftest.inference.fitted import FittedModel
    from bftest.inference.result import TestResult
    from bftest.inference.sets.result import IntervalResult
    from bftest.simulation import check, simulate
    from bftest.studies.functions.batching import batched

__all__ = [
    "ComputationError",
    "FittedModel",
    "InputError",
    "IntervalResult",
    "TestResult",
    "__version__",
    "batched",
    "check",
    "fit",
    "from_estimates",
    "simulate",
    "test",
    "test_fitted",
    "test_objective",
]
# The modules of the names that are not in inference.api
_HOMES = {
    "batched": "studies.functions.batching",
    "check": "simulation",
    "simulate": "simulation",
    "IntervalResult": "inference.sets.result",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'bftest' has no attribute '{name}'")
    return getattr(import_module(f"bftest.{_HOMES.get(name, 'inference.api')}"), name)


def __dir__() -> list[str]:
    return __all__
