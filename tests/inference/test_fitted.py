import gc
import tracemalloc

import numpy as np
import pandas as pd
import pytest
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
