import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bftest import InputError
from bftest.studies.planning.clusters import apportion
from tests.cases.series import drawn, study

POSITIONS = {"x": "normal()", "g": "cluster()", "t": "period()"}


@pytest.mark.parametrize(
    ("keys", "sizes"),
    [
        ({"cluster_sizes": [1, 2, 3, 4]}, [4, 8, 12, 16]),
        ({"cluster_sizes": "cluster()", "clusters": "n/10"}, [4, 8, 12, 16]),
        ({"cluster_sizes": ["1/3", "n/60", 1], "clusters": 3}, [7, 13, 20]),
        ({"cluster_sizes": 0.1, "clusters": 3}, [14, 13, 13]),
    ],
)
def test_sizes_are_scaled_to_n(keys, sizes):
    data = drawn(study(POSITIONS, **keys), 1)
    assert data["g"][0].tolist() == [g for g, size in enumerate(sizes, 1) for _ in range(size)]
    assert data["t"][0].tolist() == [t + 1 for size in sizes for t in range(size)]


@given(st.lists(st.floats(1, 20), min_size=1, max_size=30), st.integers(600, 10**6))
def test_each_size_is_within_a_row_of_its_share(relative, n):
    sizes = apportion(np.array(relative), n)
    assert sizes.sum() == n and (abs(sizes - n * np.array(relative) / sum(relative)) < 1).all()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"cluster_sizes": [1, 2], "clusters": 3}, "2 sizes for 3 clusters"),
        ({"cluster_sizes": "cluster()"}, "data.clusters': this key is missing"),
        ({"cluster_sizes": "2 - cluster()", "clusters": 3}, "cluster 2 has a size of 0"),
        ({"cluster_sizes": [1, 1000]}, "cluster 1 would have no row"),
        ({"cluster_sizes": "lognormal()", "clusters": 3}, "unknown function"),
        ({"clusters": 4, "burn_in": 5}, "add 'panel: true'"),
        ({"clusters": 40, "panel": True, "burn_in": 10**6}, "need too much memory"),
        ({"panel": True}, "a panel needs units"),
        ({}, r"cluster\(\) needs clusters"),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(InputError, match=cause):
        drawn(study(POSITIONS, **keys))
