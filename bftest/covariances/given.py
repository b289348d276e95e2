"""The covariance that came with given estimates."""

import math
from dataclasses import dataclass

from bftest.covariances.base import ModelBased
from bftest.models import Model


@dataclass(frozen=True)
class Given(ModelBased):
    """V as it came, so that B = AVA. It is not in the table, since no option can choose it."""

    description: str = "as given"
    df: float | None = None

    name, bootstrap = "given", None

    def degrees_of_freedom(self, model: Model) -> float:
        return self.df or math.inf

    @property
    def may_be_singular(self) -> bool:
        return True

    def __str__(self) -> str:
        return self.description
