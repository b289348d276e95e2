import pytest

import bftest
from tests.cases.averages import DATA
from tests.helpers import STACK_FORMULA, STACKLOSS

MODEL = bftest.fit(STACKLOSS, STACK_FORMULA)


def top(result):
    return " ".join(str(result).partition("\n\n")[0].split())


@pytest.mark.parametrize(
    ("null", "options", "line"),
    [
        (
            "ACIDCONC = 0",
            {},
            "ACIDCONC = -0.15, p = 0.3440 for the null value 0 (s.e. 0.16, 17 df)",
        ),
        ("0.5 = ACIDCONC", {}, "ACIDCONC = -0.15, p = 0.0006 for the null value 0.5"),
        (
            "ACIDCONC",
            {"alternative": "less"},
            "p = 0.1720 for the null value 0 against ACIDCONC < 0",
        ),
        (
            "0 = ACIDCONC",
            {"alternative": "less"},
            "p = 0.8280 for the null value 0 against 0 < ACIDCONC",
        ),
        ("AIRFLOW = WATERTEMP + 1", {}, "AIRFLOW - (WATERTEMP + 1) = -1.58, p ="),
        (["AIRFLOW=1", "ACIDCONC=0"], {}, " for the null AIRFLOW=1; ACIDCONC=0 Method"),
    ],
)
def test_a_test_begins_with_what_it_is_about(null, options, line):
    assert line in top(MODEL.test(null, **options))


def test_a_set_begins_with_the_estimate_and_the_rest_is_said_to_differ():
    result = MODEL.interval("acid = ACIDCONC")
    assert top(result).startswith("Report: acid = -0.15, 95% interval [-0.48, 0.18] (s.e. 0.16, 17")
    assert "Below:    the results under your own options" in str(result)
    assert "Below" not in str(MODEL)


def test_a_shared_method_or_reason_is_printed_once():
    text = top(bftest.fit(DATA, "b ~ x + z", family="logit").interval(["x", "z", "r = x/z"]))
    assert text.count("likelihood-ratio") == text.count("It assumes") == 1
    mixed = top(MODEL.interval(["a = ACIDCONC", "b = 2*ACIDCONC", "c = AIRFLOW/WATERTEMP"]))
    assert "Method: a, b: inverted" in mixed and " c: inverted minimum-distance" in mixed


@pytest.mark.parametrize(
    ("rows", "words"),
    [(60, "likelihood-ratio test with an F reference"), (110, "likelihood-ratio test")],
)
def test_a_likelihood_ratio_names_its_reference_unless_that_is_chi_squared(rows, words):
    data = DATA.iloc[:rows]
    assert bftest.test(data, "b ~ x", "x = 0", family="logit").recommended["method"] == words
