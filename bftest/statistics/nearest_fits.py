"""The fits of a model that is known only by θ̂ and its covariance V."""

from bftest.covariances import Covariance
from bftest.hypotheses import Hypothesis
from bftest.solvers.newton import Fit
from bftest.statistics.fits import Fits


class NearestFits(Fits):
    """θ̃ is the point of the null that is nearest to θ̂ under V."""

    def _look(self, covariance: Covariance) -> None:
        super()._look(covariance)
        self._solved = {}  # each covariance has its own θ̃

    def _solve(self, kind: str, hypothesis: Hypothesis) -> Fit:
        nearest = self.nearest(hypothesis)
        return Fit(nearest.theta, -nearest.distance / 2, nearest.status)
