import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from bftest.estimators.entry import Inputs
from bftest.estimators.families import FAMILIES
from bftest.estimators.glm import Glm
from bftest.estimators.least_squares import LinearLeastSquares
from bftest.models.equations.predictors import LinearPredictor
from bftest.numerics.status import Status
from bftest.solvers.restricted import fit_restricted
from bftest.solvers.unrestricted import fit_unrestricted
from tests.helpers import Replications, bundled, restriction


def sample(kind, count, scales=(1, 1, 1, 1)):
    """Weak data, so that several branches of a null compete."""
    rng, truth = np.random.default_rng(3), np.array([[0.5, 0.4, 0.2, 0.3]])
    x = rng.normal(size=(count, 4, 15 if kind == "gaussian" else 80))
    x[:, 2] += 0.8 * x[:, 1]
    index = LinearPredictor(x).value(truth)
    predictor = LinearPredictor(x * np.array(scales)[:, None])
    if kind == "gaussian":
        return LinearLeastSquares(index + 2 * rng.normal(size=index.shape), predictor)
    y = FAMILIES[kind].draw(rng, index.shape, index, 1).astype(float)
    return Glm(FAMILIES[kind], Inputs(y, predictor, start=np.zeros((1, 4))))


def scipy_best(model, row, g, bounds):
    x, y, rng = model.predictor.design[row].T, model.y[row], np.random.default_rng(row)

    def loss(t):
        if isinstance(model, Glm):
            return np.mean(np.logaddexp(0, x @ t) - y * (x @ t))
        return np.mean((y - x @ t) ** 2)

    constraint = {"type": "eq", "fun": lambda t: g(*t)}
    runs = (
        optimize.minimize(
            loss, start, method="SLSQP", constraints=constraint, bounds=bounds, tol=1e-13
        )
        for start in 1.5 * rng.normal(size=(16, 4))
    )
    return loss, min(r.fun for r in runs if r.success and np.abs(g(*r.x)).max() < 1e-9)


FREE = (None, None)
NULLS = [
    (["b = 1/c"], [], lambda a, b, c, d: b * c - 1, None),
    (["b^2 = 1"], [], lambda a, b, c, d: b * b - 1, None),
    (["b^2 + c^2 = 1"], [], lambda a, b, c, d: b * b + c * c - 1, None),
    (["b*c*d = 1"], [], lambda a, b, c, d: b * c * d - 1, None),
    (["log(b) = c"], [], lambda a, b, c, d: b - np.exp(c), None),
    (["b*c = 1", "d = b^2"], [], lambda a, b, c, d: [b * c - 1, d - b * b], None),
    (["b*c = 1"], ["b > 0"], lambda a, b, c, d: b * c - 1, [FREE, (0, None), FREE, FREE]),
    (
        ["b + c = 1"],
        ["0 < b < 0.6", "d > 0"],
        lambda a, b, c, d: b + c - 1,
        [FREE, (0, 0.6), FREE, (0, None)],
    ),
]


@pytest.mark.slow
@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize("kind", ["gaussian", "logit"])
@pytest.mark.parametrize(("texts", "bounds", "g", "box"), NULLS)
def test_no_start_of_slsqp_does_better(kind, texts, bounds, g, box):
    model = sample(kind, 6)
    null = restriction(texts, bounds=bounds)
    fit = fit_restricted(fit_unrestricted(model), null)
    assert not fit.status.any()
    assert not null.space.beyond(fit.theta).any()
    for row, theta in enumerate(fit.theta):
        loss, best = scipy_best(model, row, g, box)
        assert np.abs(g(*theta)).max() < 1e-9
        assert loss(theta) <= best + 1e-8


@pytest.mark.usefixtures("quiet")
def test_the_better_of_two_roots_is_found():
    free = fit_unrestricted(sample("gaussian", 3000))
    for text in ("b^2 = 1", "b^-2 = 1", "b^6 = 1"):
        assert_allclose(
            fit_restricted(free, restriction(text)).theta[:, 1], np.sign(free.theta[:, 1])
        )
    assert_allclose(fit_restricted(free, restriction("b^2 = 1", bounds=["b > 0"])).theta[:, 1], 1)


@pytest.mark.usefixtures("quiet")
def test_the_hyperbola_matches_the_roots_of_its_quartic():
    found = Replications(bundled("gregory-veall", sample_sizes=[20], grid={"b": [0.1]}), 500)
    assert (found.fits.free.theta[:, 2] < 0).mean() > 0.2
    for row, (_, b1, b2) in enumerate(found.fits.free.theta):
        (u, v), (_, w) = np.cov(found.data["x1"][row], found.data["x2"][row])
        t = np.roots([u, -u * b1 - v * b2, 0, v * b1 + w * b2, -w])
        t = t[np.abs(t.imag) < 1e-9].real
        best = t[
            np.argmin(u * (t - b1) ** 2 + 2 * v * (t - b1) * (1 / t - b2) + w * (1 / t - b2) ** 2)
        ]
        assert found.restricted("ratio")[row, 1] == pytest.approx(best, rel=1e-8)


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize("kind", ["gaussian", "logit"])
def test_units_do_not_matter(kind):
    scales = np.array([1, 1e8, 1e-6, 1e3])
    plain = fit_restricted(fit_unrestricted(sample(kind, 50)), restriction("b*c = d + 1"))
    free = fit_unrestricted(sample(kind, 50, scales))
    scaled = fit_restricted(free, restriction("100*b*c = 1000*d + 1"))
    assert_allclose(scaled.theta * scales, plain.theta, atol=1e-8)


@pytest.mark.usefixtures("quiet")
def test_a_failure_stays_in_its_own_replication():
    model = sample("logit", 5)
    clean = fit_restricted(fit_unrestricted(model), restriction("b*c = 1"))
    model.predictor.design[1, 3] = model.predictor.design[1, 2]
    model.y[2] = model.predictor.design[2, 1] > 0
    model.predictor.design[3, 0, 0] = np.nan
    fit = fit_restricted(fit_unrestricted(model), restriction("b*c = 1"))
    assert fit.status.tolist() == [0, Status.SINGULAR, Status.SEPARATION, Status.NON_FINITE, 0]
    assert_allclose(fit.theta[[0, 4]], clean.theta[[0, 4]], rtol=1e-9)


@pytest.mark.usefixtures("quiet")
def test_an_optimum_at_the_edge_of_the_domain_is_a_failure():
    x = np.random.default_rng(0).normal(size=(1, 4, 200))
    y = np.array([[0, -1.0, 2, 0]]) @ x[0] + np.random.default_rng(1).normal(size=(1, 200))
    free = fit_unrestricted(LinearLeastSquares(y, LinearPredictor(x)))
    assert fit_restricted(free, restriction("sqrt(b) + c = 1")).status[0] != Status.OK
