import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from bftest.numerics.compiled.loading import load_compiled
from bftest.studies.planning import compiling
from tests.designs import design
from tests.helpers import Replications


@pytest.mark.parametrize("fixed", [True, False])
@pytest.mark.parametrize(
    ("name", "n"), [("logit", 12), ("logit", 700), ("poisson", 12), ("poisson", 700)]
)
def test_the_compiled_kernel_gives_what_numpy_gives(monkeypatch, name, n, fixed):
    config = design(name, "b*c = 0.5", n, data={"fixed": fixed})
    plain = Replications(config, 60)
    monkeypatch.setattr(compiling, "_MANY_ROWS", 0)
    compiled = Replications(config, 60)
    assert compiled.fits.model.kernel and not plain.fits.model.kernel
    for label, values in plain.values.items():
        assert (compiled.status[label] == plain.status[label]).all()
        assert_allclose(compiled.values[label], values, 1e-7, 1e-9)


@pytest.mark.parametrize("p", [1, 3, 4, 5, 8, 11])
@pytest.mark.parametrize("binary", [True, False])
def test_any_number_of_columns(binary, p):
    rng, n = np.random.default_rng(p), 600
    y, x = 1.0 * (rng.random((3, n)) < 0.5), rng.normal(size=(3, p, n))
    theta, rows = rng.normal(size=(5, p)) / p, np.array([2, 0, 0, 1, 2])
    value, score, information = load_compiled("glm").Kernel(binary, y, x)(theta, rows)
    y, x = y[rows], x[rows]
    index = np.einsum("rj,rjn->rn", theta, x)
    mean = special.expit(index) if binary else np.exp(index)
    terms = y * index - (np.logaddexp(0, index) if binary else mean - y)
    weights = mean * (1 - mean) if binary else mean
    assert_allclose(value, terms.mean(axis=1), 1e-12)
    assert_allclose(score, np.einsum("rjn,rn->rj", x, y - mean) / n, atol=1e-13)
    assert_allclose(information, np.einsum("rjn,rkn,rn->rjk", x, x, weights) / n, atol=1e-13)
