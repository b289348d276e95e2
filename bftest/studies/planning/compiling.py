"""The one decision on which compiled loops a study uses. It follows from the study alone.

The loops for GLMs and moments round otherwise than NumPy does, which can change a count in a very
hard design. So their rules must stay as they are, for stored studies to keep their counts.
"""

from collections.abc import Collection, Sequence

from bftest.numerics.compiled.loading import Loops, load_compiled
from bftest.studies.planning.cells import Sample
from bftest.studies.planning.requests import Request
from bftest.studies.planning.schema import Study

# Importing numba takes about half a second. With this much work, that pays.
_MANY_NORMALS = 150_000_000
_MANY_ROWS = 5_000_000  # in all the samples at one point of the grid
_BOOTSTRAP_COST = 100  # of a sample with a bootstrap, as a multiple of one without


def choose_loops(study: Study, requests: Sequence[Request], samples: Collection[Sample]) -> Loops:
    """Load the loops that make this study faster."""
    rows = study.replications * sum(study.every_size)
    if any(request.calibration.bootstrap for request in requests):
        rows *= _BOOTSTRAP_COST
    wanted = set()
    for model in (model for sample in samples for model in sample.models.values()):
        if model.estimator.compiled == "glm" and model.equations.linear and rows >= _MANY_ROWS:
            wanted.add("glm")
        if model.estimator.compiled == "moments" and not model.equations.linear:
            wanted.add("moments")
    if wanted or study.replications * sum(s.design.normals for s in samples) > _MANY_NORMALS:
        wanted.add("normals")
    return Loops(**{name: load_compiled(name) for name in wanted})
