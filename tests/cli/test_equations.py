import json

import pandas as pd
import pytest

import bftest
from tests.helpers import PANEL, R_FILES

FILE, RATIO = R_FILES / "panel.csv", "cost.x/gain.x"
EQUATIONS = ["--equation", "cost: cost ~ x + x:z", "--equation", "gain:b ~ x"]
FORMULAS = {"cost": "cost ~ x + x:z", "gain": "b ~ x"}


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ([], {}),
        (["--family", "gain=logit"], {"family": {"gain": "logit"}}),
        (
            ["--family", "gain: probit", "--family", "gamma"],
            {"family": {"gain": "probit", "cost": "gamma"}},
        ),
        (
            ["--weights", "cost=1/expo", "--cluster", "firm"],
            {"weights": {"cost": "1/expo"}, "cluster": "firm"},
        ),
        (["--absorb", "firm", "year"], {"absorb": ["firm", "year"]}),
        (["--absorb", "cost=firm", "year"], {"absorb": {"cost": ["firm", "year"]}}),
        (["--absorb", "year", "gain=firm"], {"absorb": {"cost": "year", "gain": ["year", "firm"]}}),
        (["--where", "cost == cost"], {}),
        (
            ["--where", "year < 2003 | z > 0", "--where", "cost: firm > 9"],
            {"where": {"gain": "year < 2003 | z > 0", "cost": "(year < 2003 | z > 0) & firm > 9"}},
        ),
    ],
)
def test_the_flags_are_the_keywords(cli, flags, keywords):
    found = json.loads(
        cli("test", FILE, *EQUATIONS, *flags, "--null", f"{RATIO} = 1", "--json").stdout
    )
    expected = bftest.test(PANEL, FORMULAS, f"{RATIO} = 1", **keywords)
    assert found["recommended"] == pytest.approx(expected.recommended)
    assert found["model"] == expected.model


def test_the_answers_go_to_a_table_and_a_report(cli):
    ask = ["interval", FILE, *EQUATIONS, "--family", "gain=logit", "--of", f"ratio = {RATIO}"]
    cli(*ask, "--output", "answer.csv")
    cli(*ask, "--output", "answer.json")
    expected = bftest.fit(PANEL, FORMULAS, family={"gain": "logit"}).interval(RATIO).to_frame()
    assert pd.read_csv("answer.csv").high[0] == pytest.approx(expected.high[0])
    assert "ratio" in cli("report", "answer.json").stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (
            ["--equation", "y ~ x:z"],
            "--equation: cannot read 'y ~ x:z'. Write it as \"NAME: y ~ x\"",
        ),
        (["--equation", "cost: y ~ x"], "--equation: two are called 'cost'"),
        (["--equation", "my cost: y ~ x"], "--equation: 'my cost' is not a name"),
        (["--equation", "third: y ~ w"], "equation third: there is no column 'w'"),
        (["--formula", "y ~ x"], "--equation stands in place of --formula"),
        (["--estimates"], "--equation is for data"),
        (["--family", "gian=logit"], "--family: there is no equation 'gian'. Did you mean gain?"),
        (
            ["--family", "gamma", "--family", "logit"],
            "--family: it has two values for one equation",
        ),
        (["--where", "firm=1"], "Compare with =="),
        (["--huber"], "--huber: each equation must be"),
    ],
)
def test_bad_flags_are_explained(cli, flags, message):
    assert message in cli("test", FILE, *EQUATIONS, *flags, "--null", "cost.x = 0", status=2).output


def test_with_one_formula_the_last_value_of_a_flag_counts(cli):
    flags = ["--formula", "b ~ x", "--family", "probit", "--family", "logit", "--null", "x = 0"]
    assert json.loads(cli("test", FILE, *flags, "--json").stdout)["model"] == "logit"
