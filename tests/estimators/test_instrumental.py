import numpy as np
import pytest
import statsmodels.api as sm
from linearmodels import IV2SLS
from numpy.testing import assert_allclose

import bftest


@pytest.mark.parametrize(
    ("cov", "theirs"), [("model", "unadjusted"), ("HC1", "robust"), ("cluster", "clustered")]
)
def test_two_stage_least_squares(data, cov, theirs):
    clustered = cov == "cluster"
    model = IV2SLS.from_formula("y ~ 1 + x10 + [x1 ~ z + visits]", data)
    fit = model.fit(
        cov_type=theirs, debiased=True, **({"clusters": data.firm} if clustered else {})
    )
    found = bftest.test(
        data,
        "y ~ x10 + x1 | x10 + z + visits",
        "x1 = 1",
        cov=cov,
        cluster="firm" if clustered else None,
    )
    assert_allclose(found.estimates.iloc[:, :2].T, [fit.params, fit.std_errors])
    assert_allclose(found.tests.statistic["W"], fit.wald_test(formula="x1 = 1").stat)
    if cov == "model":
        assert_allclose(found.tests.statistic["D"], found.tests.statistic["W"])
        e = data.y - sm.add_constant(data[["x10", "x1"]]).to_numpy() @ found.estimates.restricted
        rescaled = found.tests.statistic["W"] * fit.s2 / np.mean(e**2)
        assert_allclose(found.tests.statistic["LM"], rescaled)
