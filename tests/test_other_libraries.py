"""A model gets the same refusal, or an answer of the same kind, as another library's fit."""

import re
from dataclasses import replace

import pytest

import bftest
from bftest import ComputationError, InputError
from tests.helpers import notes
from tests.other_libraries import draw_case

pytestmark = pytest.mark.filterwarnings("ignore")
# Of the seeds that differ only in their data and their null, the first serves.
KINDS = {replace(draw_case(seed), seed=0, null=""): seed for seed in reversed(range(400))}
QUICK, SLOW = range(24), sorted(seed for seed in KINDS.values() if seed >= 24)
CAUSES = {
    "separation": r"[sS]eparat",
    "instruments": r"instruments are (too )?weak",
    "alone": r"rests on one|variance is (0|negative)",
    "convergence": r"not at the maximum|did not converge",
    "thin": r"few of the \d+ \w+ hold",
    "dispersion": r"variance of counts|contradict the model's own",
}
# Where the data have an answer that estimates and their covariance cannot give
NEEDS_THE_DATA = {"separated": "separation", "one cluster": "thin", "one row": "thin"}


def outcome(build, question):
    """The recommended test, or else the cause for which there is none."""
    try:
        result = build().test(question)
        found = result.recommended or notes(result)
    except (InputError, ComputationError) as error:
        found = str(error)
    if isinstance(found, dict):
        return found
    causes = [cause for cause, words in CAUSES.items() if re.search(words, found)]
    assert causes, found
    return causes[0]


def assert_same_kind(case, ours, theirs):
    """A refit gives the same test. Estimates give the data's MD under their own covariance."""
    if theirs["covariance"] != "given":
        assert [theirs[key] for key in ("test", "reference")] == [ours["test"], ours["reference"]]
        assert theirs["p_value"] == pytest.approx(ours["p_value"], rel=1e-4, abs=1e-12)
        return
    assert case.flaw != "separated"
    expected = case.on_data().test(case.question).tests.statistic["MD"]
    # The libraries differ in their factors n/(n − p) and C/(C − 1), which here are 3% at most.
    assert theirs["statistic"] == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize("seed", [*QUICK, *(pytest.param(s, marks=pytest.mark.slow) for s in SLOW)])
def test_a_fit_gets_the_refusal_or_the_kind_of_answer_that_its_data_get(seed):
    case = draw_case(seed)
    ours = outcome(case.on_data, case.question)
    for library, fit in case.fits().items():
        print(case, library)  # shown if it fails
        result = fit()
        theirs = outcome(lambda result=result: bftest.fit(result), case.question)
        if isinstance(ours, str):
            assert theirs == ours
        elif case.flaw == "unconverged":
            assert theirs == "convergence"
        elif isinstance(theirs, str):
            assert library != "statsmodels" or case.covariance == "HC1"
            assert theirs in (NEEDS_THE_DATA.get(case.flaw), "dispersion")
        else:
            assert_same_kind(case, ours, theirs)
