from bftest.reporting.common import off_level
from bftest.studies.results import Counts


def test_marks():
    # 1.96 standard errors are 42.7 rejections in 10,000.
    marked = [off_level(Counts(10_000, 0, count), 0.05) for count in (457, 458, 542, 543)]
    assert marked == [True, False, False, True]
