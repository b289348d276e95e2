"""Absorbed effects, against pyfixest and against dummies."""

import numpy as np
import pandas as pd
import pyfixest
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import linalg

import bftest
from bftest.models.effects.absorbed import Effects
from bftest.numerics.groups import Groups
from tests.cases.panels import MODELS, PANEL, two_periods
from tests.helpers import FAULTS, notes, within_binomial

COVARIANCES = {
    "model": ({}, "iid"),
    "HC1": ({"cov": "HC1"}, "hetero"),
    "nested": ({"cluster": "firm"}, {"CRV1": "firm"}),
    "coarser": ({"cluster": "region"}, {"CRV1": "region"}),
    "crossed": ({"cluster": "shift"}, {"CRV1": "shift"}),
    "two-way": ({"cluster": ["firm", "year"]}, {"CRV1": "firm+year"}),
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
@pytest.mark.slow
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
        same = ours.index if kind == "HC1" or (kind, name) == ("model", "poisson") else ["W", "MD"]
        assert_allclose(ours[same], theirs[same], 1e-7, err_msg=kind)
    if name == "ols":
        rank = 30 + 7 * (len(absorb) - 1)
        ours, theirs = (m.test("x*z = 0.3").tests.statistic for m in (absorbed, written))
        on_null = ["BF", "gradient", "LM", "D"]
        assert_allclose(ours[on_null], theirs[on_null] * (1 - rank / absorbed.n))


@pytest.mark.parametrize("absorb", [["firm"], ["firm", "year"]])
@pytest.mark.parametrize(
    ("name", "options"),
    [("weighted", {}), ("weighted", {"cov": "HC1"}), ("ols", {"cluster": "firm"}), ("poisson", {})],
)
@pytest.mark.slow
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


@pytest.mark.parametrize("kind", ["", "HC0", "HC1", "HC2", "HC3", "HAC", "cluster"])
@pytest.mark.slow
def test_the_invariant_tests_keep_their_size_in_a_two_period_panel(kind):
    rates = bftest.simulate(two_periods(kind and f", covariance={kind}"))
    assert all(within_binomial(count, 6000, 0.05) for count in rates.rejections), rates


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
