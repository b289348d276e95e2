"""Batched linear algebra, against LAPACK."""

import numpy as np
import pytest

from bftest.numerics import linalg


@pytest.mark.parametrize("size", [16, 17, 1001])
@pytest.mark.parametrize("p", [2, 3, 5, 8])
def test_solves_agree_and_keep_a_failure_in_its_replication(p, size, quiet):
    rng = np.random.default_rng(p)
    root, b = rng.normal(size=(size, p, 2 * p)), rng.normal(size=(size, p, 2))
    matrix = root @ root.mT
    matrix[0], matrix[1], matrix[2] = 1, np.nan, -np.eye(p)
    factor = linalg.Cholesky(matrix)
    solved, good = factor.solve(b), matrix[3:]
    np.testing.assert_allclose(linalg.multiply(matrix, b), matrix @ b, rtol=1e-12, atol=1e-13)
    np.testing.assert_allclose(factor.lower[3:], np.linalg.cholesky(good), rtol=1e-12, atol=1e-13)
    np.testing.assert_allclose(factor.inverse()[3:], np.linalg.inv(good), atol=1e-9)
    assert np.isnan(solved[:3]).all()
    np.testing.assert_allclose(solved[3:], np.linalg.solve(good, b[3:]), atol=1e-9)
