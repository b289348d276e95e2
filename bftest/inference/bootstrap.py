"""P-values from resamples drawn under the null."""

from typing import NamedTuple

import numpy as np

from bftest.errors import InputError
from bftest.hypotheses.reparametrizations import Hypothesis
from bftest.progress import advance, stage
from bftest.statistics import Statistic
from bftest.statistics.fits import Fits

_BATCH = 2_000_000  # numbers in one batch of resampled designs


class Observed(NamedTuple):
    """A statistic of a hypothesis, with its value on the data."""

    statistic: Statistic
    hypothesis: Hypothesis
    value: float


def scheme_of(fits: Fits) -> str:
    """The resampling scheme that suits the model."""
    scheme = fits.model.bootstrap_scheme()
    if scheme is None:
        raise InputError(
            "bootstrap: there is no valid scheme here for HAC covariance, instruments or a "
            "clustered likelihood. Leave out the bootstrap."
        )
    return scheme


def bootstrap_p_values(
    fits: Fits, null: Hypothesis, observed: dict[str, Observed], resamples: int, seed: int
) -> dict[str, tuple[float, int]]:
    """For each statistic, (1 + resamples at least as large)/(1 + successes), and the failures."""
    theta, rng = fits.restricted(null).theta, np.random.default_rng(seed)
    size = max(1, _BATCH // (theta.size * (fits.model.n + 8 * theta.size)))
    larger, failed = dict.fromkeys(observed, 0), dict.fromkeys(observed, 0)
    stage("Bootstrap", resamples)
    for done in range(0, resamples, size):
        batch = Fits(fits.model.resample(theta, rng, min(size, resamples - done))).settled([null])
        for label, (statistic, hypothesis, value) in observed.items():
            values, status = statistic(batch, hypothesis)
            # A wild resample can be the data themselves. That tie counts, whatever the rounding.
            larger[label] += int(np.count_nonzero(values >= value - 1e-7 * abs(value)))
            failed[label] += int(np.count_nonzero(status))
        advance(size)
    return {
        label: (
            1.0 if value < 0 else (1 + larger[label]) / (1 + resamples - failed[label]),
            failed[label],
        )
        if failed[label] < resamples
        else (np.nan, resamples)
        for label, (_, _, value) in observed.items()
    }
