import numpy as np
import pytest
from scipy import stats

from tests.designs import design
from tests.helpers import Replications, within_binomial

DRAWS = {
    "exponential(2)": stats.expon(scale=0.5),
    "gamma(3, 2)": stats.gamma(3, scale=0.5),
    "beta(2, 5)": stats.beta(2, 5),
    "weibull(1.5, 3)": stats.weibull_min(1.5, scale=3),
    "negbin(4, 2)": stats.nbinom(2, 1 / 3),
    "normal(1, 2)": stats.norm(1, 2),
    "lognormal(1, 0.5)": stats.lognorm(0.5, scale=np.e),
    "uniform(1, 4)": stats.uniform(1, 3),
    "t(5)": stats.t(5),
    "chi2(3)": stats.chi2(3),
    "bernoulli(0.3)": stats.bernoulli(0.3),
    "poisson(3)": stats.poisson(3),
}


@pytest.mark.parametrize("recursive", [False, True])
@pytest.mark.parametrize("call", DRAWS)
def test_draws_have_their_distribution(call, recursive):
    text = call.replace("(", "((lag(x) > 1e99) + ") if recursive else call
    config = design("least squares", "b = 1", 20, data={"regressors": {"x": text, "w": "normal()"}})
    x = Replications(config, 1000).data["x"].ravel()
    for point in DRAWS[call].ppf([0.1, 0.5, 0.9]):
        assert within_binomial((x <= point).sum(), len(x), DRAWS[call].cdf(point), 0.9999)


@pytest.mark.parametrize(
    ("text", "distribution"),
    [
        ("normal(1, 2)", stats.norm(1, 2)),
        ("uniform(-1, 3)", stats.uniform(-1, 4)),
        ("t(4)", stats.t(4)),
        ("chi2(3) - 3", stats.chi2(3, -3)),
        ("lognormal(0.2, 0.5)", stats.lognorm(0.5, scale=np.exp(0.2))),
        ("normal() - normal()", stats.norm(0, 2**0.5)),
    ],
)
def test_distributions(text, distribution):
    config = design("HC3", "b = 1", 100, data={"regressors": {"x": text, "w": text}, "fixed": "w"})
    data = Replications(config, 300).data
    assert data["w"].shape == (1, 100)
    assert stats.kstest(data["x"].ravel(), distribution.cdf).pvalue > 0.001
