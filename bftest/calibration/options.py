"""The options that say how a statistic becomes a p-value."""

from dataclasses import dataclass

from bftest.calibration.ties import at_most
from bftest.errors import choose_option, whole_number
from bftest.resampling.draws import MULTIPLIERS

REFERENCES = ("chi2", "F", "satterthwaite", "edgeworth", "simulated")
ALTERNATIVES = ("two-sided", "less", "greater")
MAX_RESAMPLES = 10**7


@dataclass(frozen=True)
class Calibration:
    """Its reference distribution, its side and its bootstrap."""

    reference: str = "chi2"
    alternative: str = "two-sided"
    bootstrap: int = 0
    multipliers: str | None = None

    def checked(self) -> "Calibration":
        """The options in their usual spelling, or else an error that names the wrong one."""
        side, multipliers = str(self.alternative).replace(".", "-"), self.multipliers
        return Calibration(
            choose_option("reference", self.reference, REFERENCES),
            choose_option("alternative", side, ALTERNATIVES),
            whole_number("bootstrap", self.bootstrap, 0, MAX_RESAMPLES),
            None if multipliers is None else choose_option("multipliers", multipliers, MULTIPLIERS),
        )

    @property
    def sign(self) -> int:
        """The sign of g under the alternative; 0 if it may have either."""
        return {"less": -1, "greater": 1}.get(self.alternative, 0)

    @property
    def is_simulated(self) -> bool:
        """Whether the critical value is found in a study's null cell."""
        return self.reference == "simulated"

    @property
    def refined(self) -> bool:
        """Whether even the Wald test's p-value needs the restricted estimate."""
        return bool(self.bootstrap) or self.reference == "edgeworth"

    def can_reject(self, level: float) -> bool:
        """Whether any p-value is as small as this level. With too few resamples, none is."""
        return not self.bootstrap or at_most(1 / (self.bootstrap + 1), level)
