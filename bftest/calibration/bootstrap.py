"""P-values from resamples drawn under the null, for many replications at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from bftest.calibration.options import Calibration
from bftest.calibration.references import PValues, Test, p_values, signed_root
from bftest.calibration.ties import tie_margin
from bftest.hypotheses import Hypothesis
from bftest.numerics import Array, Codes, Index, Mask, Status, first_failure, flag, take
from bftest.progress import advance
from bftest.resampling.draws import Draws, HasBootstrap
from bftest.statistics import Fits

LEVEL = 0.05  # at which the usual test is tried on the resamples
_TIED = 1e-7  # a relative difference; a resample is fitted from another start than the sample
_BATCH = 2_000_000  # numbers in one batch of resampled designs


@dataclass(frozen=True)
class Resampled:
    """What the resamples say of one test in each replication."""

    value: Array
    status: Codes
    p_value: Array  # (1 + the resamples at least as large)/(1 + those that succeeded)
    failures: Array
    size: Array  # how often the test without the bootstrap rejects in them


def bootstrapped(
    fits: Fits,
    tests: Sequence[Test],
    asymptotic: Sequence[PValues],
    calibration: Calibration,
    seeds: Sequence[int],
    generator: Callable[[np.random.BitGenerator], np.random.Generator] = np.random.Generator,
    among: Mask | bool = True,
) -> list[Resampled]:
    """Resample for tests that share one θ̃, in those replications. Each has a seed."""
    assert isinstance(fits.model, HasBootstrap)
    point, total = fits.restricted(tests[0].hypothesis), calibration.bootstrap
    observed = [_ranked(fits, *pair, calibration) for pair in zip(tests, asymptotic, strict=True)]
    multipliers = calibration.multipliers or "rademacher"
    counts = np.zeros((len(tests), 3, len(seeds)))  # larger, failed, rejected
    p, usable = point.theta.shape[1], np.flatnonzero(among & (point.status == Status.OK))
    columns = p + fits.covariance.dummies(fits.model.effects)
    room = max(1, _BATCH // (columns * (fits.model.resample_width(fits.covariance) + 8 * p)))
    for first in range(0, len(usable), max(1, room // total)):
        rows = usable[first : first + max(1, room // total)]
        model, theta = fits.model.take(rows), take(point.theta, rows)
        generators = [generator(np.random.PCG64(seeds[row])) for row in rows]
        for done in range(0, total, room):
            draws = Draws(generators, min(room, total - done), multipliers)
            again = _repeated(tests, rows[draws.owners])
            batch = Fits(model.resample(theta, fits.covariance, draws), fits.covariance)
            batch = batch.refitted([again[0].hypothesis])
            for test, own, tally in zip(again, observed, counts, strict=True):
                tested = p_values(batch, test, calibration)
                # A wild resample can be the data themselves. That tie counts, despite rounding.
                margin = tie_margin(own[rows], _TIED, bool(calibration.sign))
                bar = draws.repeated(own[rows] - margin)
                ranked = _ranked(batch, test, tested, calibration)
                events = np.array([ranked >= bar, np.isnan(ranked), tested.rejects(LEVEL)])
                tally[:, rows] += events.reshape(3, len(rows), -1).sum(axis=2)
            advance(len(rows) * draws.size)
    results = []
    for tested, own, (larger, failed, rejected) in zip(asymptotic, observed, counts, strict=True):
        status = first_failure(tested.status, point.status)
        status = flag(failed == total, Status.NO_CONVERGENCE, status)
        negative = (own < 0) & (not calibration.sign)  # as BF can be
        p_value = np.where(negative, 1, (1 + larger) / (1 + total - failed))
        blank = np.where(status == Status.OK, 0, np.nan)
        size = rejected / (total - failed)
        results.append(Resampled(tested.value, status, p_value + blank, failed, size + blank))
    return results


def _ranked(fits: Fits, test: Test, tested: PValues, calibration: Calibration) -> Array:
    """What is compared between the sample and its resamples: the statistic, or its signed root."""
    if not calibration.sign:
        return tested.value
    return calibration.sign * signed_root(fits, test, tested.value)


def _repeated(tests: Sequence[Test], owners: Index) -> list[Test]:
    """The tests for the resamples, whose nulls may have a target for each replication."""

    @cache
    def taken(hypothesis: Hypothesis) -> Hypothesis:
        if hypothesis.restriction.target is None:
            return hypothesis
        rewords = hypothesis.rewords and taken(hypothesis.rewords)
        return replace(hypothesis, restriction=hypothesis.restriction.take(owners), rewords=rewords)

    return [Test(t.statistic, taken(t.hypothesis), t.wording and taken(t.wording)) for t in tests]
