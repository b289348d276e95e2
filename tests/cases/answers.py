"""Saved answers, among them an unbounded set, a missing one, and names that look like markup."""

import json
from functools import cache
from pathlib import Path

import bftest

ODD = r"=W & <b>$x_1$</b> | \input{a} 100% [a](b)"
WAGES = "lwage ~ educ + exper + I(exper^2)"
LONG = "avg_prediction(educ=16, exper=10)/avg_prediction(educ=12, exper=10)"


@cache
def results():
    quantities = {"return": "educ", ODD: "-exper/(2*I(exper^2))", LONG: LONG}
    weak = bftest.fit("mroz.csv", f"{WAGES} | age + I(age^2) + exper + I(exper^2)")
    return {
        "ols": bftest.fit("mroz.csv", WAGES).interval(quantities),
        "weak_iv": weak.interval("return = educ"),
        "joint": bftest.test("mroz.csv", WAGES, "educ = exper = 0"),
    }


def save_answers():
    for name, result in results().items():
        Path(f"{name}.json").write_text(json.dumps(result.to_dict()))
    return [f"{name}.json" for name in results()]
