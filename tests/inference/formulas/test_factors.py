import bftest
from tests.cases.panels import PANEL


def test_statas_factor_prefix():
    stata, plain = (
        bftest.fit(PANEL, "y ~ x", absorb=a) for a in ("i.region#i.year", "region^year")
    )
    assert stata.estimates.equals(plain.estimates)
