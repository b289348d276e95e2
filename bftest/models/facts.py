"""What an estimator declares about itself, for the advice on which test to report."""

from dataclasses import dataclass, field

import numpy as np

from bftest.numerics import Array, Mask


def nowhere() -> Mask:
    """What is false in every replication."""
    return np.zeros(1, dtype=bool)


@dataclass(frozen=True)
class Counts:
    """The outcome of a model of counts or trials, whose variance follows from its mean."""

    are_whole: Mask  # the outcome times its weight is a count, out of whole trials
    are_single_trials: Mask  # each row is a success or a failure, so it can have no other variance
    dispersion: Array  # Pearson's χ² over its degrees of freedom; NaN in a saturated model
    events: Array  # of the rarer outcome, in single trials without weights; otherwise infinite
    fits_dispersion: bool = False  # the model has a parameter for it


@dataclass(frozen=True)
class Facts:
    """An array is (R,), or (1,) if it is shared. The defaults are those of any likelihood."""

    # Its own variance
    assumption: str = "the likelihood's variance"  # in words
    distance_test: str = "likelihood-ratio test"  # the usual name of D
    has_free_scale: bool = False  # it has an estimated factor, so D is compared with F
    is_known: bool = False  # it is a given σ², or that of counts, so D is χ² even in few rows
    counts: Counts | None = None

    # Its estimates
    biasing_share: Array | float = 0  # the parameters for each observation, if many bias it
    has_linear_index: bool = False  # so Q is near a parabola, even if it is not concave

    # Its sandwich
    from_moments: bool = False  # it is GMM, which has no variance but a sandwich
    spare_moments: int = 0  # GMM's over-identifying restrictions
    clips_residuals: bool = False  # so the leverages miss how much one row can move it
    outgrows_the_mean: Mask = field(default_factory=nowhere)  # a Poisson model's true variance does
