import pytest
from numpy.testing import assert_allclose

import bftest
from bftest.estimators.least_squares import LinearLeastSquares
from tests.helpers import PANEL


@pytest.mark.parametrize("absorb", [[], ["firm"], ["year"], ["firm", "year"]])
@pytest.mark.parametrize("weights", [None, "expo"])
def test_resampling_the_sums_is_resampling_the_rows(monkeypatch, absorb, weights):
    def p_values():
        model = bftest.fit(PANEL, "y ~ x + u", cluster="firm", absorb=absorb, weights=weights)
        null = f"x*u = {0.5 * model.estimates.estimate[['x', 'u']].prod()}"
        return model.test(null, bootstrap=999).tests.bootstrap_p_value.dropna()

    with monkeypatch.context() as without:
        without.setattr(LinearLeastSquares, "with_outcome", None)  # which resampled rows would need
        from_sums = p_values()
    monkeypatch.setattr(LinearLeastSquares, "_has_cluster_sums", lambda *_: False)
    assert 0.01 < from_sums["MD"] < 0.99
    assert_allclose(from_sums, p_values())
