import re

import pytest
import yaml

import bftest
from bftest.studies.planning import Plan, check_design, load_study
from tests.designs import design
from tests.helpers import FAULTS


def test_uncentred_errors_get_a_warning():
    with pytest.warns(UserWarning, match="mean near 3"):
        bftest.simulate(design("HC3", "b = 1", 50, data={"errors": "chi2(3)"}))


def design_warnings(config):
    return check_design(Plan(*load_study(config)))


@pytest.mark.parametrize(
    ("term", "data", "warning"),
    [
        ("lag(y)", {}, r"lag\(y\) reads zeros.*burn_in of at least 1"),
        ("lag(y)", {"burn_in": 1}, None),
        ("lag(y, 3) + lag(y)", {"burn_in": 2}, r"lag\(y, 3\) reads zeros.*at least 3"),
        ("diff(x)", {"clusters": 10, "panel": True}, r"lag\(x\) reads zeros"),
        ("diff(x)", {"clusters": 10}, "at least 1, with data.panel"),
        ("x", {}, None),
    ],
)
def test_a_models_lag_that_reads_the_zeros_before_the_first_row_gets_a_warning(term, data, warning):
    study = yaml.safe_load((FAULTS / "first-lag.yaml").read_text())
    study["model"]["mean"] = f"a + rho*({term})"
    study["data"] |= {"regressors": {"x": "normal()"}, **data}
    found = design_warnings(study)
    assert len(found) == bool(warning)
    assert all(re.search(warning, text) for text in found)
