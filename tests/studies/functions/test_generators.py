import numpy as np
import pytest

import bftest
from tests.cases.functions import NO_MODEL, measures, run


def draw(sample):
    return {"x": sample.rng.normal(size=sample.shape) + np.random.normal(size=sample.shape)}


@pytest.mark.parametrize(
    ("wrap", "mean"), [(lambda f: f, 0.555982350628), (bftest.batched, 0.598516099622)]
)
def test_a_stored_study_keeps_its_draws(wrap, mean):
    """The values were recorded from this program. They pin its seeds and its batches."""
    study = NO_MODEL | {"replications": 1100, "estimates": {"E": "python(f, truth=0)"}}
    study["data"] = {"draw": "python(draw)", "regressors": {"z": "x + normal(0, 1)"}}
    first = wrap(lambda s: s["z"][..., 0] + s.rng.random(s.shape[:-1]))
    assert measures(run(study, draw=wrap(draw), f=first)).value["E", "mean"] == pytest.approx(mean)
