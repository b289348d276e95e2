"""The tests that the advice can recommend, and their names in a paper."""

from typing import Literal, NamedTuple

from bftest.advice.situation import Situation
from bftest.covariances import Covariance, ModelBased
from bftest.estimators.instrumental import TwoStageLeastSquares
from bftest.estimators.least_squares import LeastSquares


class Method(NamedTuple):
    """A statistic by its label, a kind of covariance, and a reference distribution."""

    test: str
    kind: Literal["model", "usual", "jackknife", "squared_mean_jackknife", "cosine"]
    reference: str

    def covariance(self, situation: Situation) -> Covariance:
        """The covariance of that kind which allows for the dependence that the user stated."""
        stated, dependence = situation.fits.covariance, situation.dependence
        match self.kind:
            case "model":
                return ModelBased() if stated.robust else stated
            case "usual":
                return dependence.usual
            case "cosine":
                return dependence.cosine
            case "jackknife":
                return dependence.jackknife
            case "squared_mean_jackknife":
                return dependence.squared_mean_jackknife

    def in_words(self, situation: Situation) -> str:
        """For a paper, such as 'score test with the EWC covariance'."""
        name = self._name(situation)
        if self.kind == "model":
            return name
        words = f"{name} with {self._covariance_in_words(situation)}"
        if self.reference == "satterthwaite":
            words += " and Satterthwaite's degrees of freedom"
        if self.kind == "squared_mean_jackknife":
            words += " for a variance proportional to the squared mean"
        return words

    def _name(self, situation: Situation) -> str:
        model = situation.model
        if self.test == "MD":
            return "minimum-distance test"
        if self.test == "LM":
            return "Anderson–Rubin test" if situation.anderson_rubin[0] else "score (LM) test"
        if isinstance(model, TwoStageLeastSquares):
            return "distance test of two-stage least squares"
        if isinstance(model, LeastSquares) and model.known_variance is None:
            return "extra-sum-of-squares F test"
        return "scaled deviance test" if situation.is_dispersed else "likelihood-ratio test"

    def _covariance_in_words(self, situation: Situation) -> str:
        dependence = situation.dependence
        ways = "two-way " if dependence.two_way else ""
        if self.kind == "cosine":
            return "the equal-weighted cosine (EWC) covariance"
        if self.kind == "usual":
            if dependence.clusters:
                return f"the {ways}{dependence.unit}-robust covariance (CR1)"
            return "the heteroskedasticity-robust covariance (HC1)"
        jackknife = dependence.jackknife
        held = ", with absorbed effects not refitted" if jackknife.holds_effects else ""
        unit = f"{dependence.unit} " if dependence.clusters else ""
        return f"the {ways}{unit}jackknife ({jackknife.name}{held})"
