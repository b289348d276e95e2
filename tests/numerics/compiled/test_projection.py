"""The compiled projection and Newton step, against those that NumPy makes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bftest.expressions import Scope
from bftest.hypotheses import Space, parse_restriction
from bftest.models import Local, Quadratic
from bftest.numerics.compiled.loading import Loops, load_compiled
from bftest.solvers import newton
from bftest.solvers.projection import project

NAMES, COUNT = ("a", "b", "c"), 600
CURVED = ["a*b = 1", "a^2 + c^2 = 4", "a = 2*b; c = a*b", "exp(a) + logistic(b) = 1/c", "a^2 = -1"]

pytestmark = pytest.mark.usefixtures("quiet")


def null_of(text):
    null = parse_restriction(text.split(";"), Scope(NAMES), Space(NAMES))
    assert null.tapes
    return null


def definite(rng, count):
    root = rng.normal(size=(count, 3, 8))
    return root @ root.mT / 8


def using(name):
    assert load_compiled(name)
    return Loops(**{name: load_compiled(name)}).in_use()


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("text", CURVED)
def test_the_same_points_are_reached_and_the_same_searches_fail(text, shared):
    rng, null = np.random.default_rng(0), null_of(text)
    start, vcov = rng.normal(size=(COUNT, 3)), definite(rng, 1 if shared else COUNT)
    start[:3] = [[np.nan] * 3, [0] * 3, [1e200] * 3]
    expected = project(null, start, vcov, 10)
    with using("projection"):
        assert_allclose(project(null, start, vcov, 10), expected, 1e-8, 1e-10)
    assert (np.isfinite(expected[:, 0]).sum() > 100) == (text != "a^2 = -1")


class Bent(Quadratic):
    """Its observed curvature is a maximum's in only some replications."""

    metric_is_hessian = False

    def hessian(self, theta, local):
        return local.metric - 0.3 * np.eye(3)


@pytest.mark.parametrize("observed", [False, True])
@pytest.mark.parametrize("kind", [Quadratic, Bent])
@pytest.mark.parametrize("text", [None, "a + b = 1", *CURVED[:4]])
def test_the_same_step_is_taken(text, kind, observed):
    rng, null = np.random.default_rng(1), text and null_of(text)
    theta, score = rng.normal(size=(2, COUNT, 3))
    metric, scale = definite(rng, COUNT), rng.random(COUNT) + 1
    metric[0], metric[1], metric[2] = np.diag([1, 0, 2]), np.nan, 0
    objective, here = kind(50, theta, metric, scale), Local(np.zeros(COUNT), score, metric, scale)
    expected = newton._direction(objective, null, theta, here, observed)
    with using("direction"):
        found = newton._direction(objective, null, theta, here, observed)
    for ours, theirs in zip(found, expected, strict=True):
        assert_allclose(ours, np.broadcast_to(theirs, ours.shape), 1e-7, 1e-10)
    assert expected.flat[:3].all() and not expected.flat[3:].any()


def test_a_null_with_no_tapes_is_left_to_numpy():
    null = parse_restriction(["log(a) = b"], Scope(NAMES), Space(NAMES))
    with using("projection"):
        ((a, b, _),) = project(null, np.ones((1, 3)), np.eye(3)[None])
    assert null.tapes is None and np.log(a) == pytest.approx(b)
