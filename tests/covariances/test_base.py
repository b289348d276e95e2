import numpy as np
import pytest
from numpy.testing import assert_allclose

import bftest
from bftest.advice.dependence import Dependence
from tests.helpers import PANEL

OPTIONS = [{"cov": name} for name in ("HC0", "HC1", "HC2", "HC3", "HAC", "EWC")]
OPTIONS += [{"cov": f"CR{k}", "cluster": "firm"} for k in range(4)]


@pytest.mark.parametrize("absorb", [None, ["firm", "year"]])
@pytest.mark.parametrize("options", OPTIONS, ids=lambda options: options["cov"])
def test_the_corrected_scores_give_the_variance(options, absorb):
    fits = bftest.fit(PANEL, "count ~ x + z", family="poisson", absorb=absorb, **options)._fits
    jackknife = Dependence(fits.model, fits.covariance).jackknife
    for covariance in filter(lambda each: each.joins, (fits.covariance, jackknife)):
        point = fits.under(covariance).unrestricted
        found = covariance.outer(covariance.corrected_scores(point.estimate))
        assert_allclose(found, point.variance, atol=1e-12 * np.abs(point.variance).max())
