"""The options of a statistic, and which combinations of them are valid."""

from dataclasses import dataclass
from typing import Any

from bftest.covariances.base import Covariance, Scheme
from bftest.errors import InputError, choose_option, whole_number
from bftest.models.model import Model
from bftest.resampling.draws import MULTIPLIERS
from bftest.resampling.schemes import bootstrap_scheme

REFERENCES = ("chi2", "F", "edgeworth", "simulated")
ALTERNATIVES = ("two-sided", "less", "greater")
MAX_RESAMPLES = 10**7


@dataclass(frozen=True)
class Calibration:
    """How a statistic becomes a verdict."""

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

    def check(self, model: Model, covariance: Covariance, q: int) -> None:
        """Refuse a combination that is not valid for q restrictions on this model."""
        if covariance.clusters and covariance.cluster_count <= q + 1:
            raise InputError(
                f"cluster: too few clusters: {covariance.cluster_count} for {q} restriction(s), "
                f"and at least {q + 2} are needed. Use a finer grouping or another covariance."
            )
        if self.sign and q > 1:
            raise InputError(
                f"alternative: {q} restrictions have no one side. Test one, or use two-sided."
            )
        if self.reference == "edgeworth" and (q > 1 or self.sign):
            raise InputError(
                "reference: the Edgeworth correction is for a two-sided test of one restriction. "
                "Use chi2."
            )
        scheme = bootstrap_scheme(model, covariance) if self.bootstrap else None
        if self.bootstrap and scheme is None:
            raise InputError(
                "bootstrap: there is no valid scheme here. It needs a regression without "
                "instruments, HAC or two-way clusters, or else a family that can be drawn from "
                "(with whole trials) and independent rows. Leave out the bootstrap."
            )
        if self.multipliers and scheme not in (Scheme.WILD, Scheme.WILD_CLUSTER):
            raise InputError(
                "multipliers: only a wild bootstrap has them. Give bootstrap, with a regression "
                "and a robust or cluster covariance, or leave them out."
            )
