"""Functions of nonlinear means on R's data sets, with R's intervals (tests/r/profiles.R)."""

import json

import numpy as np
import pandas as pd
import pytest

import bftest
from tests.helpers import R_FILES

_STORED = json.loads((R_FILES / "profiles.json").read_text())
PROBLEMS = {f"{each['data']}: {each['of']}": each for each in _STORED["problems"][::-1]}
PROBLEMS["dnase1: A of Gompertz"] = _STORED["problems"][2]
assert len(PROBLEMS) == len(_STORED["problems"])


def every_problem(*quick, distinct=None):
    """The names, of which all but the `quick` are marked slow; or one for each `distinct` value."""
    names = sorted(PROBLEMS)
    if distinct:
        names = sorted({*quick, *{PROBLEMS[name][distinct]: name for name in names}.values()})
    return [pytest.param(name, marks=() if name in quick else pytest.mark.slow) for name in names]


def data_of(name):
    return pd.DataFrame(_STORED["data"][PROBLEMS[name]["data"]])


def fitted(name, **options):
    problem = PROBLEMS[name]
    return bftest.fit(data_of(name), problem["formula"], start=problem["start"], **options)


def verdict(quantity, label, value):
    """From a quantity's JSON: whether a set holds a value, or None if that is not judged."""

    def holds(low, high):
        return (-np.inf if low is None else low) <= value <= (np.inf if high is None else high)

    if any(holds(*stretch) for stretch in quantity["unjudged"][label]):
        return None
    # An unknown end is where the next unjudged stretch begins or ends.
    limits = sorted(x for pair in quantity["unjudged"][label] for x in pair if x is not None)
    for low, high in quantity["sets"][label]:
        if low == high == "unknown":
            return None
        if low == "unknown":
            low = max(x for x in limits if high is None or x <= high)
        if high == "unknown":
            high = min(x for x in limits if low is None or x >= low)
        if holds(low, high):
            return True
    return False
