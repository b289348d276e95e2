"""A replayed sample gives the same statistics, estimates and advice on data as in its study."""

import re

import numpy as np
import pandas as pd
import pytest

import bftest
from bftest import ComputationError, InputError
from bftest.advice.rules import RULES
from bftest.studies.engine.replay import replay
from bftest.studies.planning import Plan, load_study
from tests.replayed import draw_case

_AT_ONCE = 20
QUICK, SLOW = range(0, 40, _AT_ONCE), range(40, 600, _AT_ONCE)
# The only causes for which a drawn study may be refused
REFUSALS = re.compile(
    r"no valid scheme|needs leverages|EWC needs|cosine|more clusters than moments"
    r"|too few clusters|lags are too many|atterthwaite"
)


def same(value):
    return pytest.approx(np.nan if value is None else value, rel=2e-5, abs=1e-7, nan_ok=True)


def assert_same_estimates(case, replayed, model):
    for name in ("b", "c"):
        found = model.estimates.loc[case.on_data(name).strip("`")]
        assert found.estimate == same(replayed["estimates"][name])
        assert found.std_error == same(replayed["std_errors"][name])


def assert_same_tests(case, replayed, result):
    column = "bootstrap_p_value" if "bootstrap" in case.calibration else "p_value"
    for label in case.statistics:
        found, expected = result.tests.loc[label], replayed["tests"][label]
        assert found.statistic == same(expected["statistic"]), label
        assert found[column] == same(expected["p_value"]), label


def assert_same_advice(replayed, result):
    expected, found = replayed["tests"]["advised"], result.recommended
    assert (found is None) == (expected["status"] != "ok")
    if found:
        assert RULES[expected["rule"] - 1].method
        assert found["statistic"] == same(expected["statistic"])
        assert found["p_value"] == same(expected["p_value"])


def check(case, study, assert_advice):
    """Whether there were results to compare. If the data are refused, the study must have none."""
    print(case)  # shown if it fails
    try:
        plan = Plan(*load_study(study))
    except InputError as error:
        assert REFUSALS.search(str(error)), error
        return False
    replayed = replay(plan, plan.cells[0], 1 + case.seed % plan.study.replications)
    data, options = pd.DataFrame(replayed["data"]), dict(case.calibration)
    data["row"] = range(len(data))
    if "seed" in replayed["tests"]["W"]:
        options["seed"] = replayed["tests"]["W"]["seed"]
    try:
        model = bftest.fit(data, **case.keywords())
        result = model.test([case.on_data(text) for text in case.null], **options)
    except (InputError, ComputationError):
        assert all(test["status"] != "ok" for test in replayed["tests"].values())
        return False
    assert_same_estimates(case, replayed, model)
    assert_same_tests(case, replayed, result)
    assert_advice(replayed, result)
    return True


@pytest.mark.parametrize(
    "first", [*QUICK, *(pytest.param(first, marks=pytest.mark.slow) for first in SLOW)]
)
def test_a_replayed_sample_gives_the_same_on_data(first):
    compared = 0
    for seed in range(first, first + _AT_ONCE):
        case = draw_case(seed)
        compared += check(case, case.study(), assert_same_advice)
    assert compared >= _AT_ONCE / 2
