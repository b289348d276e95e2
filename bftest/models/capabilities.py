"""What a model may also be able to do. Whatever needs a capability is refused without it."""

from abc import abstractmethod

from bftest.models.model import Model
from bftest.models.objective import Local
from bftest.numerics import Array, Codes


class HasOwnVariance(Model):
    """The model implies a B, so that the covariance `model` can be used."""

    def own_variance(
        self, theta: Array, information: Array, maximum: Local, restricted: bool
    ) -> Array:
        """B if the model is right. `maximum` is Q near θ̂. In a likelihood, B = −A."""
        return information


class HasDistance(HasOwnVariance):
    """The model's own B is −A, or a multiple of it that `distance` divides by. Then D is χ²."""

    def distance(self, unrestricted: Local, restricted: Local) -> Array:
        """The statistic D."""
        return 2 * self.n * (unrestricted.value - restricted.value)

    def exact_f(self, unrestricted: Local, restricted: Local) -> Array | None:
        """q times the F of two sums of squares, if the model has them."""
        return None


class HasLeverage(Model):
    """The model has a hat matrix, as HC2, HC3, CR2 and CR3 need."""

    @abstractmethod
    def hat_design(self, theta: Array) -> Array:
        """The weighted design of that matrix, (R, p, n), with any effects taken out."""

    @abstractmethod
    def hat_residuals(self, theta: Array) -> Array:
        """The residuals (R, n) whose products with that design are the scores."""

    def demeaning_weights(self, theta: Array) -> Array | None:
        """The weights with which absorbed effects are taken out."""
        return self.effects.weights if self.effects else None

    def bias_per_leverage(self, theta: Array) -> Array | None:
        """Times the leverages, the shift (R, n) in the residuals that would explain θ̂'s bias.

        It is in their standard deviations, and is None where many parameters do no such harm.
        """
        return None


class HasNuisance(Model):
    """The model estimates something besides θ, and then holds it fixed in both fits."""

    def second_step(self, theta: Array) -> Model | None:
        """For a two-step estimator, the model to fit after a first estimate."""
        return None

    def at_estimate(self, theta: Array) -> Model:
        """The model with what is estimated at θ̂ itself, such as a dispersion."""
        return self


class HasDiagnostics(Model):
    """The model can check its own fit. All but `diagnose` are asked only of a single data set."""

    def diagnose(self, theta: Array, local: Local, status: Codes) -> Codes:
        """The status of the unrestricted fit, after the model's own checks."""
        return status

    def explain_failure(self) -> str | None:
        """Why the fit failed, with a remedy, if the model can tell."""
        return None

    def fits_exactly(self, theta: Array) -> bool:
        """Whether the residuals are only rounding error, so that no test is defined."""
        return False

    def remarks(self, theta: Array) -> list[str]:
        """Facts about the fit that the table of estimates does not show."""
        return []


class HasInstruments(Model):
    """The model has a first stage, whose strength decides which tests can be trusted."""

    @abstractmethod
    def first_stage(self, theta: Array) -> tuple[Array, Array] | None:
        """The regressors (R, p, n) and the instruments (R, m, n); None for other moments.

        The regressors of a nonlinear mean are its derivatives at θ.
        """

    @abstractmethod
    def structural_residuals(self, theta: Array) -> Array:
        """Those (R, n) with which the instruments of that first stage should be uncorrelated."""
