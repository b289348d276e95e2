"""The augmented Dickey–Fuller test, for a whole batch of series at once."""

import numpy as np

import bftest

CRITICAL = -3.41  # the asymptotic 5% value, with a trend


@bftest.batched
def dickey_fuller(sample, lags):
    """The t statistic of u(t − 1) in a regression of Δu(t) on it, a trend and Δu's own lags."""
    u = sample["u"]  # (replications, n)
    change = np.diff(u, axis=1)
    y, rows = change[:, lags:], sample.n - 1 - lags
    earlier = [change[:, lags - k : -k] for k in range(1, lags + 1)]
    x = np.stack(np.broadcast_arrays(u[:, lags:-1], 1.0, np.arange(rows), *earlier), axis=2)

    inverse = np.linalg.inv(x.mT @ x)
    coefficients = inverse @ (x.mT @ y[:, :, None])
    residuals = y - (x @ coefficients)[:, :, 0]
    variance = (residuals**2).sum(axis=1) / (rows - x.shape[2])
    t = coefficients[:, 0, 0] / np.sqrt(variance * inverse[:, 0, 0])
    return {"statistic": t, "reject": t < CRITICAL}
