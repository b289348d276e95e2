import numpy as np
import pytest

from bftest.estimators.least_squares import LeastSquares
from bftest.expressions import Scope, parse_expression
from bftest.models.equations.predictors import Equations, NonlinearPredictor
from bftest.numerics import Status
from bftest.solvers.restricted import fit_restricted
from bftest.solvers.unrestricted import fit_unrestricted
from tests.helpers import restriction


def growth_curves(mean, truth, count=150):
    rng, x = np.random.default_rng(0), np.linspace(0.5, 7, 8)[None]
    names = "abc"[: len(truth)]
    equations = Equations([parse_expression(mean, Scope([*names, "x"]))], list(names))
    predictor, truth = NonlinearPredictor(equations, {"x": x}, x.size), np.array([truth])
    y = predictor.value(truth) + rng.normal(size=(count, x.size))
    return fit_unrestricted(LeastSquares(y, predictor, truth))


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize(
    ("mean", "truth", "left", "g", "value"),
    [
        ("a*(1 - exp(-b*x))", [19, 0.5], "a*b", lambda a, b: a * b, -3),
        ("a/(1 + exp((b - x)/c))", [10, 4, 1], "a/(4*c)", lambda a, b, c: a / (4 * c), 0.8),
        ("a/(1 + exp((b - x)/c))", [10, 4, 1], "a", lambda a, b, c: a, 4),
    ],
)
@pytest.mark.slow
def test_a_fit_that_is_ok_lies_on_the_null_and_has_its_own_q(mean, truth, left, g, value):
    """On these far nulls, a search runs off to where G is huge or Q is flat."""
    free = growth_curves(mean, np.array(truth, dtype=float))
    fit = fit_restricted(free, restriction(f"{left} = {value}", names="abc"[: len(truth)]))
    ok = fit.status == Status.OK
    assert ok.sum() > 10 or value < 0  # which only a limit meets
    np.testing.assert_allclose(g(*fit.theta[ok].T), value, 1e-5)
    np.testing.assert_allclose(free.model.value(fit.theta)[ok], fit.value[ok], 1e-4)
