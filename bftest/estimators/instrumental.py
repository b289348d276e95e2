"""Two-stage least squares: Q = −e'Pe/(2n), where P projects on the instruments (Basmann, 1957)."""

from dataclasses import replace

from bftest.covariances import Covariance
from bftest.estimators.entry import Estimator, Inputs
from bftest.estimators.least_squares import LinearLeastSquares, regress
from bftest.estimators.regression import Regression
from bftest.models import Facts, HasInstruments, Local, Model, Quadratic
from bftest.models.effects.absorbed import Effects
from bftest.models.equations.predictors import LinearPredictor
from bftest.numerics import Array, Cholesky, mean_outer


class TwoStageLeastSquares(LinearLeastSquares, HasInstruments):
    """Least squares on the projected regressors PX, with residuals from X itself.

    D divides by the σ² that W uses, so one weight matrix serves both fits.
    """

    batched = (*LinearLeastSquares.batched, "projected", "instruments")

    def __init__(
        self, y: Array, predictor: LinearPredictor, instruments: Array, effects: Effects | None
    ) -> None:
        super().__init__(y, predictor, None, effects)
        self.instruments = instruments
        cross = instruments @ predictor.design.mT / self.n
        self.projected = Cholesky(mean_outer(instruments)).solve(cross).mT @ instruments
        gram, self.start = regress(LinearPredictor(self.projected, predictor.offset), y)
        self.approximation = Quadratic(self.n, self.start, gram, self.mean_square(self.start))

    def mean_square(self, theta: Array) -> Array:
        return Regression.mean_square(self, theta)  # Q is not the sum of squares here

    def hat_design(self, theta: Array) -> Array:
        return self.projected

    def first_stage(self, theta: Array) -> tuple[Array, Array]:
        return self.predictor.design, self.instruments

    def structural_residuals(self, theta: Array) -> Array:
        return self.residuals(theta)

    def facts(self, theta: Array) -> Facts:
        name = "distance test of two-stage least squares"
        return replace(super().facts(theta), distance_test=name)

    def terms(self, theta: Array, anchor: Array) -> Array:
        return LinearPredictor(self.projected).value(theta) * self.residuals(anchor)

    def distance(self, unrestricted: Local, restricted: Local) -> Array:
        return 2 * self.residual_df * (unrestricted.value - restricted.value) / unrestricted.scale

    def exact_f(self, unrestricted: Local, restricted: Local) -> None:
        return None

    def bootstrap_scheme(self, covariance: Covariance) -> None:
        return None


def _build(inputs: Inputs) -> Model:
    data = inputs.transformed()
    assert isinstance(data.predictor, LinearPredictor) and data.instruments is not None
    return TwoStageLeastSquares(data.y, data.predictor, data.instruments, data.effects)


ESTIMATOR = Estimator(
    "2sls",
    "two-stage least squares",
    _build,
    ("weights", "absorb", "instruments", "padding", "equations"),
)
