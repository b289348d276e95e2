"""A small data set, with the tests that any file of it must give."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

import bftest
from tests.helpers import STACKLOSS

DATA = pd.DataFrame(
    {"y": STACKLOSS.STACKLOSS / 4, "débit": STACKLOSS.AIRFLOW * 125.5, "t": STACKLOSS.WATERTEMP}
)
TYPED = DATA.rename(columns={"débit": "flow"}).assign(g=["NA", "b", "c"] * 7)
TYPED.loc[4, "t"] = np.nan


def assert_same_as_typed(data, **options):
    found, expected = (
        bftest.test(d, "y ~ flow + t + g", "t/flow = 100", **o)
        for d, o in ((data, options), (TYPED, {}))
    )
    assert (found.n, len(found.estimates)) == (20, 5)
    assert_allclose(found.tests.statistic, expected.tests.statistic)
