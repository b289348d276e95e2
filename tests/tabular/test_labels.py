"""Labels that differ only in case get a note, however they come."""

import numpy as np
import pyfixest as pf
import pytest
import statsmodels.formula.api as smf

import bftest
from tests.helpers import PANEL, notes

pytestmark = pytest.mark.filterwarnings("ignore")
DATA = PANEL.dropna(subset=["y", "x"]).reset_index(drop=True)
DATA["g"] = np.where(DATA.index % 2, "a", "A") + DATA.firm.astype(str)


@pytest.mark.parametrize(
    "result",
    [
        lambda: bftest.test(DATA, "y ~ x", "x = 0", cluster="g"),
        lambda: bftest.test(DATA, "y ~ x", "x = 0", panel="g", cov="HAC"),
        lambda: bftest.test_fitted(smf.ols("y ~ x", DATA).fit(), "x = 0", cluster=DATA.g),
        lambda: bftest.fit(smf.ols("y ~ x", DATA).fit(), cluster=list(DATA.g)).interval("x"),
        lambda: bftest.test_objective(
            lambda m: -((DATA.y - m) ** 2), {"m": 0}, "m = 1", cluster=DATA.g
        ),
        lambda: bftest.test_fitted(pf.feols("y ~ x", DATA, {"CRV1": "g"}), "x = 0"),
    ],
)
def test_clusters_and_panels(result):
    assert "differ only in case" in notes(result())
