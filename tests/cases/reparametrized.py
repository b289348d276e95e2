"""Every model under a reparametrization."""

from hypothesis import strategies as st

from tests.designs import MODELS, design

models = st.sampled_from(sorted(MODELS))
seeds = st.integers(0, 10**6)


def reparametrized(name, null, inverse_map, n=150):
    config = design(name, null, n)
    reworded = [g.format(**{k: f"({inverse_map.get(k, k)})" for k in "abc"}) for g in null]
    config["hypotheses"] = {
        "h": [g.format(a="a", b="b", c="c") for g in null],
        "star": {"restriction": reworded, "of": "h", "inverse_map": inverse_map},
    }
    config["statistics"] = {"BF": "bilinear(h)", "BFc": "corrected(star)"}
    return config
