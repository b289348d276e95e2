"""The compiled loops, against LAPACK and against the plain batched code."""

import numpy as np
import pytest

from bftest.compiled import algebra as loops
from bftest.numerics import linalg


def results(matrix, b):
    with np.errstate(all="ignore"):
        factor = linalg.Cholesky(matrix)
        return linalg.multiply(matrix, b), factor.lower, factor.solve(b), factor.inverse()


@pytest.mark.parametrize("size", [16, 17, 1001])
@pytest.mark.parametrize("p", [2, 3, 5, 8])
def test_compiled_loops_agree_and_keep_a_failure_in_its_replication(p, size, monkeypatch):
    rng = np.random.default_rng(p)
    root, b = rng.normal(size=(size, p, 2 * p)), rng.normal(size=(size, p, 2))
    matrix = root @ root.mT
    matrix[0], matrix[1], matrix[2] = 1, np.nan, -np.eye(p)
    monkeypatch.setattr(linalg, "_loops", [])
    plain = results(matrix, b)
    monkeypatch.setattr(linalg, "_loops", [loops])
    compiled = results(matrix, b)
    for ours, theirs in zip(compiled, plain, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-12, atol=1e-13)
    assert np.isnan(compiled[2][:3]).all()
    np.testing.assert_allclose(compiled[2][3:], np.linalg.solve(matrix[3:], b[3:]), atol=1e-9)
