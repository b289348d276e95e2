import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bftest.inference.formulas import columns


@pytest.mark.parametrize("seed", range(12))
def test_plain_numbers_get_the_columns_that_formulaic_gives(seed):
    rng = np.random.default_rng(seed)
    values = {f"_v{j}_": pd.Series(rng.normal(size=7)) for j in range(4)}
    drawn = [rng.permutation(list(values))[: rng.integers(1, 4)].tolist() for _ in range(6)]
    products = list({frozenset(names): names for names in drawn}.values())
    ours, labels = columns._of_numbers(bool(seed % 2), products, values, 7)
    theirs, their_labels = columns._by_formulaic(bool(seed % 2), products, values, 7)
    assert labels == their_labels
    assert_allclose(ours, theirs, 1e-15)
