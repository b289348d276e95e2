"""Two-stage least squares: Q = −e'Pe/(2n), where P projects on the instruments."""

from bftest.models.base import Local, Paraboloid
from bftest.models.covariance import Covariance
from bftest.models.least_squares import LinearLeastSquares, regress
from bftest.models.predictors import LinearPredictor
from bftest.models.regression import Regression
from bftest.numerics.linalg import Array, Cholesky, mean_outer


class TwoStageLeastSquares(LinearLeastSquares):
    """Least squares on the projected regressors PX, with residuals from X itself.

    D divides by the σ² that W uses, so one weight matrix serves both fits.
    """

    batched = (*LinearLeastSquares.batched, "projected")

    def __init__(
        self, y: Array, predictor: LinearPredictor, instruments: Array, covariance: Covariance
    ) -> None:
        super().__init__(y, predictor, covariance)
        cross = instruments @ predictor.design.mT / self.n
        self.projected = Cholesky(mean_outer(instruments)).solve(cross).mT @ instruments
        gram, self.start = regress(LinearPredictor(self.projected), y)
        self.surface = Paraboloid(self.n, self.start, gram, self.mean_square(self.start))

    def mean_square(self, theta: Array) -> Array:
        return Regression.mean_square(self, theta)  # Q is not the sum of squares here

    def hat_columns(self, theta: Array) -> Array:
        return self.projected

    def terms(self, theta: Array, anchor: Array) -> Array:
        return LinearPredictor(self.projected).value(theta) * self.residuals(anchor)

    def distance(self, unrestricted: Local, restricted: Local) -> Array:
        residual_df = self.n - self.start.shape[1]
        return 2 * residual_df * (unrestricted.value - restricted.value) / unrestricted.unit

    def bootstrap_scheme(self) -> None:
        return None
