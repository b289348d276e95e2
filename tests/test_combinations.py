"""Under any combination of options, a question that is put another way keeps its answer."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bftest import ComputationError, InputError
from tests.combinations import REWRITINGS, SMALL_SAMPLE, WRITTEN, draw_case
from tests.helpers import notes

QUICK, FIRST = range(8), range(34)
# With the first, these meet every pair of options that 340 seeds do.
FURTHER = """
34 36 38 39 40 44 45 46 55 57 61 63 64 66 69 70 71 73 77 78 79 81 82 85 90 91 92 96 98 101 107
108 112 114 119 120 121 124 125 126 127 135 138 141 146 149 157 158 162 170 171 172 173 180 181
188 190 192 193 196 198 203 209 220 225 228 230 232 233 235 236 238 241 243 244 247 252 256 258
264 266 273 275 281 284 290 293 296 298 300 301 305 310 314 328 333
"""
PAIRWISE = [*FIRST, *map(int, FURTHER.split())]
SLOW = [*PAIRWISE[len(QUICK) :], 759]  # in that one, a long search drifts off a flat null
METHOD = ("test", "covariance", "reference")
TOLERANCE = {"rtol": 1e-6, "atol": 1e-8}
# The only causes for which a case may be refused. A fit that does not converge is a fault.
REFUSALS = re.compile(
    r"bootstrap: there is no valid scheme|(HC|CR)[23] needs leverages|effects can be absorbed only"
    r"|repeated rows have no order in time|more clusters than moments"
    r"|two-way cluster variance of the moments is not positive"
    r"|need a cosine for each moment|EWC3? has only \d+ cosine"
)


def answer(case):
    """The result, or the cause of its refusal."""
    try:
        return case.ask()
    except (InputError, ComputationError) as error:
        assert REFUSALS.search(str(error)), error
        return str(error)


def slopes(case, result):
    """The estimates of x and z, their standard errors and θ̃, in the original units."""
    names = ["bx", "bz"] if case.estimator in WRITTEN else ["x", "z"]
    return result.estimates.loc[names].mul([case.x_unit, case.z_unit], axis=0).set_axis(["x", "z"])


def keeps_the_draws(name, case):
    """A seed's draws go to the rows in their order, or to the clusters in that of their labels."""
    clustered = case.covariance in ("firm", "shift")
    return name != ("labels_renamed" if clustered else "rows_shuffled")


def assert_same(name, case, expected, other, found):
    assert (found.n, found.reference) == (expected.n, expected.reference)
    assert_allclose(slopes(other, found), slopes(case, expected), **TOLERANCE)
    columns = ["statistic", "p_value"]
    if case.options.get("bootstrap") and keeps_the_draws(name, case):
        columns += ["bootstrap_p_value", "bootstrap_size"]
    assert_allclose(found.tests[columns], expected.tests[columns], **TOLERANCE)
    assert_same_advice(expected, found)


def assert_same_advice(expected, found):
    ours, theirs = expected.recommended, found.recommended
    assert (ours is None) == (theirs is None), notes(expected) + notes(found)
    if ours:
        assert [ours[key] for key in METHOD] == [theirs[key] for key in METHOD]
        assert_allclose(ours["p_value"], theirs["p_value"], **TOLERANCE)


def assert_same_with_dummies(case, absorbed, dummies):
    """docs/reference/statistics.md gives the small-sample factors in which the two differ."""
    if isinstance(absorbed, str):  # dummies suit more estimators and covariances
        return
    if "outcomes are all zero" in notes(absorbed):  # such a level's dummy has no finite estimate
        assert "Separation: the outcome is predicted exactly by C(firm)" in notes(dummies)
    ours, theirs = slopes(case, absorbed), slopes(case, dummies)
    assert_allclose(
        ours[["estimate", "restricted"]], theirs[["estimate", "restricted"]], **TOLERANCE
    )
    if absorbed.n < dummies.n:  # singletons were dropped, which changes those factors too
        return
    n, q, kind = absorbed.n, absorbed.df, case.covariance
    if all((result.recommended or {}).get("test") == "MD" for result in (absorbed, dummies)):
        assert_same_advice(absorbed, dummies)
    if kind in SMALL_SAMPLE:  # these have no such factors at the estimate
        assert_allclose(ours.std_error, theirs.std_error, **TOLERANCE)
        return
    p, rank = len(absorbed.estimates), len(dummies.estimates) - len(absorbed.estimates)
    firm_dummies = sum(dummies.estimates.index.str.startswith("C(firm)"))
    nested = {"firm": firm_dummies, "two-way": rank - 1}.get(kind, 0)
    at_estimate, on_null = ((n - k + nested - rank) / (n - k - rank) for k in (p, p - q))
    if kind == "HC0" or (kind == "model" and case.estimator in ("least squares", "2sls")):
        on_null = 1 - rank / n
    ratios = absorbed.tests.statistic / dummies.tests.statistic
    if "one-way" not in notes(absorbed):  # each of those has a factor of its own
        assert ratios["W"] == pytest.approx(at_estimate, rel=1e-6)
        if kind not in ("HAC", "HC3"):  # on the null, these allow for the effects row by row
            assert_allclose(ratios[["BF", "gradient", "LM"]], on_null, **TOLERANCE)


@pytest.mark.parametrize("seed", [*QUICK, *(pytest.param(s, marks=pytest.mark.slow) for s in SLOW)])
def test_a_question_put_another_way_keeps_its_answer(seed, tmp_path):
    assert_every_rewriting_agrees(draw_case(seed), tmp_path)


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(s, marks=pytest.mark.slow) for s in range(4, 68))]
)
def test_so_it_does_under_the_small_sample_covariances(seed, tmp_path):
    kind = list(SMALL_SAMPLE)[(seed + seed // 17) % len(SMALL_SAMPLE)]
    case = replace(draw_case(seed), covariance=kind).with_options(bootstrap=0)
    assert_every_rewriting_agrees(case, tmp_path)


def assert_every_rewriting_agrees(case, tmp_path):
    expected = answer(case)
    for name, rewriting in REWRITINGS.items():
        if (other := rewriting(case, tmp_path)) is None:
            continue
        try:
            found = answer(other)
            if name == "effects_as_dummies":
                assert_same_with_dummies(case, expected, found)
            elif isinstance(expected, str):
                assert found == expected
            else:
                assert_same(name, case, expected, other, found)
        except Exception as error:
            error.add_note(f"{name} of {case}")
            raise


@pytest.mark.slow
def test_the_first_cases_meet_every_option_and_most_are_answered(tmp_path):
    cases = [case for case in map(draw_case, FIRST) if not isinstance(answer(case), str)]
    assert len(cases) >= 0.75 * len(FIRST)
    options = {"weights", "freq_weights", "absorb", "time", "where", "bootstrap", "alternative"}
    assert options <= {option for case in cases for option in case.options}
    assert len({case.estimator for case in cases}) == 13
    assert len({case.covariance for case in cases}) == 9
    assert all(any(change(case, tmp_path) for case in cases) for change in REWRITINGS.values())
    assert any(case.bound for case in cases) and any(case.offset for case in cases)
    assert any(np.isnan(case.frame.y).any() for case in cases)


def pairs_of_options(seed):
    case = draw_case(seed)
    options = [each for each in case.options.items() if each[0] != "seed"]
    options += ["offset"] * case.offset + ["holes"] * int(case.frame.y.isna().any())
    facts = [case.estimator, case.covariance, case.null, ("b", case.bound), *case.terms[2:]]
    return set(combinations(sorted(map(str, facts + options)), 2))


@pytest.mark.slow
def test_the_seeds_that_are_left_out_would_meet_no_other_pair_of_options():
    met = set().union(*map(pairs_of_options, PAIRWISE))
    assert all(pairs_of_options(seed) <= met for seed in range(340))
