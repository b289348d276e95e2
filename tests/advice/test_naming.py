"""A refusal or a wide set names what is behind it, and no note contradicts the answer."""

import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import bftest
from tests.advice.cases import noise, real
from tests.helpers import notes

LAGS = [f"`C(rel, Treatment(-1))[T.{lag}]`" for lag in range(5)]


def printed(result):
    return " ".join(str(result).split())


def test_the_last_lag_of_an_event_study_is_named_with_its_one_state():
    formula, options = "l_homicide ~ C(rel, Treatment(-1))", {"absorb": ["sid", "year"]}
    model = bftest.fit(real("castle"), formula, cluster="sid", **options)
    refusal = notes(model.interval(f"({' + '.join(LAGS)})/5"))
    assert "rests on one cluster alone" in refusal and "[T.4], 93% is in sid 10." in refusal
    assert model.test(f"{' + '.join(LAGS[:4])} = 0").recommended


@pytest.mark.parametrize(
    ("options", "place"),
    [
        ({"cluster": "g"}, "in g 7."),
        ({"cluster": "g^half"}, "in g 7 with half b."),
        ({"cluster": "g", "where": "g > 2"}, "in g 7."),
        ({"panel": "g", "cov": "HAC"}, "in g 7."),
    ],
)
def test_a_cluster_is_named_as_the_user_knows_it(options, place):
    data = noise(100).assign(g=lambda d: d.t // 10 * 1.0, x=lambda d: 1 * (d.g == 7))
    data["half"] = (data.g > 4).map({False: "a", True: "b"})
    assert place in notes(bftest.test(data, "y ~ x", "x = 0", **options))


def test_an_unbounded_set_names_its_denominator_and_the_rows_with_high_leverage():
    data = real("recreation")
    terms = " + ".join(data.columns.drop("trips"))
    fit = smf.glm(f"trips ~ {terms}", data, family=sm.families.Poisson()).fit()
    leverage = fit.get_influence().hat_matrix_diag
    assert list((leverage > 0.6).nonzero()[0]) == [436, 553]
    found = printed(bftest.fit(data, "trips ~ .", family="poisson", cov="HC1").interval("-1/costS"))
    assert f"{leverage[553]:.2f} in row 553 and {leverage[436]:.2f} in row 436" in found
    assert "costS has z = -1.03" in found


def test_the_statistics_are_said_to_disagree_only_if_the_answer_is_on_the_invariant_side():
    data = noise(400).eval("x = 1*(t < 40)").eval("y = y*(1 + 3*x) + x")
    model = bftest.fit(data, "y ~ x")
    estimate, error = model.estimates.loc["x"].iloc[:2]
    near, far = (model.test(f"exp(-9*x) = exp({9 * (z * error - estimate)})") for z in (-3, -12))
    for found in (near, far):
        assert found.tests.p_value["W"] < 0.05 or found.tests.p_value["D"] < 0.05
    assert near.recommended["p_value"] > 0.05 and "disagree" not in printed(near)
    assert far.recommended["p_value"] < 0.05 and "disagree" in printed(far)
