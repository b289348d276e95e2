import pytest
from numpy.testing import assert_allclose

import bftest
from tests.cases.r_models import MODELS, NULL, fitted
from tests.helpers import PANEL, statistics


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ x + z", {}),
        ("y ~ x + z | v + z", {}),
        ("y ~ x + z | v + z", {"gmm": True}),
        ("y ~ x + z", {"absorb": ["firm", "year"]}),
        ("count ~ x + z", {"family": "poisson", "absorb": ["region", "year"]}),
        ("count ~ x + z", {"family": "negbin"}),
        ("cost ~ x + z", {"family": "gamma"}),
        ("b ~ x + z", {"family": "probit"}),
        ("cost ~ exp(a + c*x)", {"start": {"a": 0, "c": 0}}),
        (None, {"log_density": "-(a + c*x) - cost*exp(-a - c*x)", "start": {"a": 0, "c": 0}}),
    ],
)
def test_whole_weights_give_the_estimates_of_repeated_rows(formula, options):
    weighted = bftest.fit(PANEL, formula, weights="wt", **options)
    repeated = bftest.fit(PANEL.loc[PANEL.index.repeat(PANEL.wt)], formula, **options)
    assert_allclose(weighted.estimates.estimate, repeated.estimates.estimate, 1e-7)


@pytest.mark.parametrize("name", ["weights", "weighted gamma", "quasipoisson"])
@pytest.mark.parametrize("scale", [1e-8, 1e8])
def test_the_unit_of_the_weights_does_not_matter(name, scale):
    formula, options = MODELS[name]
    scaled = statistics(PANEL.assign(wt=PANEL.wt * scale), formula, NULL, **options)
    assert_allclose(scaled, fitted(name).test(NULL).tests.statistic, 1e-7)
