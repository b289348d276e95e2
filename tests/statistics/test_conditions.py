import json

import pytest

import bftest
from bftest.estimators.least_squares import LeastSquares
from tests.cases.reparametrized import reparametrized
from tests.designs import MODELS
from tests.helpers import bundled


def failing(finding):
    return [name for name, condition in finding["conditions"].items() if not condition["holds"]]


def test_goh_king_passes_everything(cli):
    findings = json.loads(cli("check", "--config", "table1.yaml", "--json").stdout)
    assert [finding["grid"]["k"] for finding in findings] == [5, 2, -2, -5]
    for finding in findings:
        assert list(finding["conditions"]) == ["B1", "B2", "B3", "B4", "B5", "B6"]
        assert not failing(finding)
        assert finding["greville"]["holds"]
        assert finding["largest_difference"] < 1e-12


@pytest.mark.parametrize("name", ["gregory-veall", "crudu-osorio"])
def test_gregory_veall_fails_only_b2(cli, name):
    for finding in bftest.check(name):
        assert failing(finding) == ["B2"]
        assert not finding["greville"]["holds"]
        assert finding["largest_difference"] < 1e-8
    assert "sufficient, not necessary" in cli("check", "--config", name).stdout


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow
def test_chain_rules_hold_for_every_model(name):
    config = reparametrized(name, ["{b} - 1"], {"b": "b^3", "c": "c + c^3 + a"})
    assert not set(failing(bftest.check(config)[0])) & {"B1", "B3", "B4", "B5", "B6"}


def test_the_chain_rule_checks_can_fail(monkeypatch):
    local, scores = LeastSquares.local, LeastSquares.scores
    monkeypatch.setattr(
        LeastSquares, "local", lambda m, t: (x := local(m, t))._replace(value=1.01 * x.value)
    )
    monkeypatch.setattr(LeastSquares, "scores", lambda m, t: 1.01 * scores(m, t))
    finding = bftest.check(reparametrized("nonlinear", ["{b} - 1"], {"b": "b^3"}))[0]
    assert failing(finding) == ["B3", "B4", "B5"]


@pytest.mark.parametrize("image", ["beta", "beta^(k + 1)", "beta^k + (beta - 1)^2"])
def test_a_map_that_breaks_b6_is_found_and_refused(image):
    config = bundled("goh-king", k=[2])
    config["hypotheses"]["power"]["inverse_map"] = {"beta": image}
    assert "B6" in failing(bftest.check(config)[0])
    with pytest.raises(bftest.InputError, match="B6"):
        bftest.simulate(config)
