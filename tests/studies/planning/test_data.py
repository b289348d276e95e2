import pytest

import bftest
from bftest import InputError
from tests.cases.series import study

X = {"x": "normal()"}


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        (study({"x": "by_cluster(normal())"}), "data.clusters"),
        (study(X, clusters=7), "do not make 7 equal clusters"),
        (study({"u": "normal()", "x": "by_cluster(u)"}, clusters=4), "varies within"),
        (study({"x": "x + normal()"}), r"use its past: lag\(x\)"),
        (study({"x": "lag(normal())"}), "only a named variable"),
        (study({"x": "lag(x, -1) + normal()"}), "whole k"),
        (study(X, "a + b*y"), r"write lag\(y\)"),
        (study(X, "a + (x > b)"), "not smooth in b"),
        (study({"x": "1 < row() < 5"}), "cannot be chained"),
        (study({"x": "AIRFLOW"}, file="stackloss.csv"), "it has 21 rows"),
        (study(X, n=10, file="stackloss.csv"), "uses none of its columns"),
        (
            study({"x": "lwage"}, n=500, file="mroz.csv"),
            "row 430, column 'lwage': the value is missing",
        ),
        (study(X, clusters=4) | {"model": {"mean": "a + b*x", "absorb": "cluster"}}, "absorb a"),
        (study(X) | {"null_at": {"beta": 1}}, "not in the grid"),
        (study(X) | {"null_at": {"b": 7}}, "no cell has these values"),
    ],
)
def test_refusals(config, cause):
    with pytest.raises(InputError, match=cause):
        bftest.simulate(config)
