import json

import pytest

import bftest
from bftest import InputError
from bftest.inference.sets.names import wanted_quantities
from tests.helpers import STACK_FORMULA, STACKLOSS, notes

MODEL = bftest.fit(STACKLOSS, STACK_FORMULA)


@pytest.mark.parametrize(
    ("typed", "name", "text"),
    [
        ("RR=a/b", "RR", "a/b"),
        (" Women's  risk, % = avg_prediction(g='a') ", "Women's risk, %", "avg_prediction(g='a')"),
        ("P(y=1) = avg_prediction(x=1)", "P(y=1)", "avg_prediction(x=1)"),
        ("1) age >= 65 = a", "1) age >= 65", "a"),
        ("male = sex=male", "male", "sex=male"),
        *((same, same, same) for same in ("avg_slope(x, z=1)", "`a=b`/c", "sex=male", "I(x == 1)")),
    ],
)
def test_a_name_ends_at_the_first_free_equals_sign(typed, name, text):
    assert wanted_quantities(typed, ["sex=male"]) == [(name, text)]


def test_results_are_keyed_by_the_name(cli):
    plain = MODEL.interval("AIRFLOW/WATERTEMP")
    for of in (["ratio = AIRFLOW/WATERTEMP", "ACIDCONC"], {"ratio": "AIRFLOW/WATERTEMP"}):
        named = MODEL.interval(of)
        assert named.sets["ratio"] == plain.sets["AIRFLOW/WATERTEMP"]
        assert named.estimates.index[0] == next(iter(named.recommended)) == "ratio"
    line = ("interval", "stackloss.csv", "--formula", STACK_FORMULA, "--json")
    (saved,) = json.loads(cli(*line, "--of", "r = AIRFLOW/2").stdout)["quantities"]
    assert (saved["name"], saved["expression"]) == ("r", "AIRFLOW/2")


@pytest.mark.parametrize(
    ("of", "message"),
    [
        (["a = AIRFLOW", "a = ACIDCONC"], "two quantities are called 'a'"),
        ("= AIRFLOW", "is blank"),
        ("AIRFLOW/WATERTEMP = 2", "Leave out the ="),
        ("a = AIRFLOW = 2", "not one expression"),
        ({"a": 1}, "give text"),
    ],
)
def test_refusals(of, message):
    with pytest.raises(InputError, match=message):
        MODEL.interval(of)


def test_a_name_that_makes_it_look_like_a_null_gets_a_caution():
    assert "is here the name of" in notes(MODEL.interval("AIRFLOW = WATERTEMP"))
    assert "is here the name of" not in notes(MODEL.interval("AIRFLOW = exp(AIRFLOW)"))
    high, low = "avg_prediction(AIRFLOW=70)", "avg_prediction(AIRFLOW=60)"
    assert "is here the name of" in notes(MODEL.interval(f"{high} = {low}"))
    assert "is here the name of" not in notes(MODEL.interval([low, f"{high} = 100*{high}"]))


def test_lavaans_sign_also_names_a_quantity():
    assert wanted_quantities("ab := a*b", []) == [("ab", "a*b")]
