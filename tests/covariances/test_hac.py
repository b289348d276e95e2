import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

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


@pytest.mark.slow
def test_hac_keeps_its_size_where_the_model_does_not():
    config = study({"x": "0.5*lag(x) + normal()"}, n=2000, errors="0.5*lag(errors) + normal()")
    config |= {"replications": 3000, "statistics": {"plain": "lm(h)", "HAC": "lm(h, lags=25)"}}
    plain, robust = bftest.simulate(config).rejections
    assert plain > 300
    assert within_binomial(robust, 3000, 0.05)


def cosine_variance(x, e, periods):
    """The EWC covariance of least squares, by its definition."""
    span = periods.max()
    count = int(0.4 * span ** (2 / 3))
    cosines = np.sqrt(2 / span) * np.cos(
        np.pi * np.outer(range(1, count + 1), periods - 0.5) / span
    )
    projected = cosines @ (x * e[:, None]) @ np.linalg.inv(x.T @ x)
    return span * projected.T @ projected / count, count


@pytest.mark.parametrize("shape", ["series", "gaps", "panel"])
def test_ewc_and_its_f_test_follow_their_definition(shape):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(300, 3)), columns=list("xzy"))
    data["id"], data["t"] = np.divmod(range(300), 100 if shape == "panel" else 300)
    data = data[(data.t % 7 != 3) | (shape != "gaps")].sample(frac=1, random_state=0)
    x = np.column_stack([np.ones(len(data)), data.x, data.z])
    estimate = np.linalg.lstsq(x, data.y)[0]
    vcov, count = cosine_variance(x, data.y.to_numpy() - x @ estimate, data.t.to_numpy() + 1)
    found = bftest.test(
        data, "y ~ x + z", "x = z = 0", cov="EWC", reference="F", time="t", panel="id"
    )
    wald = estimate[1:] @ np.linalg.solve(vcov[1:, 1:], estimate[1:])
    assert found.estimates.std_error.tolist() == pytest.approx(np.sqrt(np.diag(vcov)))
    expected = stats.f.sf(wald * (count - 1) / (2 * count), 2, count - 1)
    assert found.tests.p_value["W"] == pytest.approx(expected)
