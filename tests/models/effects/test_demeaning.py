import multiprocessing

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bftest
from bftest.models.effects.elimination import Elimination
from tests.cases.panels import MODELS, PANEL


def two_factor_statistics():
    found = []
    for name in ("weighted", "poisson"):
        formula, options, _ = MODELS[name]
        model = bftest.fit(PANEL, formula, absorb=["firm", "year"], **options)
        tests = model.test("x*z = 0.1", bootstrap=19).tests
        found += [tests.statistic, tests.bootstrap_p_value]
    return np.array(found)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_two_factors_in_a_forked_child_whose_parent_has_absorbed_some(monkeypatch):
    """All three solvers must agree: elimination, within-py in the parent, and LSMR in the child."""
    by_elimination = two_factor_statistics()
    monkeypatch.setattr(Elimination, "residuals", lambda _, columns: columns * np.nan)
    expected = two_factor_statistics()
    assert_allclose(by_elimination, expected, 1e-8)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_allclose(pool.apply_async(two_factor_statistics).get(timeout=60), expected, 1e-8)
