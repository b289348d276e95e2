"""The covariance that came with given estimates."""

from dataclasses import dataclass

import numpy as np

from bftest.covariances.base import Covariance, Estimate
from bftest.models import GivenEstimates, Model
from bftest.numerics import Array


@dataclass(frozen=True)
class Given(Covariance):
    """V as it came. It is not in the table of covariances, since no option can choose it."""

    description: str = "as given"
    df: float | None = None

    name = "given"

    def variance(self, at: Estimate) -> Array:
        """B = AVA, where A is diagonal. An unknown entry of V is 0 here, and is never needed."""
        assert isinstance(at.model, GivenEstimates)
        variances = np.diag(at.model.working_vcov)
        return (at.model.working_vcov / variances / variances[:, None])[None]

    def degrees_of_freedom(self, model: Model) -> float:
        assert self.df is not None
        return self.df

    @property
    def may_be_singular(self) -> bool:
        return True

    def __str__(self) -> str:
        return self.description
