"""The compiled linear algebra, against NumPy's and LAPACK's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bftest.numerics import Cholesky, dot, multiply
from bftest.numerics.compiled.loading import IN_USE, NUMPY, Loops, load_compiled

LAYOUTS = {
    "rows": np.ascontiguousarray,
    "replications": np.asfortranarray,
    "transposed": lambda a: np.asfortranarray(a.mT).mT,
    "every other": lambda a: np.asfortranarray(a.repeat(2, axis=0))[::2],
    "backwards": lambda a: np.asfortranarray(a[::-1, ::-1])[::-1, ::-1],
    "shared": lambda a: a[:1],
    "repeated": lambda a: np.broadcast_to(a[:1], a.shape),
}


@pytest.fixture
def algebra():
    loops = Loops(algebra=load_compiled("algebra"))
    assert loops.algebra
    with loops.in_use():
        yield loops.algebra
    assert IN_USE.get() is NUMPY


@pytest.mark.parametrize("size", [1, 5, 700])
@pytest.mark.parametrize("p", [1, 3, 8])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_products_and_solves_in_any_layout(algebra, layout, p, size):
    rng, arranged = np.random.default_rng(p), LAYOUTS[layout]
    root, b = rng.normal(size=(size, p, 3 * p)), rng.normal(size=(size, p, 2))
    matrix = arranged(root @ root.mT)
    lower = np.linalg.cholesky(matrix)
    assert_allclose(Cholesky(matrix).lower, lower, atol=1e-12)
    for right in (b, arranged(b)):
        assert_allclose(multiply(matrix, right), matrix @ right, atol=1e-12)
        assert_allclose(Cholesky(matrix).solve(right), np.linalg.solve(matrix, right), 1e-9, 1e-12)
        assert_allclose(Cholesky(matrix).whiten(right), np.linalg.solve(lower, right), 1e-9, 1e-12)
        assert_allclose(dot(right[..., 0], b[..., 1]), (right[..., 0] * b[..., 1]).sum(axis=1))


@pytest.mark.parametrize("p", [1, 2, 4])
@pytest.mark.usefixtures("quiet")
def test_the_same_matrices_fail_as_with_numpy(algebra, p):
    eye, ones = np.eye(p), np.ones((p, p))
    matrices = [eye, 0 * eye, -eye, np.nan * eye, np.diag([np.inf] * p), ones, 1e-200 * eye]
    matrices = np.array([*matrices, ones + 1e-13 * eye, ones + 1e-9 * eye])
    found = Cholesky(matrices)
    with NUMPY.in_use():
        expected = Cholesky(matrices)
    assert found.ok.tolist() == expected.ok.tolist()
    assert np.isnan(found.inverse()[~found.ok]).all()


def test_complex_and_whole_numbers_are_left_to_numpy(algebra):
    matrix = np.array([[[4.0, 2], [2, 2]]])
    assert (multiply(1j * matrix, matrix) == 1j * matrix @ matrix).all()
    assert (Cholesky(matrix).solve(np.array([[6, 4]])) == 1).all()


@pytest.mark.parametrize("shape", [(4, 3, 2), (5, 2, 2)])
def test_shapes_that_do_not_go_together_are_refused(algebra, shape):
    with pytest.raises(ValueError, match="do not go together"):
        algebra.multiply(np.ones((4, 2, 2)), np.ones(shape))
