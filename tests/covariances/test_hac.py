import numpy as np
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import bftest
from tests.cases.series import study
from tests.helpers import PANEL, within_binomial


def test_hac_follows_time_and_stays_within_panels():
    fit = smf.ols("y ~ x + z", PANEL).fit()
    scores = fit.model.exog * fit.resid.to_numpy()[:, None]
    firm, year = (PANEL[name].to_numpy() for name in ("firm", "year"))
    kernel = np.maximum(1 - np.abs(year - year[:, None]) / 3, 0) * (firm == firm[:, None])
    half = scores @ fit.normalized_cov_params.to_numpy()
    found = bftest.fit(PANEL, "y ~ x + z", panel="firm", time="year", lags=2)
    assert_allclose(found.estimates.std_error, np.sqrt(np.diag(half.T @ kernel @ half)))


def test_hac_keeps_its_size_where_the_model_does_not():
    config = study({"x": "0.5*lag(x) + normal()"}, n=2000, errors="0.5*lag(errors) + normal()")
    config |= {"replications": 3000, "statistics": {"plain": "lm(h)", "HAC": "lm(h, lags=25)"}}
    plain, robust = bftest.simulate(config).rejections
    assert plain > 300
    assert within_binomial(robust, 3000, 0.05)
