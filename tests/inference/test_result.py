from tests.helpers import STACK_FORMULA, STACK_NULL


def test_the_printed_result(cli):
    line = ("test", "stackloss.csv", "--formula", STACK_FORMULA, "--null")
    text = " ".join(cli(*line, "WATERTEMP/AIRFLOW==.5").stdout.split())
    assert "Null: WATERTEMP / AIRFLOW = .5" in text
    assert "21 used, 0 dropped" in text
    agreed = " ".join(cli(*line, "AIRFLOW/WATERTEMP = 50").stdout.split())
    assert "(gradient, LM, D, MD) reject the null, unlike BF" in agreed
    assert "D: not valid here" in cli(*line, STACK_NULL, "--cov", "HC1").stdout
    assert "BF is negative" in cli(*line, "1/WATERTEMP = -0.5").stdout
