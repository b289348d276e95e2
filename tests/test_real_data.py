import json
import tracemalloc
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
import sympy
from helpers import REFERENCE, STACK_FORMULA, STACK_NULL, STACKLOSS, notes
from linearmodels import IV2SLS
from numpy.testing import assert_allclose
from scipy import optimize, special

import bftest
from bftest import ComputationError, InputError
from bftest.expressions.tokens import quote

CASES = json.loads((REFERENCE / "real-data.json").read_text())


@pytest.fixture
def data():
    rng, n = np.random.default_rng(5), 240
    frame = pd.DataFrame({name: rng.normal(size=n) for name in ("x1", "x10", "z")})
    frame["firm"] = rng.integers(40, size=n)
    frame["year"] = rng.choice([1986, 1987, 1988], n)
    frame["region"] = rng.choice(["North", "South East"], n)
    frame["x1"] += frame.z
    frame["y"] = (
        1 + frame.x1 + 0.5 * frame.x10 + rng.normal(size=n) + rng.normal(size=40)[frame.firm]
    )
    frame["won"] = (frame.y + rng.logistic(size=n) > 1).astype(int)
    frame["visits"] = rng.poisson(np.exp(0.3 * frame.y))
    return frame


def statistics(*arguments, **options):
    return bftest.test(*arguments, **options).tests.statistic


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['data']} {case['null'][0]}")
def test_values_computed_in_r(cli, case):
    getattr(sm.datasets, case["data"]).load_pandas().data.to_csv("data.csv", index=False)
    nulls = [part for null in case["null"] for part in ("--null", null)]
    options = ("--formula", case["formula"], "--family", case["family"], "--cov", case["cov"])
    found = json.loads(cli("test", "data.csv", *options, *nulls, "--json").stdout)
    assert (found["n"], found["df"]) == (case["n"], len(case["null"]))
    values = {k: test["statistic"] for k, test in found["tests"].items() if not test["reason"]}
    assert values == pytest.approx(case["statistics"], rel=1e-6)
    restricted = [entry["restricted"] for entry in found["estimates"].values()]
    assert_allclose(restricted, list(case["restricted"].values()), rtol=1e-6)


def test_the_printed_result(cli):
    line = ("test", "stackloss.csv", "--formula", STACK_FORMULA, "--null")
    text = " ".join(cli(*line, "WATERTEMP/AIRFLOW==.5").stdout.split())
    assert "Null: WATERTEMP / AIRFLOW = .5" in text
    assert "21 used, 0 dropped" in text
    assert "(gradient, LM, D) reject the null, unlike W" in text
    assert "D: not valid here" in cli(*line, STACK_NULL, "--cov", "HC1").stdout
    assert "BF is negative" in cli(*line, "1/WATERTEMP = -0.5").stdout


def test_longley_against_exact_arithmetic():
    frame = sm.datasets.longley.load_pandas().data
    exact = sympy.Matrix(
        [[Fraction(str(v)) for v in (1, *row)] for row in frame.to_numpy().tolist()]
    )
    y, x = exact[:, 1], exact[:, [0, 2, 3, 4, 5, 6, 7]]

    def ssr(columns, target):
        e = target - columns * (columns.T * columns).LUsolve(columns.T * target)
        return e.dot(e)

    full = ssr(x, y)
    small = ssr(sympy.Matrix.hstack(x[:, :3], 2 * x[:, 3] + x[:, 4], x[:, 5]), y - 1000 * x[:, 6])
    found = bftest.test(frame, "TOTEMP ~ .", ["UNEMP / ARMED = 2", "YEAR = 1000"])
    assert found.tests.statistic["LM"] == pytest.approx(float(16 * (1 - full / small)), rel=1e-9)
    assert found.tests.statistic["D"] == pytest.approx(16 * np.log(float(small / full)), rel=1e-9)
    # NIST's certified values.
    assert_allclose(found.estimates.iloc[0, :2], [-3482258.63459582, 890420.383607373], rtol=1e-9)


@pytest.mark.parametrize(
    ("outcome", "family"), [("y", "gaussian"), ("won", "probit"), ("visits", "poisson")]
)
@pytest.mark.parametrize("cov", ["model", "HC3"])
def test_scales_that_differ_by_1e8(data, outcome, family, cov):
    formula, options = f"{outcome} ~ x1 + x10 + z", {"family": family, "cov": cov}
    plain = statistics(data, formula, ["x1 / x10 = 2", "x1 * z = 0.1"], **options)
    scaled = data.assign(x1=data.x1 * 1e8, z=data.z * 1e-4 + 1)
    assert_allclose(
        statistics(scaled, formula, ["1e8*x1 / x10 = 2", "1e4*x1 * z = 0.1"], **options),
        plain,
        1e-7,
    )


def test_p_values_far_in_the_tail(data):
    tests = bftest.test(data, "y ~ x1", "x1 = 3").tests
    assert 0 < tests.p_value["W"] < 1e-100
    assert_allclose(tests.p_value, special.erfc(np.sqrt(tests.statistic / 2)), rtol=1e-10)


@pytest.mark.parametrize("family", ["gaussian", "logit", "poisson"])
@pytest.mark.parametrize("kind", ["cluster", "HAC"])
def test_cluster_and_newey_west(data, family, kind):
    outcome, fit = {
        "gaussian": ("y", smf.ols),
        "logit": ("won", smf.logit),
        "poisson": ("visits", smf.poisson),
    }[family]
    ours, theirs = (
        ({"cluster": "firm"}, {"groups": data.firm})
        if kind == "cluster"
        else ({"lags": 3}, {"maxlags": 3})
    )
    formula = f"{outcome} ~ x1 + x10"
    reference = fit(formula, data).fit(cov_type=kind, cov_kwds=theirs)
    found = bftest.test(data, formula, "x10 = 0", family=family, cov=kind, **ours)
    assert_allclose(found.estimates.std_error, reference.bse, 1e-6)
    assert_allclose(found.tests.statistic["W"], reference.tvalues["x10"] ** 2, 1e-6)
    assert_allclose(bftest.test_fitted(reference, "x10 = 0").tests.statistic, found.tests.statistic)


def test_lm_honours_clusters_and_lags(data):
    scores = smf.ols("y ~ x1", data).fit().resid * smf.ols("x10 ~ x1", data).fit().resid
    clustered = (scores.groupby(data.firm).sum() ** 2).sum() * 40 / 39 * 239 / 238
    lagged = sum((1 - abs(k) / 3) * (scores * scores.shift(k)).sum() for k in range(-2, 3))
    for options, variance in (({"cluster": "firm"}, clustered), ({"lags": 2}, lagged)):
        found = statistics(data, "y ~ x1 + x10", "x10 = 0", **options)
        assert_allclose(found[["LM", "BF", "gradient"]], scores.sum() ** 2 / variance)


@pytest.mark.parametrize(
    ("cov", "theirs"), [("model", "unadjusted"), ("HC1", "robust"), ("cluster", "clustered")]
)
def test_two_stage_least_squares(data, cov, theirs):
    clustered = cov == "cluster"
    model = IV2SLS.from_formula("y ~ 1 + x10 + [x1 ~ z + visits]", data)
    fit = model.fit(
        cov_type=theirs, debiased=True, **({"clusters": data.firm} if clustered else {})
    )
    found = bftest.test(
        data,
        "y ~ x10 + x1 | x10 + z + visits",
        "x1 = 1",
        cov=cov,
        cluster="firm" if clustered else None,
    )
    assert_allclose(found.estimates.iloc[:, :2].T, [fit.params, fit.std_errors])
    assert_allclose(found.tests.statistic["W"], fit.wald_test(formula="x1 = 1").stat)
    if cov == "model":
        assert_allclose(found.tests.statistic["D"], found.tests.statistic["W"])
        e = data.y - sm.add_constant(data[["x10", "x1"]]).to_numpy() @ found.estimates.restricted
        rescaled = found.tests.statistic["W"] * fit.s2 / np.mean(e**2)
        assert_allclose(found.tests.statistic["LM"], rescaled)


def test_huber():
    fit = smf.rlm(STACK_FORMULA, STACKLOSS).fit(conv="coefs", tol=1e-13, maxiter=500)
    found = bftest.test(STACKLOSS, STACK_FORMULA, STACK_NULL, huber=True)
    assert_allclose(found.estimates.iloc[:, :2].T, [fit.params, fit.bse], 1e-7)
    assert "B = −A" in found.tests.reason["D"]


def test_nonlinear_least_squares(cli, data):
    data.to_csv("data.csv")
    options = ("--formula", "visits ~ a*exp(b*x1)", "--start", "a=0,b=0", "--null", "a*b = 0.5")
    found = json.loads(cli("test", "data.csv", *options, "--json").stdout)

    def solve(mean, start):
        return optimize.least_squares(
            lambda t: data.visits - mean(*t), start, xtol=1e-15, ftol=1e-15
        )

    full = solve(lambda a, b: a * np.exp(b * data.x1), [1, 0])
    small = solve(lambda b: 0.5 / b * np.exp(b * data.x1), [0.3])
    assert found["estimates"]["b"]["estimate"] == pytest.approx(full.x[1], rel=1e-6)
    assert found["tests"]["D"]["statistic"] == pytest.approx(240 * np.log(small.cost / full.cost))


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


def test_every_printed_name_can_be_typed_back(data):
    data["my var"], data["Air.Flow"], data["año"], data["a-b"], data["lambda"], data["exp"] = (
        np.random.default_rng(1).uniform(1, 2, (6, len(data)))
    )
    formula = (
        "y ~ C(year)*x1 + x10 + region + `my var` + log(`my var`):z + Air.Flow + año + `a-b`"
        " + lambda + exp + exp(exp) + I(z^2) + poly(visits, 2) + `a-b`:z"
    )
    estimates = bftest.test(data, formula, "x1 = 0").estimates
    assert {"C(year)[T.1987]:x1", "region[T.South East]", "I(z ** 2)"} <= set(estimates.index)
    spellings = {typed: name for name in estimates.index for typed in (quote(name), f"`{name}`")}
    spellings |= {
        "(Intercept)": "Intercept",
        "_b[_cons]": "Intercept",
        "_b[x10]": "x10",
        "I(z^2)": "I(z ** 2)",
    }
    spellings |= {"x1:C(year)[T.1987]": "C(year)[T.1987]:x1", "log(`my var`):z": "log(my var):z"}
    for typed, name in spellings.items():
        t = estimates.estimate[name] / estimates.std_error[name]
        assert statistics(data, formula, f"2*{typed} = 0")["W"] == pytest.approx(t * t), typed


def test_the_intercept_inside_a_function(data):
    expected = statistics(data, "y ~ 1", "(Intercept) = 1")["LM"]
    assert statistics(data, "y ~ 1", "log(Intercept) = 0")["LM"] == pytest.approx(expected)


def test_dates_can_label_clusters_but_are_not_numbers(data):
    data["day"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(data.firm, "D")
    by_day, by_firm = (statistics(data, "y ~ x1", "x1 = 1", cluster=c) for c in ("day", "firm"))
    assert_allclose(by_day, by_firm)
    with pytest.raises(InputError, match="not a number"):
        bftest.test(data, "y ~ day", "Intercept = 0")


@pytest.mark.parametrize("scale", [1e-9, 1e11])
def test_poisson_pseudo_likelihood_ignores_the_outcomes_unit(data, scale):
    arguments, options = ("visits ~ x1 + x10", "x1*x10 = 0.05"), {"family": "poisson", "cov": "HC1"}
    scaled = statistics(data.assign(visits=data.visits * scale), *arguments, **options)
    assert_allclose(scaled, statistics(data, *arguments, **options), 1e-7)


def test_formulas_mean_what_they_mean_in_statsmodels(data):
    formula = "np.log(visits + 1) ~ C(year, Treatment(1987))*region"
    formula += " + I((x1*z)^2) + I(x10 > 0) + center(z) - 1"
    fit = smf.ols(formula.replace("^", "**"), data).fit()
    found = bftest.test(data, formula, "center(z) = 0")
    assert found.tests.statistic["W"] == pytest.approx(fit.tvalues["center(z)"] ** 2)
    assert len(found.estimates) == len(fit.params)


def test_missing_values_drop_a_row_from_everything(data):
    holes = data.astype({"firm": float})
    holes.loc[3, "y"] = holes.loc[4, "firm"] = holes.loc[5, "visits"] = np.nan
    holes.loc[holes.year == 1986, "x1"] = np.nan
    complete = holes.dropna(subset=["y", "firm", "x1"])
    arguments = ("y ~ x1 + C(year) + center(z)", "x1 * Intercept = 1")
    found = bftest.test(holes, *arguments, cluster="firm")
    assert (found.n, found.dropped) == (len(complete), 240 - len(complete))
    assert_allclose(found.tests.statistic, statistics(complete, *arguments, cluster="firm"))


@pytest.mark.parametrize(
    "levels", [("no", "yes"), (False, True), ("FALSE", "TRUE"), ("alive", "dead")]
)
def test_a_labelled_outcome(data, levels):
    labelled = data.assign(won=[levels[v] for v in data.won])
    found = bftest.test(labelled, "won ~ x1", "x1 = 1", family="logit")
    assert f"won = {levels[1]}".casefold() in str(found).casefold()
    assert_allclose(found.tests.statistic, statistics(data, "won ~ x1", "x1 = 1", family="logit"))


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


@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_what_a_bound_does_to_the_tests_is_said(unit):
    model = bftest.fit(STACKLOSS.assign(WATERTEMP=STACKLOSS.WATERTEMP * unit), STACK_FORMULA)
    null = f"AIRFLOW + {unit}*WATERTEMP = -5"
    free, bounded = model.test(null), model.test(null, bounds="WATERTEMP > 0")
    assert free.tests.p_value["LM"] < 1e-5 < 0.05 < bounded.tests.p_value["LM"]
    assert "LM and gradient lose their power" in notes(bounded)
    assert "breaks the bound" not in notes(bounded) + notes(free)
    for broken in (
        model.test("AIRFLOW = 0.7", bounds="ACIDCONC > 1"),
        model.interval("AIRFLOW", bounds="ACIDCONC > 0"),
    ):
        assert "estimate breaks the bound on ACIDCONC" in notes(broken)
        assert "LM and gradient lose their power" in notes(broken)
        assert "Prefer" not in str(broken) and "Report the set" not in str(broken)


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
    ("y ~ x1", "x1 = 1", {"cov": "HC1", "cluster": "firm"}, "cluster column"),
    ("y ~ x1", "x1 = 1", {"cov": "HC1", "lags": 2}, "would ignore"),
    ("y ~ x1", "x1 = 1", {"lags": 2, "bootstrap": 99}, "no valid scheme"),
    ("y ~ x1", "x1 = 1", {"family": "logit"}, "must be 0 or 1"),
    ("y ~ x1", "x1 = 1", {"family": "poisson"}, "negative"),
    ("y ~ x1 + z | z", "x1 = 1", {}, "as many instruments"),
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


@pytest.mark.parametrize("family", ["logit", "probit", "poisson"])
@pytest.mark.parametrize("complete", [True, False])
def test_separation_is_named(data, family, complete):
    data["flag"] = (data.won == 0) * (complete | (data.firm < 5)).astype(int)
    with pytest.raises(ComputationError, match="perfect separation: flag predicts"):
        bftest.test(data, "won ~ x1 + flag", "x1 = 1", family=family)


def test_a_failed_restricted_fit_is_named(data):
    with pytest.raises(ComputationError, match="restricted fit failed"):
        bftest.test(data, "y ~ x1 + x10", "sqrt(-x10) + x1 = 0.2")


def test_a_variance_that_is_zero_but_for_rounding_gives_no_number(data):
    found = bftest.test(data, "y ~ C(firm)", "C(firm)[T.3] = 0", cluster="firm").tests
    assert "singular" in found.reason["W"]


def test_memory_is_linear_in_the_rows():
    peaks = []
    for n in (20_000, 80_000):
        frame = pd.DataFrame(np.random.default_rng(0).normal(size=(n, 6)), columns=[*"yabcde"])
        tracemalloc.start()
        bftest.test(frame, "y ~ .", "a*b = 0.001", cov="HC3")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 4.4 * peaks[0]
