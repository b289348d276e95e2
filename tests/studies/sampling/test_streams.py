import hashlib

import numpy as np

from tests.helpers import Replications, bundled


def test_streams_are_frozen():
    """A stored study must keep its samples in every release."""
    key = int.from_bytes(hashlib.sha256(b"errors 0").digest()[:8])
    rng = np.random.Generator(np.random.SFC64(np.random.SeedSequence(1, spawn_key=(25, 1, key))))
    data = Replications(bundled("goh-king"), 3).data
    assert (data["y"] == rng.standard_normal((3, 25)) + (data["x1"] + data["x2"])).all()
