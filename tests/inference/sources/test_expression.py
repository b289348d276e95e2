"""Conditions on labels in a nonlinear mean."""

import pandas as pd
import pytest

import bftest
from tests.helpers import FAULTS

PUROMYCIN = pd.read_csv(FAULTS / "puromycin.csv")
START = {"Vm": 160, "dV": 40, "K": 0.05}


@pytest.mark.parametrize(
    "treated",
    [
        "(state=='treated')",
        '( "untreated" != state )',
        "(state %in% c('treated'))",
        "ifelse(state == 'treated', 1, 0)",
        "(state == 'treated' & conc > 0)",
    ],
)
def test_a_condition_on_labels_is_zero_or_one(treated):
    model = bftest.fit(PUROMYCIN, f"rate ~ (Vm + dV*{treated})*conc/(K + conc)", start=START)
    ratio = model.test("(Vm + dV)/Vm = 1").quantities.estimate.item()
    assert ratio == pytest.approx(1.25225, abs=5e-6)  # R's nls


def test_a_missing_label_drops_its_row_and_a_misspelt_one_is_refused():
    data = PUROMYCIN.assign(state=PUROMYCIN.state.mask(PUROMYCIN.index == 0))
    formula = "rate ~ (Vm + dV*(state == 'treated'))*conc/(K + conc)"
    assert bftest.fit(data, formula, start=START).n == len(data) - 1
    with pytest.raises(bftest.InputError, match="no row has the level 'treatde'"):
        bftest.fit(data, formula.replace("treated", "treatde"), start=START)
