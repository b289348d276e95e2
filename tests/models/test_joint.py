import numpy as np
from numpy.testing import assert_allclose

import bftest
from tests.helpers import PANEL


def test_its_terms_and_scores_are_those_of_its_objective():
    formulas = {"cost": "I(1000*cost) ~ x", "gain": "b ~ x + z"}
    options = {"family": {"gain": "logit"}, "where": {"cost": "firm > 5"}}
    model = bftest.fit(PANEL, formulas, **options)._fits.model
    theta, steps = model.start + 0.1, 1e-6 * np.eye(5)
    local, scores = model.local(theta), model.scores(theta)
    assert_allclose(scores.mean(axis=2), local.score)
    slopes = [model.terms(theta + step, theta) - model.terms(theta - step, theta) for step in steps]
    assert_allclose(np.stack(slopes, axis=1) / 2e-6, scores, atol=1e-6)
    falls = [model.local(theta - step).score - model.local(theta + step).score for step in steps]
    assert_allclose(np.stack(falls, axis=1) / 2e-6, local.metric, atol=1e-6)
    assert_allclose(model.at_estimate.score, 0, atol=1e-8)
