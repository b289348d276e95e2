"""Three tests that an indirect effect a·b is zero, for a whole batch of samples at once."""

import numpy as np
from scipy import stats

import bftest


def paths(sample, weights):
    """â and b̂ with their standard errors, for each row of `weights`: (replications, rows)."""
    x, m, y = sample["x"], sample["m"], sample["y"]
    shares = weights.T / sample.n

    def covariance(u, v):
        return (u * v) @ shares - (u @ shares) * (v @ shares)

    xx, xm, xy = covariance(x, x), covariance(x, m), covariance(x, y)
    # The moments of m and y that x leaves unexplained
    mm = covariance(m, m) - xm**2 / xx
    my = covariance(m, y) - xm * xy / xx
    yy = covariance(y, y) - xy**2 / xx
    a, b = xm / xx, my / mm
    return a, b, np.sqrt(mm / xx / (sample.n - 2)), np.sqrt((yy / mm - b**2) / (sample.n - 3))


@bftest.batched
def product_of_normals(sample):
    """Twice the chance that normal draws around â and b̂ have a product of the other sign."""
    a, b, a_error, b_error = (each[:, 0] for each in paths(sample, np.ones((1, sample.n))))
    first, second = stats.norm.sf(abs(a) / a_error), stats.norm.sf(abs(b) / b_error)
    return {"p_value": 2 * (first * (1 - second) + second * (1 - first))}


@bftest.batched
def bootstrap(sample, resamples):
    """The p-values that the percentile interval and the bias-corrected one imply.

    The samples of a batch share their resamples' row numbers, which makes this quick.
    """
    weights = sample.rng.multinomial(sample.n, np.full(sample.n, 1 / sample.n), resamples)
    a, b, *_ = paths(sample, np.vstack([np.ones(sample.n), weights]))
    estimate, resampled = (a * b)[:, :1], (a * b)[:, 1:]
    at_zero = stats.norm.ppf((resampled < 0).mean(axis=1))
    bias = stats.norm.ppf((resampled < estimate).mean(axis=1))
    return {
        "percentile": {"p_value": 2 * stats.norm.sf(abs(at_zero))},
        "corrected": {"p_value": 2 * stats.norm.sf(abs(at_zero - 2 * bias))},
    }
