"""From the options `covariance`, `cluster` and `lags` to a covariance that suits the model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from bftest.covariances import COVARIANCES, TWO_WAY, Cluster, Covariance, NeweyWest, by_equation
from bftest.errors import bad_option, choose_option, located, whole_number
from bftest.estimators.gmm import TwoStepGmm
from bftest.models import Joint, Model
from bftest.numerics import Groups, TimeIndex

_MOST_LAGS = 10**9
Frequencies = Literal["repeated", "prior"] | None  # how any frequency weights were applied


class CovarianceChoice(NamedTuple):
    """A kind of covariance, and its lags if they were given."""

    kind: type[Covariance]
    lags: int | None = None

    @classmethod
    def read(
        cls,
        name: Any,
        lags: Any,
        clustered: bool,
        default: str,
        kinds: Mapping[str, type[Covariance]] = COVARIANCES,
    ) -> "CovarianceChoice":
        """The options as a user gave them. Clusters or lags imply a kind, if none is named."""
        implied = Cluster.name if clustered else default if lags is None else NeweyWest.name
        kind = kinds[choose_option("covariance", name or implied, kinds)]
        if lags is None:
            return cls(kind)
        if not kind.takes_lags:
            remedy = "Leave them out, or choose HAC."
            raise bad_option("lags", f"the covariance '{kind.name}' would ignore them. {remedy}")
        return cls(kind, whole_number("lags", lags, 0, _MOST_LAGS))

    def build(
        self, n: int, clusters: tuple[Groups, ...], time_index: TimeIndex | None = None
    ) -> Covariance:
        """The covariance for n rows, with the clusterings that it is to use."""
        kind = TWO_WAY.get(self.kind, self.kind) if len(clusters) == 2 else self.kind
        if kind.needs_clusters and not clusters:
            raise bad_option("cluster", "a cluster covariance needs a cluster column. Name one.")
        if clusters and not kind.needs_clusters:
            raise bad_option(
                "cluster",
                f"the covariance '{kind.name}' would ignore a cluster column. Use CR0 to CR3.",
            )
        if len(clusters) == 2 and self.kind not in TWO_WAY:
            raise bad_option(
                "cluster", f"{kind.name} takes one clustering. For two, use CR1 or CR3."
            )
        if len(clusters) > 2:
            raise bad_option("cluster", "at most two clusterings can be combined. Give fewer.")
        _check_clusters(clusters)
        covariance = kind(clusters, time_index=time_index)
        lags = covariance.default_lags(n) if self.lags is None else self.lags
        if lags >= n:
            raise bad_option("lags", f"{lags} lags are too many for {n} rows. Give 0 to {n - 1}.")
        return replace(covariance, lags=lags)


def check_covariance(model: Model, covariance: Covariance, frequencies: Frequencies = None) -> None:
    """Refuse a covariance that does not suit the model or its rows."""
    if isinstance(model, Joint):
        _check_for_each(model, covariance, frequencies)
        return
    moments = model.moments.count if isinstance(model, TwoStepGmm) else 0
    if frequencies == "repeated" and covariance.dependent and not covariance.clusters:
        objection = "repeated rows have no order in time. Use HC1 or clusters"
    elif frequencies == "prior" and covariance.robust:
        objection = (
            "it needs the rows repeated by their freq_weights. Choose it in bftest.fit(), and make "
            "the weights whole numbers"
        )
    elif covariance.clusters and covariance.cluster_count <= moments:
        objection = "two-step weights need more clusters than moments. Use two-stage least squares"
    elif covariance.wishart_df and 0 < covariance.degrees_of_freedom(model) < moments:
        objection = "two-step weights need a cosine for each moment. Use two-stage least squares"
    else:
        objection = covariance.objection(model) or ""
    if objection:
        raise bad_option("covariance", f"{objection}.")


def check_joins(covariance: Covariance) -> None:
    """Refuse a covariance that cannot serve several equations at once."""
    if not covariance.joins:
        kind, instead = ("two-way ", "CR1") if covariance.two_way else ("", "EWC")
        cause = f"{kind}{covariance.name} cannot join several equations. Use {instead}."
        raise bad_option("covariance", cause)


def _check_for_each(model: Joint, covariance: Covariance, frequencies: Frequencies) -> None:
    check_joins(covariance)
    for equation, (own, _) in zip(model.equations, by_equation(covariance, model), strict=True):
        with located(f"equation {equation.name}"):
            _check_clusters(own.clusters)
            check_covariance(equation.model, own, frequencies)


def _check_clusters(clusters: tuple[Groups, ...]) -> None:
    if any(groups.count < 2 for groups in clusters):
        raise bad_option("cluster", "too few clusters: only one. Use a finer grouping.")
