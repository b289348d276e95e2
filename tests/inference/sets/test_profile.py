"""Sets for nonlinear means, against R, against `test`, and against a profile by substitution."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import bftest
from bftest import ComputationError, InputError
from tests.cases.profiles import PROBLEMS, data_of, every_problem, fitted, verdict
from tests.cases.sets import INF, sets
from tests.helpers import FAULTS

# R interpolates between few points, and here that moves an end by over 2% of the width.
ROUGH = {"diet1: A/(4*s)"}


def around(pieces, value):
    (piece,) = (piece for piece in pieces if piece[0] <= value <= piece[1])
    return np.array(piece)


@pytest.mark.parametrize("name", every_problem("treated: Vm/K", "bod: A", "uspop: A"))
def test_the_f_tests_set_has_the_ends_that_r_finds(name):
    problem = PROBLEMS[name]
    result = fitted(name).interval(problem["of"], reference="F")
    found = around(result.sets[problem["of"]]["D"], problem["estimate"])
    ends, theirs = (np.array(problem[key], dtype=float) for key in ("ends", "confint"))
    assert_allclose(found[np.isfinite(ends)], ends[np.isfinite(ends)], 1e-6)
    if name not in ROUGH and np.isfinite(theirs).all():
        assert_allclose(found, theirs, atol=0.02 * np.ptp(theirs))
    assert not np.isnan(result.recommended[problem["of"]]["set"]).any()
    assert max(map(len, str(result).splitlines())) <= 100
    assert "neither accepts nor rejects" not in str(result)


OPTIONS = [{}, {"cov": "HC1"}, {"bounds": True}, {"bounds": True, "cov": "HC3", "reference": "F"}]


@pytest.mark.parametrize("name", every_problem("treated: K"))
def test_interval_and_test_agree_at_any_value(name):
    position, of = sorted(PROBLEMS).index(name), PROBLEMS[name]["of"]
    model, options = fitted(name), OPTIONS[position % len(OPTIONS)].copy()
    if "bounds" in options:
        options["bounds"] = [f"{k} > 0" for k, x in model.estimates.estimate.items() if x > 0]
    found, rng = model.interval(of, **options).to_dict()["quantities"][0], np.random.default_rng(0)
    near = found["estimate"] + found["std_error"] * rng.normal(0, 2, 7)
    far = found["estimate"] * 10 ** rng.normal(size=4) * [1, 1, 1, -1]
    compared = 0
    for value in np.concatenate([near, far]).tolist():
        try:
            p_values = model.test(f"{of} = {value!r}", **options).tests.p_value
        except (InputError, ComputationError):
            assert not verdict(found, "D" if "D" in found["sets"] else "LM", value)
            continue
        for label in found["sets"].keys() - {"W"}:
            if (accepted := verdict(found, label, value)) is not None and p_values[label] >= 0:
                assert accepted == (p_values[label] > 0.05), (label, value)
                compared += 1
    assert compared >= 10


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "expected"),
    [("dnase1: exp(xm + s*log(9))", (33.3618, 58.696)), ("chick6: A/(4*s)", (8.61368, 11.4311))],
)
def test_d_has_no_false_pieces(name, expected):
    assert_allclose(sets(fitted(name), PROBLEMS[name]["of"])["D"], [expected], 1e-5)


def least_squares(residuals, starts):
    return min(2 * optimize.least_squares(residuals, start, xtol=1e-14).cost for start in starts)


def test_a_profile_goes_on_through_infinity():
    """With A far below 0 and k just below it, the curve is a straight line, which fits."""
    model, (time, demand) = fitted("bod: A"), data_of("bod: A").to_numpy().T
    (first, hole), (_, last) = sets(model, "A", level=0.99, reference="F")["D"]
    assert (first, last) == (-INF, INF)
    best = least_squares(lambda t: demand + t[0] * np.expm1(-t[1] * time), [[20, 0.5]])
    for value in (hole, -1e4):
        null = least_squares(lambda k, a=value: demand + a * np.expm1(-k * time), [3 / value])
        p_value = model.test(f"A = {value!r}", reference="F").tests.p_value["D"]
        assert p_value == pytest.approx(stats.f.sf(4 * (null / best - 1), 1, 4), 1e-6)
    assert p_value == pytest.approx(0.0147, abs=5e-5)


@pytest.mark.slow
def test_a_best_fit_that_is_only_a_limit_gives_d_and_no_score_test():
    """Beyond s = 13.3, the best logistic curve for this chick is an exponential one."""
    model, (weight, time) = fitted("chick1: s"), data_of("chick1: s").to_numpy().T
    best = least_squares(
        lambda t: weight - t[0] / (1 + np.exp((t[1] - time) / t[2])), [[900, 35, 11]]
    )

    def f_statistic(s):
        growth = np.exp(time / s)
        return 9 * ((weight @ weight - (weight @ growth) ** 2 / (growth @ growth)) / best - 1)

    end = optimize.brentq(lambda s: f_statistic(s) - stats.f.isf(0.05, 1, 9), 13.3, 15)
    assert model.interval("s").recommended["s"]["set"][0][1] == pytest.approx(end, 1e-6)
    result = model.test("s = 20")
    assert result.recommended["p_value"] == pytest.approx(stats.f.sf(f_statistic(20), 1, 9), 1e-4)
    assert np.isnan(result.tests.statistic["LM"]) and "is a limit" in result.tests.reason["LM"]


def test_swapped_labels_are_accepted_and_explained():
    model, of = fitted("indometh1: log(2)/k2"), "log(2)/k2"
    swapped = np.log(2) / model.estimates.estimate["k1"]
    assert model.test(f"{of} = 0.3883").tests.p_value["D"] > 0.99
    result = model.interval(of)
    assert np.ptp(around(result.sets[of]["D"], swapped)) < 0.2
    assert f"has {of} = 0.3883" in " ".join(str(result).split())
    assert "swap" not in str(model.interval(of, bounds="0 < k2 < 1"))


@pytest.mark.slow
def test_a_good_fit_that_overflows_is_no_rejection():
    """As k1 grows, A1 grows exponentially, and the first term fits the first row alone."""
    model = fitted("indometh3: k1")
    assert model.interval("k1").recommended["k1"]["set"][-1][1] == INF
    assert model.test("k1 = 500").recommended["p_value"] > 0.05
    beyond = model.test("k1 = 5000")
    assert beyond.recommended is None and "restricted fit failed" in beyond.tests.reason["D"]


def test_holes_beside_the_poles_of_a_mean_are_found():
    model = fitted("treated: K", cov="HC1")
    found = model.interval("K").to_dict()["quantities"][0]
    assert model.test("K = -0.215").tests.p_value["gradient"] == pytest.approx(0.041, abs=5e-4)
    assert verdict(found, "gradient", -0.215) is False


@pytest.mark.parametrize("bounds", [(), "K > 0"])
def test_a_curve_that_does_not_saturate(bounds):
    model = bftest.fit(FAULTS / "unsaturated.csv", "v ~ Vm*s/(K + s)", start={"Vm": 5, "K": 5})
    result = model.interval("K", bounds=bounds)
    assert_allclose(result.sets["K"]["LM"][-1], (4.98828, INF), 1e-6)
    assert len(result.sets["K"]["LM"]) == (1 if bounds else 6)
    assert "?" not in str(result)


def test_a_one_sided_score_set_keeps_its_whole_open_side():
    found = fitted("treated: K", cov="HC1").interval("K", alternative="less").recommended["K"]
    assert found["test"] == "LM" and found["set"][0][0] == -INF and len(found["set"]) == 1
