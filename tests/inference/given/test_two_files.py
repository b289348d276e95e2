"""The estimates in one file and their matrix in another."""

import json
from pathlib import Path

import pytest

import bftest
from bftest import InputError

# R's arima(lh, c(3, 0, 0), fixed = c(NA, 0, NA, NA)), whose matrix omits ar2
COLUMN = '"","x"\n"ar1",0.613732\n"ar2",0\n"ar3",-0.251208\n"intercept",2.39\n'
APOLLO = '"","Estimate","Std.err."\n"ar1",0.613732,0.1\n"ar2",0,NA\n"ar3",-0.251208,0.1\n'
ROW = ",ar1,ar2,ar3\ny1,0.613732,0,-0.251208\n"
BARE_ROW = "ar3\tar1\n-0.251208\t0.613732\n"
MATRIX = '"","ar3","ar1"\n"ar1",-0.00190659,0.0127799\n"ar3",0.0133875,-0.00190659\n'
TRIANGLE = ",ar1,ar3\nar1,0.0127799,\nar3,-0.00190659,0.0133875\n"
BARE_MATRIX = "ar3,ar1\n0.0133875,-0.00190659\n-0.00190659,0.0127799\n"


def write(estimates, matrix):
    Path("b.csv").write_text(estimates)
    Path("V.csv").write_text(matrix)


@pytest.mark.parametrize("estimates", [COLUMN, APOLLO, ROW, BARE_ROW, ROW.replace("\n", ",\n")])
@pytest.mark.parametrize("matrix", [MATRIX, TRIANGLE, BARE_MATRIX, MATRIX.replace("\n", ",\n")])
def test_they_are_matched_by_name(cli, estimates, matrix):
    write(estimates, matrix)
    line = ["test", "b.csv", "--estimates", "--cov", "V.csv", "--null", "ar1 + ar3 = 0", "--json"]
    (found,) = json.loads(cli(*line).stdout)["quantities"]
    assert found["estimate"] == pytest.approx(0.362524)
    assert found["std_error"] == pytest.approx((0.0127799 + 0.0133875 - 2 * 0.00190659) ** 0.5)


def test_a_coefficient_that_one_file_lacks_is_refused_by_name(scratch):
    write(COLUMN, MATRIX)
    with pytest.raises(InputError, match=r"ar2 cannot be used: V\.csv does not have it"):
        bftest.from_estimates("b.csv", "V.csv").test("ar2 = 0")


@pytest.mark.parametrize(
    ("estimates", "matrix", "cause"),
    [
        (COLUMN, MATRIX.replace("ar", "ma"), "the names do not match"),
        (COLUMN, MATRIX.replace('\n"ar3"', '\n"ar2"'), "rows and columns differ in ar2, ar3"),
        (COLUMN + '"ar1",1\n', MATRIX, "'ar1' is there twice"),
        (COLUMN, COLUMN, "Give a square matrix"),
        (MATRIX, MATRIX, "there is no column 'estimate'"),
    ],
)
def test_files_that_do_not_go_together(scratch, estimates, matrix, cause):
    write(estimates, matrix)
    with pytest.raises(InputError, match=cause):
        bftest.from_estimates("b.csv", "V.csv")


@pytest.mark.parametrize(
    ("matrix", "caution"),
    [
        (",a,b\na,0.04,0.01\nb,0.01,0.09\n", None),
        (",a,b\na,0.0625,0.01\nb,0.01,0.16\n", None),
        (",a,b\na,1,0.2\nb,0.2,1\n", "Does it hold correlations?"),
        (",a,b\na,0.4,0.01\nb,0.01,0.09\n", "does not give the standard errors in b.csv"),
    ],
)
def test_another_matrix_than_the_estimates_own(scratch, matrix, caution):
    write(",Estimate,Std.err.,Rob.std.err.\na,1,0.2,0.25\nb,2,0.3,0.4\n", matrix)
    printed = " ".join(str(bftest.from_estimates("b.csv", "V.csv").test("a = b")).split())
    assert caution in printed if caution else "Caution" not in printed


def test_equal_rows_of_one_name_count_once(scratch):
    write('"","x"\na,0.5\nb,0.3\nb,0.3\n', ",a,b,b\na,0.01,0,0\nb,0,0.01,0.01\nb,0,0.01,0.01\n")
    found = bftest.from_estimates("b.csv", "V.csv").test("a*b = 0")
    assert found.recommended["statistic"] == pytest.approx(9)
