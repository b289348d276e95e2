"""Covariances that adjust each cluster's residuals for its leverage: CR2 and CR3."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from bftest.covariances.base import Estimate, Robust
from bftest.covariances.cluster import Cluster, TwoWayCluster
from bftest.covariances.leverage import Rows, clustered_rows, crossing_factors, places_by_size
from bftest.covariances.satterthwaite import Wishart, effective_count, satterthwaite
from bftest.models import HasLeverage, Model
from bftest.models.effects.absorbed import Effects
from bftest.numerics import Array, Groups

# The approximation for a squared mean is too cautious below this, and would cost most of the power.
_LEAST_REDUCED_DF = 4
# What the dummies of absorbed effects may take, in numbers and in operations
_AFFORDABLE, _QUICK = (5e7, 5e10), (2e7, 2e9)


@dataclass(frozen=True)
class Adjusted(Robust):
    """A sandwich whose residuals are multiplied by (I − H)^−power.

    With `holds_effects`, absorbed factors that would need dummies in H are left out of it, and
    count in a factor n/(n − levels) instead. The advice does that where the dummies are too many.
    With `squared_mean`, a Poisson model whose variance outgrows its mean gets the degrees of
    freedom for a variance that is proportional to the squared mean.
    """

    holds_effects: bool = False
    squared_mean: bool = False

    power: ClassVar[float]
    instead: ClassVar[str]  # the covariance to use where this one cannot be had

    def rows(self, at: Estimate) -> Rows:
        """The working regression. It does not depend on the power, so CR2 and CR3 share it."""
        key = (self.partitions[0], self.holds_effects)
        if key not in at.kept:
            at.kept[key] = self._build_rows(at)
        return at.kept[key]

    @abstractmethod
    def _build_rows(self, at: Estimate) -> Rows:
        """The working regression, by cluster or by single rows."""

    @property
    def partitions(self) -> tuple[Groups | None, ...]:
        """The clusterings for which it needs H. None stands for single rows."""
        return self.clusters or (None,)

    def dummies(self, effects: Effects | None) -> int:
        counts = (sum(f.count for f in crossing_factors(effects, part)) for part in self.partitions)
        return 0 if self.holds_effects else max(counts)

    def is_quick(self, model: Model) -> bool:
        """Whether those columns take no more than a second or two."""
        return self._is_within(_QUICK, model)

    def _is_within(self, limits: tuple[float, float], model: Model) -> bool:
        count = self.dummies(model.effects)
        return model.n * count <= limits[0] and model.n * count**2 <= limits[1]

    def variance(self, at: Estimate) -> Array:
        return self._sum_of_squares(at) / self._divisor(at.model)

    def corrected_scores(self, at: Estimate) -> Array:
        """A cluster's adjusted total stands in one of its rows."""
        model, clusters = at.model, self.partitions[0]
        totals = self.rows(at).score_totals(self.power) * np.sqrt(model.n / self._divisor(model))
        if clusters is None:
            return totals
        scores = np.zeros((*totals.shape[:2], model.n))
        scores[:, :, clusters.some_rows] = totals[:, :, places_by_size(clusters)]
        return scores

    def _divisor(self, model: Model) -> int:
        held = 0
        if self.holds_effects:
            held = sum(
                factor.count - 1 for factor in crossing_factors(model.effects, self.partitions[0])
            )
        return max(model.n - held, model.residual_df) if held else model.n

    def _sum_of_squares(self, at: Estimate) -> Array:
        """nB, before the factor for absorbed effects that are not refitted."""
        return self.rows(at).score_variance(self.power)

    def _moments(self, at: Estimate, jacobian: Array) -> Wishart:
        return satterthwaite(self.rows(at), self.power, jacobian)

    def wishart(self, at: Estimate, jacobian: Array) -> Wishart:
        """Satterthwaite's approximation for the variance of Gθ̂."""
        bias, df = self._moments(at, jacobian)
        if self.squared_mean and (outgrows := at.model.facts(at.theta).outgrows_the_mean).any():
            least = np.minimum(df, _LEAST_REDUCED_DF + jacobian.shape[1] - 1)
            reduced = np.maximum(df * self._share_under_squared_mean(at, jacobian), least)
            df = np.where(outgrows, reduced, df)
        return Wishart(bias, df)

    def _share_under_squared_mean(self, at: Estimate, jacobian: Array) -> Array:
        """The effective number of clusters under that variance, over that under Poisson's."""
        model = at.model
        assert isinstance(model, HasLeverage)
        bread = np.ascontiguousarray(self.rows(at).gram.solve(jacobian.mT).mT)
        contrasts = bread @ model.hat_design(at.theta)

        def count(variances: Any) -> Array:
            def terms(direction: Array) -> Array:
                return contrasts * (direction[:, None] @ contrasts) * variances

            return effective_count(terms, jacobian.shape[1], self.partitions[0])

        means = model.demeaning_weights(at.theta)
        assert means is not None
        return np.minimum(count(means[:, None]) / count(1), 1)

    def unseen_shares(self, at: Estimate, jacobian: Array) -> Array:
        """For each row of G, the share of its variance from errors which leave no residual."""
        rows = self.rows(at)
        if not (exact := rows.fitted_exactly).any():
            return np.zeros((len(exact), jacobian.shape[1]))
        weights = (rows.contrasts(row[:, None])[:, 0] for row in jacobian.swapaxes(0, 1))
        return np.stack([(each**2 * exact).sum(axis=1) for each in weights], axis=1)

    @property
    def one_way(self) -> tuple["Adjusted", ...]:
        """Itself, or for two clusterings the covariance of each."""
        return (self,)

    def objection(self, model: Model) -> str | None:
        remedy = f"Use {self.instead}"
        if not isinstance(model, HasLeverage):
            return f"{self.name} needs leverages, and this model has none. {remedy}"
        if not self._is_within(_AFFORDABLE, model):
            return f"{self.name} needs leverages, and the absorbed levels are too many. {remedy}"
        return super().objection(model)


class CR2(Adjusted, Cluster):
    """B = Σtₖtₖ'/n with tₖ = Xₖ'(I − Hₖ)^(−1/2)eₖ in cluster k (Bell and McCaffrey, 2002).

    It is unbiased if the errors are in fact independent.
    """

    name, power, instead = "CR2", 0.5, "CR1"

    def _build_rows(self, at: Estimate) -> Rows:
        return clustered_rows(at, self.clusters[0], not self.holds_effects)


class CR3(CR2):
    """B = Σtₖtₖ'/n with tₖ = Xₖ'(I − Hₖ)⁻¹eₖ in cluster k (Bell and McCaffrey, 2002).

    That is the jackknife that leaves out one cluster at a time, with no factor (C − 1)/C.
    """

    name, power = "CR3", 1.0


class _ShrunkCR3(CR3):
    """CR3 times (C − 1)/C, as each part of the two-way jackknife is."""

    def variance(self, at: Estimate) -> Array:
        return super().variance(at) * (1 - 1 / self.cluster_count)


class TwoWayCR3(CR3, TwoWayCluster):
    """B = B₁ + B₂ − B₁₂, each a jackknife times (C − 1)/C (MacKinnon, Nielsen and Webb, 2024).

    B₁₂ is by their cells. A test takes the largest of this variance and the two one-way ones.
    """

    takes_largest = wishart_df = True
    joins = False

    @property
    def partitions(self) -> tuple[Groups | None, ...]:
        return (*self.clusters, self.cells)

    @property
    def one_way(self) -> tuple[Adjusted, ...]:
        return tuple(map(self.with_clusters, self.clusters))

    def with_clusters(self, groups: Groups) -> Adjusted:
        return _ShrunkCR3(
            (groups,), holds_effects=self.holds_effects, squared_mean=self.squared_mean
        )

    def variance(self, at: Estimate) -> Array:
        first, second, cells = (
            self.with_clusters(groups).variance(at) for groups in (*self.clusters, self.cells)
        )
        return first + second - cells

    def wishart(self, at: Estimate, jacobian: Array) -> Wishart:
        """The smaller of the one-way degrees of freedom, with no allowance for the upward bias."""
        first, second = (one.wishart(at, jacobian).df for one in self.one_way)
        return Wishart(np.ones(1), np.minimum(first, second))
