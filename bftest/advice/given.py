"""What can be said of estimates that were made elsewhere, whose data bftest does not see."""

import numpy as np

from bftest.advice.instruments import FOR_MD, needed
from bftest.advice.situation import Situation
from bftest.covariances import Given
from bftest.models import GivenEstimates, Origin
from bftest.numerics import eigen

# The shares by which the rounding of a printed matrix may change a variance: before it is
# mentioned, and before no test is recommended.
_NOTICEABLE, _TOO_ROUNDED = 0.01, 0.25
# The clusters C that a sandwich needs if it is compared with t(C − 1), and if with the normal or
# with t on more degrees of freedom. With as many, all alike, a 5% test has a size of 9% to 10%.
_CLUSTERS_WITH_T, _CLUSTERS_WITHOUT = 10, 20


def _origin(s: Situation) -> Origin:
    assert isinstance(s.model, GivenEstimates)
    return s.model.origin


def _df(s: Situation) -> float:
    assert isinstance(s.fits.covariance, Given)
    return s.fits.covariance.df or np.inf


def has_df(s: Situation) -> bool:
    return _df(s) < np.inf


def did_not_converge(s: Situation) -> bool:
    return not _origin(s).converged


def has_too_few_clusters(s: Situation) -> bool:
    if (clusters := _origin(s).clusters) is None:
        return False
    return clusters < (_CLUSTERS_WITH_T if _df(s) < clusters else _CLUSTERS_WITHOUT)


def _needed_f(s: Situation) -> int:
    return needed(FOR_MD, _origin(s).spare_instruments)


def has_weak_instruments(s: Situation) -> bool:
    f = _origin(s).first_stage_f
    return f is not None and f < _needed_f(s)


def _rounding_share(s: Situation) -> float:
    """The most by which the rounding of V can change a variance of the null, as a share of that.

    It is large where V has few digits, or where the variance is a small difference of large terms.
    """
    assert isinstance(s.model, GivenEstimates)
    vcov, jacobian = np.nan_to_num(s.model.vcov), s.tangent[0]
    if s.model.basis:
        jacobian = jacobian @ s.model.basis.to_working
    jacobian = jacobian / np.sqrt(jacobian**2 @ np.diag(vcov))[:, None]
    variances, vectors = eigen(jacobian @ vcov @ jacobian.T)
    weights = np.abs(vectors.T @ jacobian)
    errors = ((weights @ s.model.rounding) * weights).sum(axis=1)
    return float(np.max(errors / np.maximum(variances, 0)))


def is_too_rounded(s: Situation) -> bool:
    return _rounding_share(s) > _TOO_ROUNDED


# The reasons


def not_converged(s: Situation) -> str:
    return (
        "the model says that its fit did not converge, so its estimates and their covariance may "
        "be wrong. Fit it again, with more iterations or another optimiser."
    )


def too_rounded(s: Situation) -> str:
    share = _rounding_share(s)
    effect = "cannot be told from zero" if share >= 1 else f"could be wrong by {share:.0%}"
    return (
        f"with the digits that the covariance matrix has, the variance in question {effect}. "
        "Save the matrix with all its digits. If it has them, it is singular or nearly so, as "
        "with few clusters or with regressors that need centring."
    )


def weak_instruments(s: Situation) -> str:
    return (
        f"the instruments are weak, with a first-stage F of {_origin(s).first_stage_f:.3g} where "
        f"{_needed_f(s)} is needed. Given the data and a formula, bftest has tests that need less."
    )


_JACKKNIFE = "Given the data of a regression or a GLM, bftest uses the cluster jackknife."


def too_few_clusters(s: Situation) -> str:
    return (
        f"with {_origin(s).clusters} clusters, the model's own covariance is usually too "
        f"small. {_JACKKNIFE}"
    )


def as_given(s: Situation) -> str:
    origin = _origin(s)
    if origin.independent:
        words = "It takes the estimates to be independent and normal, with these standard errors."
    else:
        words = "It takes the estimates to be normal, and is only as good as their covariance."
    if origin.clusters is not None:
        words += (
            f" That is too small if few of the {origin.clusters:,} clusters hold the information, "
            f"as when few are treated. {_JACKKNIFE}"
        )
    if (share := _rounding_share(s)) > _NOTICEABLE:
        words += f" The matrix has few digits, so the variance could be wrong by {share:.0%}."
    return words
