import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bftest
from bftest import InputError
from tests.helpers import FAULTS, R_FILES, ROOT, notes


@pytest.mark.usefixtures("scratch")
def test_files_that_r_saved():
    folder = R_FILES
    saved = json.loads((folder / "files.json").read_text())
    for name, options in (("frame.rds", {}), ("frames.RData", {"sheet": "d"})):
        model = bftest.fit(folder / name, "y ~ x + f + t + k + lag(x)", time="day", **options)
        assert_allclose(np.sort(model.estimates.estimate), np.sort(saved))
        assert "f[T.a]" in model.estimates.index
    with pytest.raises(InputError, match="sheet="):
        bftest.fit(folder / "frames.RData", "y ~ x")


CLASSES = ROOT / "tests" / "r" / "classes.rds"
IN_R = json.loads(CLASSES.with_suffix(".json").read_text())


def test_havens_declared_missing_values():
    found = bftest.fit(FAULTS / "usermiss.rds", "y ~ x + inc")
    assert found.n == 57
    assert found.estimates.estimate["inc"] == pytest.approx(0.32774, abs=5e-6)  # R's lm


@pytest.mark.parametrize("term", IN_R)
def test_columns_of_awkward_classes_give_rs_fit(term):
    found = bftest.fit(CLASSES, f"y ~ {term}").estimates.estimate
    assert_allclose(found, IN_R[term])


@pytest.mark.parametrize("name", ["basis", "notes", "inner", "broken_down"])
def test_a_column_that_is_no_vector_is_refused_only_when_it_is_used(name):
    with pytest.raises(InputError, match=f"the column '{name}' cannot be used"):
        bftest.fit(CLASSES, f"y ~ {name}")


@pytest.mark.parametrize(("name", "coding"), [("ranked", "polynomial"), ("summed", "the")])
def test_contrasts_that_r_would_use_are_noted(name, coding):
    found, plain = (bftest.test(CLASSES, f"y ~ x + {term}", "x = 0") for term in (name, "f"))
    assert_allclose(found.estimates, plain.estimates)
    assert f"R would give {name} {coding} contrasts" in notes(found)
    for formula, options in ((f"y ~ x + C({name}, Sum)", {}), ("y ~ x", {"cluster": name})):
        assert "R would give" not in notes(bftest.test(CLASSES, formula, "x = 0", **options))
