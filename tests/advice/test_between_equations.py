"""Equations on separate rows of one panel."""

import numpy as np
import pandas as pd
import pytest

import bftest
from tests.helpers import notes

ORDER = {"panel": "unit", "time": "wave"}
SAME, NULL = dict.fromkeys("ab", "y ~ 1"), "a.Intercept = b.Intercept"


def panel(units, waves, of_unit=0, of_wave=0):
    rng = np.random.default_rng(2)
    unit, wave = np.divmod(np.arange(units * waves), waves)
    shared = of_unit * rng.normal(size=units)[unit] + of_wave * rng.normal(size=waves)[wave]
    return pd.DataFrame({"unit": unit, "wave": wave, "y": shared + rng.normal(size=len(unit))})


@pytest.mark.parametrize(
    ("column", "shape", "shared"),
    [("wave", (40, 5), {"of_unit": 2}), ("unit", (5, 40), {"of_wave": 2})],
)
def test_what_they_share_is_noticed_until_it_is_clustered(column, shape, shared):
    data, options = (
        panel(*shape, **shared),
        ORDER | {"where": {"a": f"{column} == 1", "b": f"{column} == 2"}},
    )
    result = bftest.test(data, SAME, NULL, **options)
    assert result.recommended is None
    assert "across the equations, the rows are not independent" in notes(result)
    assert bftest.test(data, SAME | {"b": "I(-y) ~ 1"}, NULL, **options).recommended is None
    other = "unit" if column == "wave" else "wave"
    assert bftest.test(data, SAME, NULL, cluster=other, **options).recommended
    assert bftest.test(data, SAME, "a.Intercept = 0", **options).recommended
    assert bftest.test(panel(*shape), SAME, NULL, **options).recommended


def test_a_third_equation_on_the_rows_of_another_hides_nothing():
    data = panel(40, 2, of_unit=2)
    where = {"a": "wave == 0", "b": "wave == 1", "c": "wave == 0 & unit > 3"}
    null = "a.Intercept + c.Intercept = b.Intercept"
    assert bftest.test(data, SAME | {"c": "y ~ 1"}, null, where=where, **ORDER).recommended is None
