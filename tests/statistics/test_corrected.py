from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.cases.reparametrized import models, reparametrized, seeds
from tests.helpers import Replications, bundled


@st.composite
def maps(draw):
    """Triangular maps that keep the null's points in place along it: b* moves only off the null."""
    u, v = (draw(st.sampled_from([-0.7, -0.2, 0.3, 1.5])) for _ in range(2))
    return {"a": f"a + {u}*(a - 0.5)*c^2/4", "b": f"b*exp({v}*(a - 0.5))", "c": "c"}


@given(models, seeds, maps())
def test_corrected_equals_the_original_bf(name, seed, inverse_map):
    config = reparametrized(name, ["{b}*{c} - 0.5", "{a} - 0.5"], inverse_map) | {"seed": seed}
    values = Replications(config, 8).values
    assert_allclose(values["BFc"], values["BF"], rtol=1e-8, atol=1e-10, equal_nan=False)


def test_a_forward_map_gives_the_same_statistic():
    config = bundled("gregory-veall", sample_sizes=[30])
    config["hypotheses"]["product"]["forward_map"] = {"b1": "(b1 + 1)*b2 - 1", "b2": "1/b2"}
    values = Replications(config, 200).values
    assert_allclose(values["BFc"], values["BF"], rtol=1e-7, equal_nan=False)
