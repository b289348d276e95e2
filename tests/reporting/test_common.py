import pytest

from bftest.reporting.common import Shown
from bftest.studies.results import Key, Measured, Results


@pytest.mark.parametrize(("measure", "nominal"), [(0.05, 500), ("coverage", 9500)])
def test_marks(measure, nominal):
    # 1.96 standard errors are 42.7 in 10,000.
    key = Key((), 25, "W", measure)
    rows = [{key: Measured.share(10_000, 0, nominal + gap)} for gap in (-43, -42, 42, 43)]
    marked = [Shown(key, "file", Results((), each)).is_off_level for each in rows]
    assert marked == [True, False, False, True]
