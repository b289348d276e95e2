import pytest
from numpy.testing import assert_allclose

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
