import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bftest
from bftest import InputError
from tests.cases.functions import (
    NO_MODEL,
    REGRESSION,
    as_estimate,
    as_test,
    counts,
    measures,
    run,
    samples_of,
)


@pytest.fixture(scope="module")
def x():
    return np.array(samples_of(NO_MODEL))


def wald(sample):
    x, y = (v - v.mean(axis=-1, keepdims=True) for v in (sample["x"], sample["y"]))
    r2 = (x * y).sum(-1) ** 2 / ((x * x).sum(-1) * (y * y).sum(-1))
    w, lm = (sample.n - 2) * r2 / (1 - r2), sample.n * r2
    return {"W": {"statistic": w, "df": 1}, "LM": {"statistic": lm, "df": 1}}


@pytest.mark.parametrize("function", [wald, bftest.batched(wald)])
@pytest.mark.parametrize("reference", ["chi2", "simulated"])
def test_w_and_lm_written_again_give_the_built_in_counts(function, reference):
    statistics = {"W": f"wald(h, reference={reference})", "LM": f"lm(h, reference={reference})"}
    statistics |= {f"own {x}": f"python(f, result={x}, reference={reference})" for x in statistics}
    rates = run(REGRESSION | {"statistics": statistics, "alpha": [0.01, 0.1]}, f=function)
    for label in ("W", "LM"):
        own, built_in = (rates[rates.statistic == x] for x in (f"own {label}", label))
        for column in ("failures", "rejections", "mcse", "kind"):
            assert own[column].tolist() == built_in[column].tolist()


def z(sample):
    return sample["x"].sum() / np.sqrt(sample.n)


FORMS = {
    "p": lambda s: {"p_value": 2 * stats.norm.sf(abs(z(s)))},
    "chi2": lambda s: {"statistic": z(s) ** 2, "df": 1},
    "reject": lambda s: {"statistic": z(s), "reject": abs(z(s)) > stats.norm.isf(0.025)},
    "series": lambda s: pd.Series({"statistic": z(s) ** 2, "df": 1}),
    "arrays of one": lambda s: {"statistic": np.array([[z(s) ** 2]]), "df": np.int64(1)},
    "now one, now another": lambda s: FORMS["p" if z(s) > 0 else "chi2"](s),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_a_test(form, x):
    expected = np.sum(np.abs(x.sum(axis=1)) > stats.norm.isf(0.025) * np.sqrt(12))
    assert counts(as_test(FORMS[form]), "T") == [[0, expected]]


@pytest.mark.parametrize("wrap", [lambda f: f, bftest.batched])
def test_scipys_result(wrap, x):
    rates = as_test(wrap(lambda s: stats.ttest_1samp(s["x"], 0, axis=-1)))
    assert counts(rates, "T") == [[0, np.sum(stats.ttest_1samp(x, 0, axis=1).pvalue <= 0.05)]]


@pytest.mark.parametrize(
    ("side", "form"), [("less", np.negative), ("greater", np.positive), ("two-sided", np.abs)]
)
def test_the_side_of_a_simulated_critical_value(side, form, x):
    def shifted(sample):
        return stats.ttest_1samp(sample["x"] + sample.constants["d"], 0, axis=1)

    grid = {"grid": {"d": [0, -0.25]}, "null_at": {"d": 0}}
    rates = as_test(bftest.batched(shifted), f", reference=simulated, alternative={side}", **grid)
    null, other = (form(stats.ttest_1samp(x + d, 0, axis=1).statistic) for d in (0, -0.25))
    assert rates.rejections.tolist() == [15, np.sum(other > np.sort(null)[-16])]
    assert rates.kind.tolist() == ["size", "power"]
    if side == "two-sided":  # with no side, the p-value decides
        by_p = as_test(bftest.batched(shifted), ", reference=simulated", **grid)
        assert by_p.rejections.equals(rates.rejections)


@pytest.mark.parametrize("options", ["", ", reference=simulated"])
def test_a_signed_statistic_with_no_side_gets_a_warning(options, x):
    grid = {"grid": {"d": [0]}, "null_at": {"d": 0}}
    rates = as_test(lambda s: {"statistic": z(s), "df": s.n - 1}, options, **grid)
    assert "only large values reject" in rates.attrs["said"]
    assert rates.attrs["problems"][0]["samples"] == np.sum(x.sum(axis=1) < 0)
    assert not as_test(FORMS["reject"]).attrs["said"]


def test_without_null_at_a_rate_is_not_called_a_size():
    rates = as_test(FORMS["p"], grid={"d": [0, 1]})
    assert rates.kind.isna().all() and "Without null_at" in rates.attrs["said"]


def test_null_at_may_name_a_constant_that_scenarios_set():
    study = {"scenarios": {"a": {"d": 0}, "b": {"d": 1}, "c": {"d": 0}}, "null_at": {"d": 0}}
    assert as_test(FORMS["p"], **study).kind.tolist() == ["size", "power", "size"]
    with pytest.raises(InputError, match="the null is false at scenario = b"):
        as_test(FORMS["p"], ", reference=simulated", **study)
    with pytest.raises(InputError, match="no cell has these values"):
        as_test(FORMS["p"], **study | {"null_at": {"d": 2}})


def slope(sample, ends=False):
    x, y = (v - v.mean() for v in (sample["x"], sample["y"]))
    b, df = x @ y / (x @ x), sample.n - 2
    error = np.sqrt(np.sum((y - b * x) ** 2) / df / (x @ x))
    reach = error * stats.t.isf((1 - sample.level) / 2, df)
    own = {"low": b - reach, "high": b + reach} if ends else {"df": df}
    return {"estimate": b, "std_error": error, **own}


def test_a_slope_written_again_has_the_built_in_measures():
    estimates = {"b": "estimate(b, reference=F)", "df": "python(f, truth=b)"}
    estimates["ends"] = "python(f, truth=c, ends=true)"
    study = REGRESSION | {"estimates": estimates, "level": 0.9, "replications": 200}
    found = measures(run(study, f=slope))
    for label in ("df", "ends"):
        assert_allclose(found.loc[label], found.loc["b"], 1e-9)


def test_each_sample_may_have_its_own_truth(x):
    def median(sample):
        column = sample["x"]
        return {"estimate": np.median(column), "truth": column.mean(), "std_error": 0.1}

    found, errors = measures(as_estimate(median, "")).value["E"], np.median(x, 1) - x.mean(1)
    expected = {
        "mean": np.median(x, 1).mean(),
        "bias": errors.mean(),
        "median_bias": np.median(errors),
        "empirical_se": errors.std(ddof=1),
        "rmse": np.sqrt(np.mean(errors**2)),
        "coverage": np.mean(np.abs(errors) <= 0.1 * stats.norm.isf(0.025)),
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected, 1e-9)


def test_an_estimate_has_the_measures_of_what_it_gives(x):
    assert "coverage" not in measures(rates := as_estimate(z)).loc["E"].index
    assert not rates.attrs["said"]

    def half_open(sample):
        first = sample["x"][0]
        return {"estimate": first, "low": first - 1, "high": np.inf if first < -1 else first + 1}

    found = measures(rates := as_estimate(half_open)).loc["E"]
    assert "mean_se" not in found.index and "unbounded interval" in rates.attrs["said"]
    assert found.value.coverage == pytest.approx(np.mean(x[:, 0] <= 1))
    assert found.failures.coverage == 0 < found.failures.mean_length == np.sum(x[:, 0] < -1)
    assert "had no bounded interval" in rates.attrs["said"] and "failed" not in rates.attrs["said"]


def test_an_empty_set_never_covers_and_has_no_length(x):
    def sometimes_empty(sample):
        low, high = (np.inf, -np.inf) if sample["x"][0] > 1 else (-1, 1)
        return {"estimate": 0, "low": low, "high": high}

    found, share = measures(rates := as_estimate(sometimes_empty)).value["E"], np.mean(x[:, 0] <= 1)
    assert [found.coverage, found.mean_length] == pytest.approx([share, 2 * share])
    assert not rates.attrs["said"]


def test_an_estimate_outlives_its_standard_error(x):
    rates = as_estimate(lambda s: {"estimate": z(s), "std_error": np.sqrt(s["x"][0])})
    found = measures(rates).failures["E"]
    assert found.bias == 0 < found.coverage == found.mean_se == np.sum(x[:, 0] < 0)


@pytest.mark.parametrize(
    ("returned", "options", "cause"),
    [
        (0.3, "", "bare number"),
        (True, "", "bare number"),
        ((2.0, 0.3), "", "the type tuple"),
        ({"p_value": np.True_}, "", "Return a decision as reject"),
        ({"statistic": 2, "df": (1, 19)}, "", "For an F test, return p_value"),
        ({}, "", "makes no test"),
        ({"pvalue": 0.3}, "", "Did you mean p_value"),
        ({"statistic": 2}, "", "reference=simulated"),
        ({"p_value": [0.1, 0.2]}, "", r"shape \(2,\)"),
        ({"p_value": "0.1"}, "", "real number"),
        ({"p_value": 1j}, "", "real number"),
        ({"p_value": 2.4}, "", "from 0 to 1"),
        ({"reject": 0.3}, "", "Return a bool"),
        ({"reject": True, "p_value": 0.3}, "", "Keep one"),
        ({"A": {"p_value": 0.3}}, "", "result=A"),
        ({"first": {"p_value": 0.3}}, ", result=frist", "Did you mean first"),
        (0.3, ", result=A", "no results by name"),
    ],
)
def test_a_wrong_test_stops_the_run_at_once(returned, options, cause):
    with pytest.raises(InputError, match=rf"statistics.T.*test_own_columns.py, line.*{cause}"):
        as_test(lambda sample: returned, options, replications=10**9)


def test_a_decision_needs_one_level():
    with pytest.raises(InputError, match="several levels"):
        as_test(FORMS["reject"], alpha=[0.05, 0.1])


@pytest.mark.parametrize(
    ("returned", "options", "cause"),
    [
        (1.0, "", "no truth"),
        ({"estimate": 1, "truth": 1}, ", truth=0", "Keep one"),
        ({"std_error": 1}, ", truth=0", "no estimate"),
        ({"estimate": 1, "se": 1}, ", truth=0", "Did you mean std_error"),
        ({"estimate": 1, "std_error": -1}, ", truth=0", "not negative"),
        ({"estimate": 1, "low": 2, "high": 0}, ", truth=0", "Swap"),
        (np.ones(3), ", truth=0", "shape"),
    ],
)
def test_so_does_a_wrong_estimate(returned, options, cause):
    with pytest.raises(InputError, match=cause):
        as_estimate(lambda sample: returned, options, replications=10**9)


def test_p_values_that_tie_at_zero_get_a_warning_whose_remedy_works():
    def far_off(sample):
        statistic = (10 * z(sample) + sample.constants["d"]) ** 2
        return {"statistic": statistic, "p_value": 1 - stats.chi2.cdf(statistic, 1)}

    grid = {"grid": {"d": [0, 20]}, "null_at": {"d": 0}}
    tied = as_test(far_off, ", reference=simulated", **grid)
    assert "tie that its adjusted size is 0 at d = 0, n = 12" in tied.attrs["said"]
    rates = as_test(far_off, ", reference=simulated, alternative=greater", **grid)
    assert rates.rate[0] == 0.05 and rates.rate[1] > 0.4 and "tie" not in rates.attrs["said"]
