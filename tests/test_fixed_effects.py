"""Absorbed effects, against pyfixest and against dummies."""

import multiprocessing
from pathlib import Path

import numpy as np
import pandas as pd
import pyfixest
import pytest
import statsmodels.api as sm
from helpers import FAULTS, notes, within_binomial
from numpy.testing import assert_allclose
from scipy import linalg

import bftest
from bftest import ComputationError, InputError
from bftest.effects import demeaning
from bftest.effects.absorbed import Effects
from bftest.numerics.groups import Groups

FOLDER = Path(__file__).parent / "r"
PANEL = pd.read_csv(FOLDER / "panel.csv").assign(w=lambda data: data.wt + 1.0)
COVARIANCES = {
    "model": ({}, "iid"),
    "HC1": ({"cov": "HC1"}, "hetero"),
    "nested": ({"cluster": "firm"}, {"CRV1": "firm"}),
    "coarser": ({"cluster": "region"}, {"CRV1": "region"}),
    "crossed": ({"cluster": "shift"}, {"CRV1": "shift"}),
    "two-way": ({"cluster": ["firm", "year"]}, {"CRV1": "firm+year"}),
}
MODELS = {
    "ols": ("y ~ x + z", {}, "y ~ x + z | {}"),
    "weighted": ("y ~ x + z", {"weights": "w"}, "y ~ x + z | {}"),
    "2sls": ("y ~ x + z | v + u + z", {}, "y ~ z | {} | x ~ v + u"),
    "poisson": ("count ~ x + z", {"family": "poisson"}, "count ~ x + z | {}"),
}


@pytest.mark.parametrize("absorb", ["firm", "firm + year", "firm + year + shift", "region^year"])
@pytest.mark.parametrize("name", MODELS)
def test_against_pyfixest(name, absorb):
    formula, options, theirs = MODELS[name]
    if name == "poisson":
        fit = pyfixest.fepois(theirs.format(absorb), PANEL, iwls_tol=1e-13, iwls_maxiter=99)
    else:
        fit = pyfixest.feols(theirs.format(absorb), PANEL, weights=options.get("weights"))
    model = bftest.fit(PANEL, formula, absorb=absorb, **options)
    assert model.n == fit._N
    for kind, (ours, vcov) in COVARIANCES.items():
        found = model.test("x = 0", **ours)
        # pyfixest gives Poisson's own covariance a factor that R's glm does not. It has no
        # remedy for a negative two-way variance.
        if (name, kind) != ("poisson", "model") and "standard errors is shown" not in notes(found):
            fit.vcov(vcov)
            expected = [fit.coef()[["x", "z"]], fit.se()[["x", "z"]]]
            assert_allclose(found.estimates.iloc[:, :2].T, expected, 1e-5, err_msg=kind)


@pytest.mark.parametrize("absorb", [["firm"], ["firm", "year"]])
@pytest.mark.parametrize("name", MODELS)
def test_absorbing_gives_what_dummies_give(name, absorb):
    formula, options, _ = MODELS[name]
    dummies = "".join(f" + C({factor})" for factor in absorb)
    written = bftest.fit(
        PANEL, " |".join(part + dummies for part in formula.split(" |")), **options
    )
    absorbed = bftest.fit(PANEL, formula, absorb=absorb, **options)
    for kind in ("model", "HC0", "HC1", "HC3")[: 5 - len(absorb)]:
        ours, theirs = (m.test("x*z = 0.3", cov=kind).tests.statistic for m in (absorbed, written))
        # On the null, the absorbed model allows for the effects where the written one does not.
        same = ours.index if kind == "HC1" or (kind, name) == ("model", "poisson") else ["W"]
        assert_allclose(ours[same], theirs[same], 1e-7, err_msg=kind)
    if name == "ols":
        rank = 30 + 7 * (len(absorb) - 1)
        ours, theirs = (m.test("x*z = 0.3").tests.statistic for m in (absorbed, written))
        assert_allclose(ours[1:], theirs[1:] * (1 - rank / absorbed.n))


@pytest.mark.parametrize("absorb", [["firm"], ["firm", "year"]])
@pytest.mark.parametrize(
    ("name", "options"),
    [("weighted", {}), ("weighted", {"cov": "HC1"}), ("ols", {"cluster": "firm"}), ("poisson", {})],
)
def test_the_bootstrap_gives_what_it_gives_with_dummies(name, options, absorb):
    formula, more, _ = MODELS[name]
    null, options = (
        "x = 0.3" if name == "poisson" else "x = 2*z",
        {**options, **more, "bootstrap": 99},
    )
    absorbed = bftest.test(PANEL, formula, null, absorb=absorb, **options).tests
    written = bftest.test(
        PANEL, formula + "".join(f" + C({f})" for f in absorb), null, **options
    ).tests
    assert not absorbed.bootstrap_failures.any()
    # With dummies, a resample in which some level has only zeros is separated, and fails.
    lost = written.bootstrap_failures.fillna(0).to_numpy(dtype=float)
    gap = 100 * absorbed.bootstrap_p_value - (100 - lost) * written.bootstrap_p_value
    assert gap.dropna().between(-1e-9, lost.max() + 1e-9).all()


@pytest.mark.parametrize("seed", range(6))
def test_the_rank_is_that_of_the_dummies(seed):
    rng = np.random.default_rng(seed)
    codes = [pd.factorize(rng.integers(size, size=40))[0] for size in (20, 15, 6)[: 2 + seed % 2]]
    codes += [pd.factorize(codes[0] - codes[1])[0]] if seed > 3 else []
    dummies = np.hstack([pd.get_dummies(column) for column in codes])
    assert Effects(list(map(Groups, codes))).rank == np.linalg.matrix_rank(dummies)


def test_what_the_effects_take_is_named(cli, monkeypatch):
    data = PANEL.assign(size=PANEL.firm * 0.1, count=PANEL["count"] * (PANEL.firm != 3))
    data.loc[0, "firm"] = 99
    data.to_csv("data.csv")
    line = ("--formula", "y ~ x + size", "--absorb", "firm", "year", "data.csv", "--null")
    text = " ".join(cli("test", *line, "x = 1").stdout.split())
    assert "absorbing firm (30 levels), year (8 levels)" in text
    assert "singletons, alone in their level of firm, year, were removed: 1." in text
    assert "The effects absorb size" in text
    assert (
        "The effects absorb size, the intercept" in cli("test", *line, "size = 0", status=2).stderr
    )
    assert "all zero" in str(bftest.fit(data, "count ~ x", family="poisson", absorb="firm"))
    with pytest.raises(InputError, match="collinear with x, the absorbed effects"):
        bftest.fit(data, "y ~ x + I(x + size)", absorb="firm")
    with pytest.raises(InputError, match="explain all of the outcome"):
        bftest.fit(data, "size ~ x", absorb=["firm", "year"])
    monkeypatch.setattr(demeaning, "ITERATIONS", 1)
    with pytest.raises(ComputationError, match="demeaning of x did not converge"):
        bftest.fit(data, "y ~ x", absorb=["firm", "year", "shift"])


def two_periods(options):
    return {
        "sample_sizes": 400,
        "replications": 6000,
        "data": {
            "clusters": "n/2",
            "regressors": {"a": "by_cluster(normal())", "x": "a + normal()", "w": "normal()"},
            "errors": "a + normal()",
            "parameters": {"b": 1, "c": 0.5},
        },
        "model": {"mean": "b*x + c*w", "absorb": "cluster"},
        "hypotheses": {"h": "b/c = 2"},
        "statistics": {
            name: f"{name}(h{options})"
            for name in ("lm", "gradient", *["distance"] * (not options))
        },
    }


@pytest.mark.parametrize("kind", ["", "HC0", "HC1", "HC2", "HC3", "HAC", "cluster"])
def test_the_invariant_tests_keep_their_size_in_a_two_period_panel(kind):
    rates = bftest.simulate(two_periods(kind and f", covariance={kind}"))
    assert all(within_binomial(count, 6000, 0.05) for count in rates.rejections), rates


def test_with_dummies_the_output_gives_the_distortion_and_its_remedies():
    rng, firm = np.random.default_rng(0), np.arange(80) // 2
    data = pd.DataFrame({"firm": firm, "x": rng.normal(size=80), "y": rng.normal(size=80)})
    model = bftest.fit(data, "y ~ x + C(firm)")
    found = model.test("x = 0.3", bootstrap=4000).tests
    text = " ".join(str(model.test("x = 0.3")).split())
    assert 'about 17% of the time at the 5% level. Use reference="F", or absorb=' in text
    assert "Prefer the invariant" not in text
    assert within_binomial(round(found.bootstrap_size["LM"] * 4000), 4000, 0.17)
    exact = model.test("x = 0.3", reference="F", bootstrap=4000).tests
    assert within_binomial(round(exact.bootstrap_size["LM"] * 4000), 4000, 0.05)
    assert not model.test("x = 0.3", reference="F").notes
    assert 'cov="HC1"' in model.test("x = 0.3", cov="HC0").notes[0]


def test_a_short_poisson_panel_is_pointed_to_the_covariance_that_keeps_its_size():
    study = two_periods("")
    study["data"] = {**study["data"], "outcome": "poisson(exp(1 + a/2 + b*x + c*w))"}
    del study["data"]["errors"]
    study["model"] = {"estimator": "poisson", "index": "b*x + c*w", "absorb": "cluster"}
    study["statistics"] = {kind: f"lm(h, covariance={kind})" for kind in ("HC1", "cluster")}
    plain, clustered = bftest.simulate(study, replications=3000).itertuples()
    assert plain.rate < 0.04
    assert within_binomial(clustered.rejections, 3000 - clustered.failures, 0.05)
    rng, firm = np.random.default_rng(0), np.arange(200) // 2
    data = pd.DataFrame({"firm": firm, "x": rng.normal(size=200), "y": rng.poisson(5, size=200)})
    found = bftest.test(data, "y ~ x", "x = 0", family="poisson", absorb="firm", cov="HC1")
    assert "reject too rarely under HC1. Use cluster=" in notes(found)


@pytest.mark.parametrize("absorb", ["w", "w + h + h2", "w + w2", "h2 + w2 + h + w"])
def test_a_factor_that_others_span_counts_for_nothing(absorb):
    model = bftest.fit(FAULTS / "nested.csv", "y ~ x", absorb=absorb, cluster="k")
    assert model.estimates.std_error["x"] == pytest.approx(0.2163, abs=5e-5)  # pyfixest's, with w


def test_a_factor_that_two_others_span_together_counts_for_nothing():
    early = PANEL.firm < 15  # two sets of firms that share no year
    data = PANEL.assign(year=PANEL.year + 100 * early)
    data["mixed"] = np.where(early, data.firm % 3, 10 + data.year % 4)
    plain, redundant = (
        bftest.test(data, "y ~ x + z", "x = z", absorb=absorb, cluster="shift").tests.statistic
        for absorb in ("firm + year", "firm + year + mixed")
    )
    assert_allclose(redundant, plain)


def test_factors_that_are_hardly_connected_count_by_their_rank():
    data = pd.read_csv(FAULTS / "nested.csv")
    data.loc[[1, 2], "w2"] = data.w2[[2, 1]].to_numpy()  # two workers change places
    dummies = pd.get_dummies(data[["w", "w2"]].astype(str)).to_numpy(dtype=float)
    basis = linalg.orth(dummies)
    fit = sm.OLS(data.y, np.column_stack([data.x, basis]))
    expected = fit.fit(cov_type="cluster", cov_kwds={"groups": data.k}).bse.iloc[0]
    found = bftest.fit(data, "y ~ x", absorb=["w", "w2"], cluster="k")
    assert found.estimates.std_error["x"] == pytest.approx(expected)


def test_singletons_and_levels_of_zeros_are_dropped_until_neither_is_left():
    found = bftest.fit(FAULTS / "zeros.csv", "y ~ x", family="quasipoisson", absorb=["id", "t"])
    assert found.n == 32
    assert_allclose(found.estimates.loc["x"], [0.5109137, 0.1152094], 1e-6)  # R's glm on those rows


SINGLE = pd.read_stata(FAULTS / "float-age.dta")  # age is the year less the date of birth


@pytest.mark.parametrize("age", ["age", "I(age/10)", "scale(age)"])
@pytest.mark.parametrize("digits", ["stata", None, "%.7g", "%.9g"])
def test_a_regressor_is_absorbed_to_the_precision_in_which_it_was_stored(tmp_path, age, digits):
    path = FAULTS / "float-age.dta"
    if digits != "stata":
        SINGLE.to_csv(path := tmp_path / "data.csv", float_format=digits)
    found = bftest.fit(path, f"y ~ x + {age}", absorb=["id", "year"])
    assert found.estimates.estimate.to_dict() == {"x": pytest.approx(0.764324, abs=5e-7)}
    assert f"The effects absorb {age.replace('/', ' / ')}," in str(found)


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ x + age + C(id) + C(year)", {}),
        ("y ~ x + year + age", {"absorb": "id", "weights": "1 + id"}),
        ("y ~ x + diff(age)", {"panel": "id"}),
        ("y ~ x | age + year", {"absorb": "id"}),
    ],
)
def test_collinearity_is_judged_to_that_precision_too(formula, options):
    with pytest.raises(InputError, match="is collinear with"):
        bftest.fit(SINGLE, formula, **options)


def test_an_ill_conditioned_design_in_single_precision_is_fitted():
    formula, data = "y ~ poly(far, 3, raw=True)", SINGLE.assign(far=SINGLE.age + 2000)
    found = bftest.fit(data, formula).estimates.estimate.iloc[-1]
    assert found == pytest.approx(np.polyfit(data.far.astype(float) - 2040, data.y, 3)[0], rel=1e-5)


def two_factor_statistics():
    found = []
    for name in ("weighted", "poisson"):
        formula, options, _ = MODELS[name]
        model = bftest.fit(PANEL, formula, absorb=["firm", "year"], **options)
        tests = model.test("x*z = 0.1", bootstrap=19).tests
        found += [tests.statistic, tests.bootstrap_p_value]
    return np.array(found)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_two_factors_in_a_forked_child_whose_parent_has_absorbed_some():
    expected = two_factor_statistics()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_allclose(pool.apply_async(two_factor_statistics).get(timeout=60), expected, 1e-8)


def test_statas_factor_prefix():
    stata, plain = (
        bftest.fit(PANEL, "y ~ x", absorb=a) for a in ("i.region#i.year", "region^year")
    )
    assert stata.estimates.equals(plain.estimates)
