import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bftest
from bftest.resampling.inversion import InversionGenerator
from tests.helpers import PANEL


@pytest.mark.parametrize("scale", [1, 5000])
def test_inverted_draws_are_quantiles_of_fixed_uniforms(scale):
    mean, uniforms = scale * np.linspace(0, 9, 30), np.random.default_rng(3).random((50, 30))
    for method, reference, parameters in [
        ("poisson", stats.poisson, [mean]),
        ("binomial", stats.binom, [np.full((1, 30), 8 * scale), mean / mean.max()]),
        ("negative_binomial", stats.nbinom, [2.5, 2.5 / (2.5 + mean)]),
        ("gamma", stats.gamma, [1 + mean]),
    ]:
        drawn = getattr(InversionGenerator(np.random.PCG64(3)), method)(*parameters, size=(50, 30))
        assert_allclose(drawn, reference.ppf(uniforms, *parameters))


@pytest.mark.slow
def test_a_bootstrap_p_value_of_a_gamma_model_falls_steadily_away_from_the_estimate():
    model = bftest.fit(PANEL, "cost ~ x", family="gamma")
    (found,) = model.interval("x", bootstrap=99)._quantities
    p = found.curves(found.estimate + found.std_error * np.linspace(1, 3.5, 40))
    assert (np.diff(p["LM"]) <= 0).all()
    assert p["LM"].iloc[0] > 0.2 > 0.05 > p["LM"].iloc[-1]
