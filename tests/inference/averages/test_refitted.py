import pickle

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import bftest
from bftest import InputError
from tests.cases.averages import DATA, WEIGHED, estimate

links = sm.families.links


@pytest.mark.parametrize(
    "terms",
    [
        "x*f + I(x**2) + np.log(pos) + m",
        "C(f, Treatment('b'))*center(x) + m + standardize(z)",
        "0 + C(f) + x:C(t) + C(k, Sum)",
        "bs(z, df=4) + x + f",
    ],
)
def test_averages_are_the_means_of_statsmodels_own_predictions(terms):
    """m has gaps, and patsy centres a column before it drops those rows."""
    data = DATA.set_index(DATA.k).sample(frac=1, random_state=0)
    theirs = smf.logit(f"b ~ {terms}", data.reset_index(drop=True)).fit(disp=0)
    used = data.dropna(subset="m") if " m" in terms else data

    def mean(**columns):
        return theirs.predict(used.assign(**columns).reset_index(drop=True)).mean()

    ours = pickle.loads(pickle.dumps(bftest.fit(theirs)))
    assert estimate(ours, "avg_prediction(x=1, f='c')").estimate == pytest.approx(mean(x=1, f="c"))
    slope = (mean(x=used.x + 1e-6) - mean(x=used.x - 1e-6)) / 2e-6
    assert estimate(ours, "avg_slope(x)").estimate == pytest.approx(slope)


def test_a_model_of_plain_columns_has_the_slopes_of_get_margeff():
    theirs = sm.Logit(DATA.b, sm.add_constant(DATA[["x", "z"]])).fit(disp=0, cov_type="HC0")
    effects = theirs.get_margeff()
    found = estimate(bftest.fit(theirs), "avg_slope(z)")
    assert_allclose(found, [effects.margeff[1], effects.margeff_se[1]], rtol=1e-6)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("outcome", "family"),
    [
        ("b", sm.families.Binomial(links.LogLog())),
        ("b", sm.families.Binomial(links.Cauchy())),
        ("cost", sm.families.Gaussian(links.Log())),
        ("cost", sm.families.Poisson(links.Sqrt())),
        ("count", sm.families.NegativeBinomial(alpha=0.5)),
    ],
)
def test_other_links_with_weights_and_an_offset(outcome, family):
    offset = WEIGHED.expo / 10
    glm = smf.glm(
        f"{outcome} ~ x + z", WEIGHED, family=family, var_weights=WEIGHED.wt, offset=offset
    )
    theirs = glm.fit(tol=1e-12, maxiter=500)
    expected = np.average(theirs.predict(WEIGHED.assign(z=1), offset=offset), weights=WEIGHED.wt)
    found = estimate(bftest.fit(theirs), "avg_prediction(z=1)").estimate
    assert found == pytest.approx(expected, rel=1e-5)


def test_a_spline_whose_knots_are_from_dropped_rows_is_refused_with_a_remedy_that_works():
    data, formula = DATA.assign(y=DATA.y.where(DATA.x < DATA.x.quantile(0.8))), "y ~ bs(x, df=4)"
    with pytest.raises(InputError, match="Drop the rows with missing values"):
        bftest.fit(smf.ols(formula, data).fit()).interval("avg_slope(x)")
    theirs, ours = smf.ols(formula, data.dropna(subset="y")).fit(), bftest.fit(data, formula)
    found = estimate(bftest.fit(theirs), "avg_slope(x)").estimate
    assert found == pytest.approx(estimate(ours, "avg_slope(x)").estimate)


def test_terms_that_cannot_be_built_again_are_refused():
    with pytest.raises(InputError, match=r"cannot be built again: unknown function 'np\.square'"):
        bftest.fit(smf.ols("y ~ x + np.square(x)", DATA).fit()).interval("avg_slope(x)")


@pytest.mark.parametrize(
    "edit",
    [
        {"x": DATA.x / 10},
        {"x": DATA.x - 1},
        {"b": 1 - DATA.b},
        {"x": DATA.z, "z": DATA.x},
        {"f": DATA.f.replace({"b": "c", "c": "b"})},
    ],
)
def test_data_that_were_edited_after_the_fit_are_refused(edit):
    theirs = smf.ols("y ~ x + z + b + f + m", DATA.copy()).fit()
    for name, values in edit.items():
        theirs.model.data.frame[name] = values
    with pytest.raises(InputError, match="the data now give other values"):
        bftest.fit(theirs).interval("avg_slope(x)")
