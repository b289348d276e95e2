"""The options that say how a statistic becomes a p-value."""

from dataclasses import dataclass
from typing import Any

from bftest.errors import choose_option, whole_number
from bftest.resampling.draws import MULTIPLIERS

REFERENCES = ("chi2", "F", "edgeworth", "simulated")
ALTERNATIVES = ("two-sided", "less", "greater")
MAX_RESAMPLES = 10**7


@dataclass(frozen=True)
class Calibration:
    """Its reference distribution, its side and its bootstrap."""

    reference: str = "chi2"
    alternative: str = "two-sided"
    bootstrap: int = 0
    multipliers: str | None = None

    @classmethod
    def read(
        cls,
        reference: Any = "chi2",
        alternative: Any = "two-sided",
        bootstrap: Any = 0,
        multipliers: Any = None,
    ) -> "Calibration":
        """The options as a user gave them."""
        return cls(
            choose_option("reference", reference, REFERENCES),
            choose_option("alternative", str(alternative).replace(".", "-"), ALTERNATIVES),
            whole_number("bootstrap", bootstrap, 0, MAX_RESAMPLES),
            None if multipliers is None else choose_option("multipliers", multipliers, MULTIPLIERS),
        )

    @property
    def sign(self) -> int:
        """The sign of g under the alternative; 0 if it may have either."""
        return {"less": -1, "greater": 1}.get(self.alternative, 0)

    @property
    def refined(self) -> bool:
        """Whether even the Wald test's verdict needs the restricted estimate."""
        return bool(self.bootstrap) or self.reference == "edgeworth"

    def can_reject(self, level: float) -> bool:
        """Whether any p-value is as small as this level. With too few resamples, none is."""
        return not self.bootstrap or 1 / (self.bootstrap + 1) <= level * (1 + 1e-12)
