"""A set holds just the values that the recommended test does not reject."""

import numpy as np
import pytest

import bftest
from tests.advice.cases import real

CASES = {
    "probit": ("y ~ x + w + v", {"family": "probit", "cluster": ["g", "t"]}, "x*w", [-1.98]),
    "phillips": ("diff(inf) ~ unem", {"cov": "HAC"}, "-Intercept/unem", [-6, 8]),
    "recreation": ("trips ~ .", {"family": "poisson", "cov": "HC1"}, "-1/costS", [-1, 1]),
}


@pytest.mark.parametrize("level", [0.8, 0.95])
@pytest.mark.parametrize("name", CASES)
def test_both_commands_agree_at_the_ends_and_elsewhere(name, level):
    formula, options, of, others = CASES[name]
    model = bftest.fit(real(name), formula, **options)
    pieces = np.array(model.interval(of, level).recommended[of]["set"], dtype=float)
    ends = pieces[np.isfinite(pieces)]
    for value in [*(0.99 * ends), *(1.01 * ends), *others]:
        p_value = model.test(f"{of} = {value}").recommended["p_value"]
        assert any(low <= value <= high for low, high in pieces) == (p_value > 1 - level)


def test_the_natural_rate_has_no_piece_that_only_lm_accepts():
    formula, options, of, _ = CASES["phillips"]
    found = bftest.fit(real("phillips"), formula, **options).interval(of)
    assert len(found.sets[of]["LM"]) == 2 and np.isfinite(found.recommended[of]["set"]).all()
