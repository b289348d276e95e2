"""The one decision on which compiled loops a study uses.

Only the loop for normals gives NumPy's very numbers. The others round differently, which can change
a count in a very hard design. So the decision follows from the study alone, and never from the
workers or from what is already on disk.
"""

from collections.abc import Collection, Sequence

from bftest.numerics.compiled.loading import Loops, load_compiled
from bftest.numerics.linalg import SMALL
from bftest.studies.planning.cells import Sample
from bftest.studies.planning.requests import Request
from bftest.studies.planning.schema import Study

# Importing numba takes about half a second. With this much work, that pays.
_MANY_NORMALS = 150_000_000
_MANY_ROWS = 5_000_000  # in all the samples at one point of the grid
_MANY_SAMPLES = 20_000  # in all the cells; the solver's loops are then worth loading too
_BOOTSTRAP_COST = 100  # of a sample with a bootstrap, as a multiple of one without


def choose_loops(study: Study, requests: Sequence[Request], samples: Collection[Sample]) -> Loops:
    """Load the loops that make this study faster."""
    replications = study.replications
    if any(request.calibration.bootstrap for request in requests):
        replications *= _BOOTSTRAP_COST
    has_many_rows = replications * sum(study.every_size) >= _MANY_ROWS
    models, wanted = [model for sample in samples for model in sample.models.values()], set()
    for model in models:
        if model.estimator.compiled == "glm" and model.equations.linear and has_many_rows:
            wanted.add("glm")
        if model.estimator.compiled == "moments" and not model.equations.linear:
            wanted.add("moments")
    are_small = all(len(model.parameters) <= SMALL for model in models)
    if wanted and are_small and replications * len(samples) >= _MANY_SAMPLES:
        wanted |= {"algebra", "projection", "direction"}
    if wanted or study.replications * sum(s.design.normals for s in samples) > _MANY_NORMALS:
        wanted.add("normals")
    return Loops(**{name: load_compiled(name) for name in wanted})
