import json
from pathlib import Path

from bftest.reporting.common import off_level
from bftest.results import Counts
from tests.designs import design


def test_marks():
    # 1.96 standard errors are 42.7 rejections in 10,000.
    marked = [off_level(Counts(10_000, 0, count), 0.05) for count in (457, 458, 542, 543)]
    assert marked == [True, False, False, True]


def test_only_the_same_test_is_marked_as_differing(cli):
    for name, kind, seed in (("a", "HC0", 1), ("b", "HC3", 1), ("c", "HC0", 2)):
        Path("s.yaml").write_text(json.dumps(design("HC3", "b = 1", 15, 400, {"covariance": kind})))
        cli("simulate", "--config", "s.yaml", "--seed", seed, "--output", f"{name}.csv")
    assert "‡" not in cli("report", "a.csv", "b.csv").stdout
    assert "‡" in cli("report", "a.csv", "c.csv").stdout
