"""A resample gives the same statistics, estimates and advice on data as in its study."""

import pandas as pd
import pytest

import bftest
from bftest import ComputationError, InputError
from bftest.studies.engine.replay import replay
from bftest.studies.planning import Plan, load_study
from tests.resampled import draw_case, schools
from tests.test_replayed import (
    REFUSALS,
    assert_same_advice,
    assert_same_estimates,
    assert_same_tests,
)

_AT_ONCE = 20
QUICK, SLOW = range(0, 40, _AT_ONCE), range(40, 600, _AT_ONCE)
SCHOOLS = schools()


def check(seed, file):
    """Whether there were results to compare. If the data are refused, the study must have none."""
    case = draw_case(seed)
    try:
        plan = Plan(*load_study(case.study(file)))
    except InputError as error:
        assert REFUSALS.search(str(error)), error
        return False
    replayed = replay(plan, plan.cells[0], 1 + seed % plan.study.replications)
    options = dict(case.calibration)
    if "seed" in replayed["tests"]["W"]:
        options["seed"] = replayed["tests"]["W"]["seed"]
    try:
        model = bftest.fit(pd.DataFrame(replayed["data"]), **case.keywords())
        result = model.test([case.on_data(text) for text in case.null], **options)
    except (InputError, ComputationError):
        assert all(test["status"] != "ok" for test in replayed["tests"].values())
        return False
    assert_same_estimates(case, replayed, model)
    assert_same_tests(case, replayed, result)
    if "advised" in replayed["tests"] and "bootstrap" not in (result.recommended or {}):
        assert_same_advice(replayed, result)
    return True


@pytest.mark.parametrize(
    "first", [*QUICK, *(pytest.param(first, marks=pytest.mark.slow) for first in SLOW)]
)
def test_a_replayed_resample_gives_the_same_on_data(first, tmp_path):
    SCHOOLS.to_csv(file := tmp_path / "schools.csv", index=False)
    compared = 0
    for seed in range(first, first + _AT_ONCE):
        print(draw_case(seed))  # shown if it fails
        compared += check(seed, file)
    assert compared >= _AT_ONCE / 2
