import linearmodels as lm
import numpy as np
import pytest

import bftest
from bftest.inference.given.linearmodels_fits import read
from tests.cases.given import INSTRUMENTED as DATA
from tests.cases.given import assert_same_tests
from tests.helpers import notes

pytestmark = pytest.mark.filterwarnings("ignore")
INDEXED, IV = DATA.set_index(["firm", "year"]), "y ~ 1 + z + [x ~ i1 + i2]"
WITHIN = lm.PanelOLS.from_formula("y ~ x + z + EntityEffects", INDEXED)
SYSTEM = {"a": IV, "b": "u ~ 1 + x"}
BY_FIRM = {"cov_type": "clustered", "clusters": DATA.firm}
FITS = {
    "within": lambda: WITHIN.fit(cov_type="clustered", cluster_entity=True),
    "Driscoll-Kraay": lambda: WITHIN.fit(cov_type="kernel", debiased=False),
    "random": lambda: lm.RandomEffects.from_formula("y ~ 1 + x + z", INDEXED).fit(),
    "Fama-MacBeth": lambda: lm.FamaMacBeth.from_formula("y ~ 1 + x + z", INDEXED).fit(),
    "no instruments": lambda: lm.IV2SLS.from_formula("y ~ 1 + x + z", DATA).fit(),
    "2SLS": lambda: lm.IV2SLS.from_formula(IV, DATA).fit(**BY_FIRM, debiased=True),
    "LIML": lambda: lm.IVLIML.from_formula(IV, DATA).fit(),
    "GMM": lambda: lm.IVGMM.from_formula(IV, DATA).fit(**BY_FIRM),
    "3SLS": lambda: lm.IV3SLS.from_formula(SYSTEM, DATA).fit(debiased=True),
}


@pytest.mark.parametrize("name", FITS)
def test_w_is_the_librarys_own(name):
    fit = FITS[name]()
    model = assert_same_tests(fit, fit.std_errors, fit.params, fit.pvalues, list(fit.params.index))
    if hasattr(fit, "wald_test"):
        theirs = fit.wald_test(formula=["x = 1", "z = 0.5"]).stat
        assert model.test(["x = 1", "z = 0.5"]).tests.statistic["W"] == pytest.approx(theirs)


@pytest.mark.parametrize("kind", [lm.TradedFactorModel, lm.LinearFactorModel])
def test_a_factor_model(kind):
    fit = kind(DATA[["y", "u", "v"]], DATA[["x"]]).fit()
    found = bftest.fit(fit).test("beta-u-x * lambda-x = 0").estimates
    assert list(found.loc["beta-u-x"])[:2] == pytest.approx(
        [fit.betas.x["u"], fit.std_errors.x["u"]]
    )
    assert list(found.loc["lambda-x"])[:2] == pytest.approx(
        [fit.risk_premia["x"], fit.risk_premia_se["x"]]
    )


def test_its_clusters_are_counted():
    assert [read(FITS[name]()).origin.clusters for name in ("within", "GMM", "LIML")] == [
        30,
        30,
        None,
    ]
    two_way = WITHIN.fit(cov_type="clustered", cluster_entity=True, cluster_time=True)
    assert "with 8 clusters" in notes(bftest.fit(two_way).test("x = 1"))


@pytest.mark.parametrize("theirs, ours", [("unadjusted", "model"), ("robust", "HC1")])
def test_its_first_stage_is_that_of_the_data(theirs, ours):
    fit = lm.IV2SLS.from_formula(IV, DATA).fit(cov_type=theirs, debiased=True)
    (stage,) = bftest.test(DATA, "y ~ x + z | z + i1 + i2", "x = 1", cov=ours).first_stage
    origin = read(fit).origin
    assert origin.spare_instruments == 1 and np.isclose(origin.first_stage_f, stage["F"])
    weak = bftest.fit(lm.IV2SLS.from_formula("y ~ 1 + [x ~ weak]", DATA).fit()).test("x = 1")
    assert weak.recommended is None and "instruments are weak" in notes(weak)
