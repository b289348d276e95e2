import numpy as np
import pytest
from numpy.testing import assert_allclose

from bftest.numerics import eigen, largest_eigenvalue


def stack(size, count):
    """Indefinite matrices, singular ones, and some with repeated eigenvalues."""
    rng = np.random.default_rng(size)
    root = rng.normal(size=(count, size, size))
    matrices = root + root.mT
    matrices[1::3] = root[1::3, :, :1] @ root[1::3, :, :1].mT
    matrices[2::9] = np.eye(size) + 1e-12 * matrices[2::9]
    matrices[0], matrices[3], matrices[6] = 0, 1, np.eye(size)
    return matrices


@pytest.mark.parametrize("unit", [1, 1e-200, 1e200])
@pytest.mark.parametrize("count", [12, 9000])
@pytest.mark.parametrize("size", [1, 2, 3, 4, 5])
def test_eigenvalues_are_those_of_lapack(size, count, unit):
    matrices = stack(size, count).reshape(3, -1, size, size)
    values, vectors = eigen(matrices * unit)
    values = values / unit
    assert_allclose(np.sort(values), np.linalg.eigvalsh(matrices), rtol=0, atol=1e-13)
    assert np.abs(vectors.mT @ vectors - np.eye(size)).max() < 1e-13
    assert np.abs((vectors * values[..., None, :]) @ vectors.mT - matrices).max() < 1e-13


@pytest.mark.parametrize("count", [12, 9000])
def test_a_matrix_that_is_not_finite_spoils_no_other(count):
    matrices = stack(3, count)
    expected = np.linalg.eigvalsh(matrices)[:, -1]
    matrices[4, 0, 0], matrices[-1, 2, 1], matrices[-1, 1, 2] = np.nan, np.inf, np.inf
    expected[[4, -1]] = np.nan
    assert_allclose(largest_eigenvalue(matrices), expected, rtol=0, atol=1e-13)
    assert np.isnan(eigen(matrices)[1][[4, -1]]).all()
