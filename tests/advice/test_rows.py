import numpy as np
import pandas as pd
import pytest

import bftest
from tests.helpers import STACK_FORMULA, STACKLOSS, notes, within_binomial


def test_with_dummies_the_output_gives_the_distortion_and_its_remedies():
    rng, firm = np.random.default_rng(0), np.arange(80) // 2
    data = pd.DataFrame({"firm": firm, "x": rng.normal(size=80), "y": rng.normal(size=80)})
    model = bftest.fit(data, "y ~ x + C(firm)")
    found = model.test("x = 0.3", bootstrap=4000).tests
    text = " ".join(str(model.test("x = 0.3")).split())
    assert 'about 17% of the time at the 5% level. Use reference="F", or absorb=' in text
    assert "Prefer the invariant" not in text
    assert within_binomial(round(found.bootstrap_size["LM"] * 4000), 4000, 0.17)
    exact = model.test("x = 0.3", reference="F", bootstrap=4000).tests
    assert within_binomial(round(exact.bootstrap_size["LM"] * 4000), 4000, 0.05)
    assert not model.test("x = 0.3", reference="F").notes
    assert 'cov="HC1"' in model.test("x = 0.3", cov="HC0").notes[0]


@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_what_a_bound_does_to_the_tests_is_said(unit):
    model = bftest.fit(STACKLOSS.assign(WATERTEMP=STACKLOSS.WATERTEMP * unit), STACK_FORMULA)
    null = f"AIRFLOW + {unit}*WATERTEMP = -5"
    free, bounded = model.test(null), model.test(null, bounds="WATERTEMP > 0")
    assert free.tests.p_value["LM"] < 1e-5 < 0.05 < bounded.tests.p_value["LM"]
    assert "LM and gradient lose their power" in notes(bounded)
    assert "breaks the bound" not in notes(bounded) + notes(free)
    for broken in (
        model.test("AIRFLOW = 0.7", bounds="ACIDCONC > 1"),
        model.interval("AIRFLOW", bounds="ACIDCONC > 0"),
    ):
        assert "estimate breaks the bound on ACIDCONC" in notes(broken)
        assert "LM and gradient lose their power" in notes(broken)
        assert "Prefer" not in str(broken) and "Report the set" not in str(broken)
