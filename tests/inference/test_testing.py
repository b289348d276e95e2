import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import bftest
from bftest import ComputationError, InputError
from tests.helpers import REFERENCE, STACK_FORMULA, STACK_NULL, STACKLOSS, statistics

CASES = json.loads((REFERENCE / "real-data.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['data']} {case['null'][0]}")
def test_values_computed_in_r(cli, case):
    getattr(sm.datasets, case["data"]).load_pandas().data.to_csv("data.csv", index=False)
    nulls = [part for null in case["null"] for part in ("--null", null)]
    options = ("--formula", case["formula"], "--family", case["family"], "--cov", case["cov"])
    found = json.loads(cli("test", "data.csv", *options, *nulls, "--json").stdout)
    assert (found["n"], found["df"]) == (case["n"], len(case["null"]))
    values = {k: test["statistic"] for k, test in found["tests"].items() if not test["reason"]}
    assert values.popitem()[0] == "MD"  # it is the last row, and R has no such test
    assert values == pytest.approx(case["statistics"], rel=1e-6)
    restricted = [entry["restricted"] for entry in found["estimates"].values()]
    assert_allclose(restricted, list(case["restricted"].values()), rtol=1e-6)


def test_a_reparametrization_adds_bfc_and_its_conditions(cli):
    line = ["test", "stackloss.csv", "--formula", STACK_FORMULA, "--null", "AIRFLOW = 1/WATERTEMP"]
    line += [
        "--inverse-map",
        "AIRFLOW=(AIRFLOW + 1)*WATERTEMP - 1",
        "--inverse-map",
        "WATERTEMP=1/WATERTEMP",
    ]
    for extra in ([], ["--reworded", "AIRFLOW*WATERTEMP = 1"]):
        found = json.loads(cli(*line, *extra, "--json").stdout)
        assert found["tests"]["BFc"]["statistic"] == pytest.approx(
            found["tests"]["BF"]["statistic"]
        )
        assert [k for k, c in found["conditions"]["conditions"].items() if not c["holds"]] == ["B2"]
    assert "B6" in cli(*line, "--reworded", "AIRFLOW^2*WATERTEMP^2 = 1", status=2).stderr
    assert "B2 fails" in cli(*line).stdout


def test_dates_can_label_clusters_but_are_not_numbers(data):
    data["day"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(data.firm, "D")
    by_day, by_firm = (statistics(data, "y ~ x1", "x1 = 1", cluster=c) for c in ("day", "firm"))
    assert_allclose(by_day, by_firm)
    with pytest.raises(InputError, match="not a number"):
        bftest.test(data, "y ~ day", "Intercept = 0")


def test_a_restriction_undefined_at_the_estimate_leaves_the_invariant_tests():
    found = bftest.test(STACKLOSS, STACK_FORMULA, "log(ACIDCONC) = -2").tests
    assert "undefined" in found.reason["W"]
    plain = statistics(STACKLOSS, STACK_FORMULA, "ACIDCONC = exp(-2)")
    assert found.statistic["LM"] == pytest.approx(plain["LM"])


def test_bounds_choose_the_branch():
    found = bftest.test(STACKLOSS, STACK_FORMULA, "ACIDCONC^2 = 1", bounds="ACIDCONC > 0")
    assert found.estimates.restricted["ACIDCONC"] == pytest.approx(1)
    edge = bftest.test(STACKLOSS, STACK_FORMULA, STACK_NULL, bounds="ACIDCONC > 0")
    assert edge.estimates.restricted["ACIDCONC"] == 0
    assert "at its bound" in str(edge)


TROUBLE = [
    ("y ~ x1 + x10", "x100 = 0", {}, "Did you mean x10 or x1"),
    ("y ~ C(year)", "C(year)[T.1999] = 0", {}, "Did you mean C(year)[T.198"),
    ("y ~ x2", "x2 = 0", {}, "no column 'x2'"),
    ("y ~ i.year", "x1 = 0", {}, "Write C(year)"),
    ("y x1", "x1 = 0", {}, "one ~"),
    ("y ~ x1 +* z", "x1 = 0", {}, "cannot be read"),
    ("y ~ x1 + z + I(x1 - 2*z)", "x1 = 0", {}, "I(x1 - 2 * z) is collinear with x1, z"),
    ("y ~ C(firm)*C(year)", "Intercept = 0", {}, "factor cell C(firm) = "),
    ("y ~ log(x1)", "Intercept = 0", {}, "log(x1) is undefined"),
    ("y ~ x1 + I(y + 0)", "x1 = 0", {}, "fits the data exactly"),
    ("y ~ x1", ["x1 = 1", "x1^3 = 1"], {}, "redundant"),
    ("y ~ x1", "x1 = 1", {"cluster": "region"}, "too few clusters"),
    ("y ~ x1", "x1 = 1", {"cov": "cluster"}, "cluster column"),
    ("y ~ x1", "x1 = 1", {"cov": "HC1", "cluster": "firm"}, "'HC1' would ignore"),
    ("y ~ x1", "x1 = 1", {"cov": "HC1", "lags": 2}, "would ignore"),
    ("y ~ x1", "x1 = 1", {"lags": 2, "bootstrap": 99}, "no valid scheme"),
    ("y ~ x1", "x1 = 1", {"family": "logit"}, "must be 0 or 1"),
    ("y ~ x1", "x1 = 1", {"family": "poisson"}, "negative"),
    ("y ~ x1 + z | z", "x1 = 1", {}, "as many instruments"),
    ("y ~ x1 + z | firm", "x1 = 1", {}, "For fixed effects, use"),
    ("y ~ I(__import__('os').getcwd())", "x1 = 1", {}, "unknown function"),
    ("y ~ {x1.__class__}", "x1 = 1", {}, "no column"),
    ("y ~ I((x1).sum())", "x1 = 1", {}, "formula"),
    ("y ~ I([x1][0])", "x1 = 1", {}, "only arithmetic"),
    ("y ~ I(x1 + 9^9^9^9)", "x1 = 1", {}, "too large"),
    ("y ~ I(region * 999999999)", "x1 = 1", {}, "holds categories"),
    ("y ~ poly(x1, 99999999)", "x1 = 1", {}, "below 100"),
    (
        "y ~ (" + " + ".join(f"I(x1^{k})" for k in range(20)) + ")^99",
        "x1 = 1",
        {},
        "too many terms",
    ),
    ("y ~ 2:x1", "x1 = 1", {}, "a number cannot be a term"),
    ("y ~ x1 - offset(z)", "x1 = 1", {}, "can only be added"),
]


@pytest.mark.parametrize(
    ("formula", "null", "options", "cause"), TROUBLE, ids=[t[3] for t in TROUBLE]
)
def test_trouble_is_named(data, formula, null, options, cause):
    with pytest.raises(InputError) as error:
        bftest.test(data, formula, null, **options)
    assert cause in str(error.value)


def test_a_failed_restricted_fit_is_named(data):
    with pytest.raises(ComputationError, match="restricted fit failed"):
        bftest.test(data, "y ~ x1 + x10", "sqrt(-x10) + x1 = 0.2")


def test_memory_is_linear_in_the_rows():
    peaks = []
    for n in (20_000, 80_000):
        frame = pd.DataFrame(np.random.default_rng(0).normal(size=(n, 6)), columns=[*"yabcde"])
        tracemalloc.start()
        bftest.test(frame, "y ~ .", "a*b = 0.001", cov="HC3")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 4.4 * peaks[0]


def test_w_and_md_do_not_need_the_restricted_fit():
    """The log-density is undefined wherever s = −1."""
    data = pd.DataFrame({"y": np.random.default_rng(0).standard_normal(200)})
    model = bftest.fit(data, log_density="-log(s) - (y - m)^2/(2*s^2)", start={"m": 0, "s": 1})
    result, (estimate, error) = model.test("s = -1"), model.estimates.loc["s"]
    assert list(result.tests.statistic[["W", "MD"]]) == pytest.approx(
        [((estimate + 1) / error) ** 2] * 2
    )
    assert result.tests.reason["D"].startswith("the restricted fit failed")
    assert result.recommended is None and result.estimates.restricted.isna().all()
