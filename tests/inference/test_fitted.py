import gc
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import bftest
from bftest.statistics import fits
from tests.cases.spector import GRADES, RATIO, SPECTOR
from tests.helpers import PANEL, notes


def test_a_fitted_model_is_fitted_once(monkeypatch):
    model = bftest.fit(PANEL, "b ~ x + z", family="logit", cluster="firm")
    expected = bftest.test(PANEL, "b ~ x + z", "x/z = 2", family="logit", cov="HC1").tests
    monkeypatch.setattr(fits, "fit_unrestricted", None)
    assert_allclose(model.test("x/z = 2", covariance="HC1").tests.statistic, expected.statistic)
    assert (
        model.test("x = z").covariance
        == model.interval("x/z").covariance
        == "cluster (30 clusters)"
    )
    assert "std. error" in repr(model)
    with pytest.raises(TypeError, match="Did you mean bootstrap"):
        model.test("x = z", boostrap=99)


def test_a_question_leaves_no_arrays_behind():
    rng, n = np.random.default_rng(0), 50_000
    data = pd.DataFrame({"y": rng.normal(size=n), "x": rng.normal(size=n), "g": np.arange(n) % 50})
    model = bftest.fit(data, "y ~ x")

    def memory_after(questions):
        for value in range(questions):
            model.test(f"x = {value}/1000", cluster="g")
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    model.test("x = 0", cluster="g")
    tracemalloc.start()
    try:
        after_one = memory_after(1)
        assert memory_after(10) - after_one < 8 * n  # less than one array of labels
    finally:
        tracemalloc.stop()


def test_a_questions_notes_are_its_own():
    data = SPECTOR.assign(room=["a", "A", "b", "c"] * 8, seat=1e18 + 1e3 * (SPECTOR.index % 8))
    model = bftest.fit(data, GRADES)
    before = model.test(RATIO).notes, str(model)
    for _ in range(2):
        assert "'ROOM' was taken to mean room" in notes(model.test(RATIO, cluster="ROOM"))
        assert "differ only in case" in notes(model.test(RATIO, cluster="room"))
        assert "Store them as text" in notes(model.test(RATIO, cluster="seat"))
    assert (model.test(RATIO).notes, str(model)) == before


def test_the_covariance_is_a_frame_by_name():
    theirs = smf.ols("y ~ x + z", PANEL).fit(cov_type="cluster", cov_kwds={"groups": PANEL.firm})
    ours = bftest.fit(PANEL, "y ~ x + z", cluster="firm")
    pd.testing.assert_frame_equal(ours.covariance, theirs.cov_params())
    given = bftest.from_estimates(ours.estimates.estimate, ours.covariance)
    pd.testing.assert_frame_equal(given.covariance, ours.covariance)
    errors = pd.Series(np.arange(1.0, 121)).add_prefix("b")
    many = bftest.from_estimates(errors, std_error=errors).covariance
    assert (many.loc["b119", "b119"], many.loc["b0", "b1"]) == (120**2, 0)


def test_an_infinite_coefficient_has_no_covariance():
    data = PANEL.assign(b=PANEL.b * (PANEL.region != 2))
    fitted = bftest.fit(data, "b ~ x + C(region)", family="logit")
    assert_allclose(np.diag(fitted.covariance), fitted.estimates.std_error**2)
    assert fitted.covariance["C(region)[T.2]"].isna().all()
