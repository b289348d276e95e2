import numpy as np
import pyfixest as pf
import pytest
from numpy.testing import assert_allclose

import bftest
from bftest import InputError
from tests.cases.given import INSTRUMENTED as DATA
from tests.cases.given import assert_same_tests
from tests.helpers import notes

pytestmark = pytest.mark.filterwarnings("ignore")
BY_FIRM = {"CRV1": "firm"}
FITS = {
    "effects": lambda: pf.feols("y ~ x + z | firm", DATA, BY_FIRM, lean=True),
    "factors": lambda: pf.feols("y ~ x*z + i(shift) + C(region)", DATA, "hetero"),
    "instruments": lambda: pf.feols("y ~ z | firm | x ~ i1 + i2", DATA, BY_FIRM),
    "Poisson": lambda: pf.fepois("count ~ x + z | firm", DATA, BY_FIRM),
    "logit": lambda: pf.feglm("b ~ x + z", DATA, "logit"),
    "quantile": lambda: pf.quantreg("y ~ x + z", DATA, quantile=0.3),
}


@pytest.mark.parametrize("name", FITS)
def test_w_is_the_librarys_own(name):
    fit = FITS[name]()
    assert_same_tests(fit, fit.se(), fit.coef(), fit.pvalue(), list(fit.coef().index))


def test_a_joint_test_is_its_own_and_md_is_that_of_the_data():
    fit = FITS["effects"]()
    model, theirs = bftest.fit(fit), fit.wald_test(np.eye(2), distribution="F")
    found = model.test("x = z = 0").tests
    assert [found.F["W"], found.p_value["W"]] == pytest.approx(list(theirs))
    on_data = bftest.test(
        DATA, "y ~ x + z", "x*z = 1", absorb="firm", cluster="firm", reference="F"
    )
    assert_allclose(model.test("x*z = 1").tests.p_value, on_data.tests.p_value[["W", "MD"]], 1e-6)


def test_the_advice_knows_its_clusters_and_its_instruments():
    def advice(formula, vcov):
        found = bftest.fit(pf.feols(formula, DATA, vcov)).test("x = 1")
        return found.recommended["reason"] if found.recommended else notes(found)

    assert "too small if few of the 30 clusters" in advice("y ~ x", BY_FIRM)
    assert "No test is recommended: with 8 clusters" in advice("y ~ x", {"CRV1": "year"})
    assert "clusters" not in advice("y ~ x", {"CRV3": "year"})
    assert "No test is recommended: the instruments are weak" in advice("y ~ z | x ~ weak", "iid")


def test_a_two_way_matrix_need_be_sound_only_where_it_is_used():
    fit = pf.feols("y ~ x + z + C(year)", DATA, {"CRV1": "firm + year"})
    model = bftest.fit(fit)
    assert model.test("x = 0").tests.statistic["MD"] == pytest.approx(fit.tstat()["x"] ** 2)
    with pytest.raises(InputError, match=r"not positive semi-definite: it gives .* a correlation"):
        model.test("x/Intercept = 1")
    with pytest.raises(InputError, match="its variance is negative"):
        model.test(f"{fit.se().isna().idxmax()} = 0")


def test_a_dropped_term_and_several_models_are_named():
    model = bftest.fit(pf.feols("y ~ x + twice", DATA.assign(twice=2 * DATA.x)))
    with pytest.raises(InputError, match="twice cannot be used: pyfixest dropped it"):
        model.test("twice = 0")
    with pytest.raises(InputError, match="several models"):
        bftest.fit(pf.feols("y + u ~ x", DATA))
    with pytest.raises(InputError, match="one set of estimates"):
        bftest.fit(pf.feols("y ~ 1 | firm", DATA))


def test_the_flag_of_convergence_as_release_0_40_keeps_it():
    fit = pf.fepois("count ~ x + z | firm", DATA, BY_FIRM, lean=True)
    fit.convergence, fit._convergence = False, True
    assert bftest.fit(fit).test("x = 0").recommended
    del fit._convergence
    assert "did not converge" in notes(bftest.fit(fit).test("x = 0"))
