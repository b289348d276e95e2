"""Studies of one regression, for trying ways to draw its data."""

from bftest.studies.planning.loading import load_study
from bftest.studies.planning.plan import Plan


def study(regressors, mean="a + b*x", n=40, **data):
    return {
        "sample_sizes": n,
        "replications": 200,
        "data": {"regressors": regressors, "parameters": {"a": 1, "b": 0.5}, **data},
        "model": {"mean": mean},
        "hypotheses": {"h": "b = 0.5"},
    }


def drawn(config, count=200):
    design = Plan(*load_study(config)).cells[0].sample.design
    return next(design.samples(design.streams(0), range(count), count, errors=True)).data
