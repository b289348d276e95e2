import pytest

import bftest
from tests.helpers import STACK_FORMULA, STACKLOSS, notes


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
        assert "is recommended: a bound decides" in notes(broken)
    assert free.recommended and bounded.recommended is None
