import numpy as np
import pytest
from numpy.testing import assert_allclose

from bftest.studies.sampling import r_random


def test_r_stream_check_values():
    uniforms = [0.09968103980645537, 0.24090211442671716, 0.10321380104869604]
    normals = [-1.3850706185943802, 0.0383231810219006, -0.7630301623619743]
    assert r_random.uniforms(np.array([29]), 3)[0].tolist() == uniforms
    assert_allclose(r_random.normals(r_random.uniforms(np.array([124]), 6))[0], normals, rtol=1e-14)


@pytest.mark.parametrize("count", [1, 227, 228, 623, 624, 625, 2000])
def test_r_stream_is_numpys_twister(count):
    seeds = np.array([0, 7, 2**31 - 1, 2**32 - 1])
    for seed, ours in zip(seeds.tolist(), r_random.uniforms(seeds, count), strict=True):
        words = [seed := (69069 * seed + 1) % 2**32 for _ in range(51 + 624)][51:]
        twister = np.random.MT19937()
        twister.state = {"bit_generator": "MT19937", "state": {"key": words, "pos": 624}}
        assert (ours == twister.random_raw(count) / 2**32).all()
