"""Questions on several equations."""

import pickle

import numpy as np
import pytest
from linearmodels import IV2SLS
from numpy.testing import assert_allclose
from scipy import optimize

import bftest
from bftest import InputError
from tests.helpers import PANEL, notes

DATA = PANEL[PANEL.wt > 0].reset_index(drop=True)
REDUCED = {"y": "y ~ v + z", "x": "x ~ v + z"}
TRIAL = {"cost": "cost ~ x + z", "gain": "b ~ x + z", "visits": "count ~ x"}
FAMILIES = {"gain": "logit", "visits": "poisson"}
RATIO = "cost.x / gain.x"


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({}, {"cov_type": "robust"}),
        ({"cov": "model"}, {"cov_type": "unadjusted", "debiased": True}),
        ({"cluster": "firm"}, {"cov_type": "clustered", "clusters": DATA.firm, "debiased": True}),
    ],
)
def test_a_ratio_of_reduced_forms_is_two_stage_least_squares(ours, theirs):
    found = bftest.fit(DATA, REDUCED, weights="wt", **ours).test("y.v / x.v = 1").quantities
    expected = IV2SLS.from_formula("y ~ 1 + z + [x ~ v]", DATA, weights=DATA.wt).fit(**theirs)
    assert_allclose(found.iloc[0], [expected.params["x"], expected.std_errors["x"]])


@pytest.mark.parametrize(
    "options", [{"cov": "model"}, {"cov": "HC1"}, {"cluster": "firm"}], ids=str
)
def test_its_md_set_is_anderson_and_rubins(options):
    def p_value(b):
        model = bftest.fit(DATA.assign(rest=DATA.y - b * DATA.x), "rest ~ v + z", **options)
        return model.test("v = 0", reference="F").tests.p_value["W"]

    ends = [optimize.brentq(lambda b: p_value(b) - 0.05, 1.1, far) for far in (0, 3)]
    found = bftest.fit(DATA, REDUCED, **options).interval("y.v / x.v", reference="F")
    assert_allclose(found.sets["y.v / x.v"]["MD"], [ends], rtol=1e-7)


def test_with_a_weak_instrument_the_recommended_set_is_unbounded():
    found = bftest.fit(DATA, {"y": "y ~ expo", "x": "x ~ expo"}).interval("y.expo / x.expo")
    assert (
        np.isinf(found.to_frame()[["low", "high"]].to_numpy()).any()
        or "∞" in found.to_frame().set[0]
    )
    assert "cannot tell the denominator from zero" in notes(found)


def test_sobels_test_and_the_joint_significance_test():
    a = bftest.fit(DATA, "x ~ z").estimates.loc["z"]
    b = bftest.fit(DATA, "y ~ x + z").estimates.loc["x"]
    model = bftest.fit(DATA, {"m": "x ~ z", "y": "y ~ x + z"}, cov="model")
    first, second = ((x.estimate / x.std_error) ** 2 for x in (a, b))
    expected = {"W": first * second / (first + second), "MD": min(first, second)}
    assert model.test("m.z * y.x = 0").tests.statistic.to_dict() == pytest.approx(expected)


def answers(data, formulas, scale=1, **options):
    model = bftest.fit(data, formulas, family=FAMILIES, **options)
    single = model.test(f"{RATIO} = {0.3 * scale}")
    joint = model.test([f"cost.z * visits.x = {0.01 * scale}", "gain.x = 2*visits.x"])
    found = model.interval(RATIO)
    tests = [
        [*x.tests.statistic, x.recommended["p_value"], x.recommended["df"]] for x in (single, joint)
    ]
    ends = np.ravel([found.sets[RATIO]["MD"], found.to_frame()[["low", "high"]]]) / scale
    return [*np.ravel(tests), *ends]


@pytest.mark.parametrize("options", [{}, {"cov": "model"}, {"cluster": "firm"}], ids=str)
def test_nothing_changes_with_the_equations_order_or_units(options):
    data = DATA.assign(cost=DATA.cost.mask(DATA.index % 9 == 0))
    expected = answers(data, TRIAL, **options)
    assert_allclose(answers(data, dict(reversed(TRIAL.items())), **options), expected, rtol=1e-6)
    assert_allclose(
        answers(data.sample(frac=1, random_state=1), TRIAL, **options), expected, rtol=1e-6
    )
    for scale in (1e-11, 1e13):
        rescaled = data.assign(cost=data.cost * scale)
        assert_allclose(answers(rescaled, TRIAL, scale, **options), expected, rtol=1e-6)


def test_test_and_interval_agree_at_the_ends_of_the_set():
    model = bftest.fit(DATA, TRIAL, family=FAMILIES, cluster="firm")
    for end in model.interval(RATIO).to_frame().loc[0, ["low", "high"]]:
        assert model.test(f"{RATIO} = {end}").recommended["p_value"] == pytest.approx(
            0.05, abs=1e-6
        )


def test_only_w_and_md_are_offered_and_md_ignores_the_wording():
    model = bftest.fit(DATA, TRIAL, family=FAMILIES)
    found = model.test(f"{RATIO} = 0.5", reworded="cost.x = 0.5*gain.x").tests.statistic
    assert list(found.index) == ["W", "W*", "MD"]
    assert found["MD"] == pytest.approx(found["W*"]) != found["W"]
    assert list(model.interval(RATIO).sets[RATIO]) == ["W", "MD"]


def test_a_question_may_choose_its_own_covariance():
    model = pickle.loads(pickle.dumps(bftest.fit(DATA, REDUCED, where={"x": "firm > 4"})))
    clustered = bftest.fit(DATA, REDUCED, where={"x": "firm > 4"}, cluster="firm")
    found = model.test("y.v = x.v", cluster="firm")
    assert found.to_dict() == clustered.test("y.v = x.v").to_dict()
    assert model.test("y.v = x.v").covariance == "HC0"


def test_f_has_the_degrees_of_freedom_of_the_equation_with_the_fewest():
    model = bftest.fit(DATA, REDUCED, where={"x": "firm <= 6"}, cluster="firm")
    assert model.test("y.v = x.v", reference="F").reference == "F(1, 5)"


def test_each_first_stage_is_shown_under_its_equations_name():
    alone = bftest.test(DATA, "y ~ x + z | v + u + z", "x = 1", cov="HC0").first_stage
    found = bftest.test(DATA, {"ols": "y ~ x + z", "iv": "y ~ x + z | v + u + z"}, "ols.x = iv.x")
    assert found.first_stage == [alone[0] | {"regressor": "iv.x"}]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bootstrap": 99}, "bootstrap: it needs a fit under the null"),
        ({"reference": "edgeworth"}, "reference: it needs a fit under the null"),
        ({"inverse_map": {"y.v": "y.v"}}, "only W and MD"),
        ({"cov": "EWC3"}, "EWC3 cannot join several equations. Use EWC."),
        ({"cov": "CR3", "cluster": ["firm", "year"]}, "two-way CR3 cannot join"),
    ],
)
def test_what_needs_more_than_the_estimates_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        bftest.fit(DATA, REDUCED).test("y.v = x.v", **options)


def test_no_study_is_saved(tmp_path):
    with pytest.raises(InputError, match="an entry of models for each equation"):
        bftest.fit(DATA, REDUCED).save_study(tmp_path / "plan.yaml", "y.v = x.v")
    assert not list(tmp_path.iterdir())
