"""One sample of each model, and how to compare its fit with another."""

import numpy as np
import statsmodels.api as sm
from numpy.testing import assert_allclose

from tests.designs import design
from tests.helpers import Replications

NULL = ["b = 2*c", "a = 0.5"]
R, TARGET = np.array([[0, 1, -2], [1, 0, 0]]), np.array([0, 0.5])
N, ROW = 120, 2


def case(name, **changes):
    found = Replications(design(name, NULL, N, **changes), 4)
    frame = found.frame(ROW)
    return found, frame, sm.add_constant(frame[["x", "w"]]).to_numpy(), frame.y.to_numpy()


def assert_same_fit(found, params, covariance, rtol=1e-7):
    gap = R @ np.asarray(params) - TARGET
    wald = gap @ np.linalg.solve(R @ np.asarray(covariance) @ R.T, gap)
    assert_allclose(found.fits.free.theta[ROW], params, rtol)
    assert_allclose(found.covariance(ROW), covariance, rtol, rtol * np.max(covariance))
    assert_allclose(found.values["W"][ROW], wald, rtol)
