import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from bftest.numerics import linalg
from bftest.numerics.linalg import Cholesky, least_squares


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


@pytest.mark.usefixtures("quiet")
@given(st.integers(1, 12) | st.just(120), st.integers(0, 1000))
def test_linear_algebra_matches_numpy(p, seed):
    rng = np.random.default_rng(seed)
    rows, v = rng.normal(size=(5, p, p + 3)), rng.normal(size=(5, p + 3))
    matrix = rows @ rows.mT
    assert_allclose(Cholesky(matrix).solve(rows), np.linalg.solve(matrix, rows), atol=1e-10)
    assert_allclose(least_squares(rows, v), (v[:, None] @ np.linalg.pinv(rows))[:, 0], atol=1e-10)
    matrix[2] *= -1
    assert Cholesky(matrix).ok.tolist() == [True, True, False, True, True]


@pytest.mark.parametrize("shape", [(1, 3, 2000), (4, 2, 2000), (4, 6, 2000), (4, 3, 50)])
def test_the_mean_of_outer_products_by_every_route(shape):
    rng = np.random.default_rng(0)
    x, weights = rng.normal(size=shape), rng.random((2 if shape[0] == 1 else 4, shape[2]))
    expected = np.einsum("...in,...jn,...n->...ij", x, x, weights) / shape[2]
    assert_allclose(linalg.mean_outer(x, weights), expected, atol=1e-14)
    assert_allclose(linalg.mean_outer(x), np.einsum("rin,rjn->rij", x, x) / shape[2], atol=1e-14)
