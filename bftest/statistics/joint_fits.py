"""The fits of several equations as one. They serve W and MD."""

from collections.abc import Sequence
from functools import cached_property, reduce

from bftest.covariances import Covariance
from bftest.covariances.joining import Part, by_equation, joint_variance
from bftest.covariances.joint_degrees import JointDegrees
from bftest.covariances.satterthwaite import Wishart
from bftest.hypotheses import Basis
from bftest.models import Equation, HasLeverage, Joint
from bftest.numerics import Array, Codes, Index, first_failure
from bftest.solvers.problem import IN_A_STUDY, Effort
from bftest.solvers.unrestricted import Unrestricted
from bftest.statistics.fits import Fits, Point
from bftest.statistics.nearest_fits import NearestFits


class JointPoint(Point):
    """All the equations at their estimates."""

    @property
    def model(self) -> Joint:
        assert isinstance(self.free.model, Joint)
        return self.free.model

    def equations_under(self, covariance: Covariance) -> list[Fits]:
        """The fits of each, with that covariance on its own rows."""
        if "equations" not in self.kept:
            self.kept["equations"] = [
                Fits.holding(Unrestricted(x.model, x.theta, x.local, self.status), IN_A_STUDY)
                for x in self.model.equations
            ]
        pairs = zip(
            self.kept["equations"], by_equation(covariance, self.model, self.kept), strict=True
        )
        return [fits.under(own) for fits, (own, _) in pairs]

    def _parts(self, covariance: Covariance) -> list[Part]:
        pairs = zip(self.model.equations, self.equations_under(covariance), strict=True)
        return [Part(each, fits.covariance, fits.unrestricted.estimate) for each, fits in pairs]

    def _variance_under(self, covariance: Covariance) -> Array:
        return joint_variance(covariance, self.model, self._parts(covariance))

    @property
    def may_be_singular(self) -> bool:
        """One outcome can be the sum of others, whatever the covariance."""
        return True

    @cached_property
    def degrees(self) -> JointDegrees:
        return JointDegrees(self.covariance, self.model, self._parts(self.covariance))

    def wishart(self, jacobian: Array) -> Wishart:
        return self.degrees.wishart(jacobian)


class JointFits(NearestFits):
    """A replication fails if any of its equations does."""

    _point_class = JointPoint
    model: Joint
    unrestricted: JointPoint
    _at_estimate: JointPoint

    @classmethod
    def of(
        cls, model: Joint, statuses: Sequence[Codes], effort: Effort = IN_A_STUDY
    ) -> "JointFits":
        """From the equations' own statuses, with the model-based covariance."""
        status = reduce(first_failure, statuses)
        return cls.holding(Unrestricted(model, model.start, model.at_estimate, status), effort)

    @property
    def equations(self) -> list[Fits]:
        """The fits of each, under the same covariance."""
        return self._at_estimate.equations_under(self.covariance)


def as_equation(name: str, fits: Fits, rows: Index | None, basis: Basis | None = None) -> Equation:
    """One model's fit, ready to be joined to others."""
    model, free = fits.model, fits.free
    assert isinstance(model, HasLeverage)
    return Equation(name, model, free.theta, free.local, rows, basis)
