"""What can be said of estimates that were made elsewhere, with or without a look at their data."""

from functools import cached_property

import numpy as np

from bftest.advice import limits, methods
from bftest.advice.rules import BOUND, Rule
from bftest.advice.situation import Situation
from bftest.errors import listing
from bftest.expressions import quote
from bftest.models import Findings, GivenEstimates, Origin
from bftest.numerics import eigen

# The shares by which the rounding of a printed matrix may change a variance: before it is
# mentioned, and before no test is recommended.
_NOTICEABLE, _TOO_ROUNDED = 0.01, 0.25
# The clusters C that a sandwich needs if it is compared with t(C − 1), and if with the normal or
# with t on more degrees of freedom. With as many, all alike, a 5% test has a size of 9% to 10%.
_CLUSTERS_WITH_T, _CLUSTERS_WITHOUT = 10, 20


class GivenSituation(Situation):
    """A null on estimates that were made elsewhere."""

    model: GivenEstimates

    @property
    def names(self) -> list[str]:
        """The parameters in the null."""
        return [self.null.space.names[j] for j in self.named]

    @cached_property
    def findings(self) -> Findings | None:
        """What the data of their fit show; None if it holds none that bftest can take."""
        check = self.model.origin.check
        return check(self._hypothesis or self.null) if check else None

    @property
    def df(self) -> float:
        """The degrees of freedom that came with them; infinite if there are none."""
        return self.fits.covariance.degrees_of_freedom(self.model)

    @cached_property
    def rounding_share(self) -> float:
        """The largest share by which the rounding of V can change a variance of the null.

        It is large where V has few digits, or the variance is a small difference of large terms.
        """
        tangent = (
            self.fits.nearest(self._hypothesis).tangent if self._hypothesis else self._jacobian
        )
        vcov, jacobian = np.nan_to_num(self.model.vcov), tangent[0]
        if self.model.basis:
            jacobian = jacobian @ self.model.basis.to_working
        jacobian = jacobian / np.sqrt(jacobian**2 @ np.diag(vcov))[:, None]
        variances, vectors = eigen(jacobian @ vcov @ jacobian.T)
        weights = np.abs(vectors.T @ jacobian)
        errors = ((weights @ self.model.rounding) * weights).sum(axis=1)
        return float(np.max(errors / np.maximum(variances, 0)))


def _infinite(s: GivenSituation) -> list[str]:
    if s.findings:
        return list(s.findings.infinite)
    return [name for name in s.names if name in s.model.origin.run_off]


def has_run_off(s: GivenSituation) -> bool:
    return bool(_infinite(s))


def did_not_converge(s: GivenSituation) -> bool:
    return not (s.model.origin.converged and (s.findings is None or s.findings.at_maximum))


def has_an_objection(s: GivenSituation) -> bool:
    return bool(s.findings and s.findings.objection)


def has_too_few_clusters(s: GivenSituation) -> bool:
    if (clusters := s.model.origin.clusters) is None:
        return False
    return clusters < (_CLUSTERS_WITH_T if s.df < clusters else _CLUSTERS_WITHOUT)


def _first_stage(s: GivenSituation) -> Findings | Origin:
    """That of the data, or else what the library reports."""
    return s.findings or s.model.origin


def _needed_f(s: GivenSituation) -> int:
    return limits.F_FOR_MD.needed(_first_stage(s).spare_instruments)


def has_weak_instruments(s: GivenSituation) -> bool:
    f = _first_stage(s).first_stage_f
    return f is not None and not f >= _needed_f(s)


def is_too_rounded(s: GivenSituation) -> bool:
    return s.rounding_share > _TOO_ROUNDED


# The reasons


def run_off(s: GivenSituation) -> str:
    names = listing(map(quote, _infinite(s)))
    if s.findings:
        return (
            f"the outcome is perfectly separated, so there is no finite estimate of {names}. The "
            "fit shows only where its search stopped. Given the data and a formula, bftest has a "
            "likelihood-ratio test that needs no finite estimate."
        )
    return (
        f"the estimate of {names} seems to have run off toward infinity, as it does under "
        "separation, or when a group has no events. Use a likelihood-ratio test, or merge levels."
    )


def not_converged(s: GivenSituation) -> str:
    return (
        "the model's fit did not converge, so its estimates and their covariance may be wrong. Fit "
        "it again, with more iterations or another optimiser."
    )


def objection(s: GivenSituation) -> str:
    assert s.findings and s.findings.objection
    return s.findings.objection


def too_rounded(s: GivenSituation) -> str:
    share = s.rounding_share
    effect = "cannot be told from zero" if share >= 1 else f"could be wrong by {share:.0%}"
    return (
        f"with the digits that the covariance matrix has, the variance in question {effect}. "
        "Save the matrix with all its digits. If it has them, it is singular or nearly so, as "
        "with few clusters or with regressors that need centring."
    )


def weak_instruments(s: GivenSituation) -> str:
    kind, f = "an effective" if s.findings else "a", _first_stage(s).first_stage_f
    return (
        f"the instruments are weak, with {kind} first-stage F of {f:.3g} where "
        f"{_needed_f(s)} is needed. Given the data and a formula, bftest has tests that need less."
    )


_JACKKNIFE = "Given the data of a regression or a GLM, bftest uses the cluster jackknife."


def too_few_clusters(s: GivenSituation) -> str:
    origin = s.model.origin
    return (
        f"with {origin.clusters} {origin.unit}s, the model's own covariance is usually too "
        f"small. {_JACKKNIFE}"
    )


def _unchecked(origin: Origin) -> str:
    instruments = "weak instruments" if origin.first_stage_f is None else "a weak conditional F"
    return (
        f"This test could not be checked against the data for separation, {instruments}, "
        "overdispersion, a search that stopped early, or a term that rests on a few observations. "
    )


def as_given(s: GivenSituation) -> str:
    origin = s.model.origin
    words = "" if s.findings else _unchecked(origin)
    if origin.independent:
        words += "It takes the estimates to be independent and normal, with these standard errors."
    else:
        words += "It takes the estimates to be normal, and is only as good as their covariance."
    if origin.clusters is not None:
        words += (
            f" That is too small if few of the {origin.clusters:,} {origin.unit}s hold the "
            f"information, as when few are treated. {_JACKKNIFE}"
        )
    if (share := s.rounding_share) > _NOTICEABLE:
        words += f" The matrix has few digits, so the variance could be wrong by {share:.0%}."
    return words


# The manual numbers these from E1.
RULES_FOR_ESTIMATES: tuple[Rule[GivenSituation], ...] = (
    BOUND,
    Rule("An estimate in the null is infinite.", has_run_off, None, run_off),
    Rule("The fit did not converge.", did_not_converge, None, not_converged),
    Rule(
        f"The first-stage F is below {limits.F_FOR_MD}.",
        has_weak_instruments,
        None,
        weak_instruments,
    ),
    Rule(
        f"A cluster sandwich has C < {_CLUSTERS_WITH_T} clusters, or C < {_CLUSTERS_WITHOUT} and "
        "no t(C − 1) reference.",
        has_too_few_clusters,
        None,
        too_few_clusters,
    ),
    Rule(
        "The data that the fitted model holds fail one of the checks listed below.",
        has_an_objection,
        None,
        objection,
    ),
    Rule(
        "The rounding of the covariance matrix could change the variance by over "
        f"{_TOO_ROUNDED:.0%}.",
        is_too_rounded,
        None,
        too_rounded,
    ),
    Rule("Any other case.", lambda s: True, methods.given, as_given),
)
