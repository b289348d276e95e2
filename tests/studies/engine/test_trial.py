import itertools

import numpy as np
import pytest

import bftest
from bftest import InputError
from tests.cases.functions import NO_MODEL, as_estimate, as_test, counts, run


def test_a_function_that_always_fails_stops_the_run_and_is_named_before_those_that_need_it():
    def broken(sample):
        return sample["X"]

    study = NO_MODEL | {"estimates": {"A": "python(a, truth=0)", "B": "python(b, truth=0)"}}
    with pytest.raises(InputError, match=r"estimates.B.*all of its first 100 .*mean x") as error:
        run(study | {"replications": 10**9}, a=lambda s: s.result("B").estimate, b=broken)
    assert f"test_trial.py, line {broken.__code__.co_firstlineno + 1}" in str(error.value)
    assert isinstance(error.value.__cause__, LookupError)


def test_one_that_fails_in_one_cell_does_not():
    rates = as_test(lambda s: {"p_value": {20: 0.01}[s.n]}, sample_sizes=[10, 20])
    assert counts(rates, "T") == [[300, 0], [0, 300]]


@pytest.mark.parametrize("n", [5, 6, 12])
@pytest.mark.parametrize("axis", [0, None])
def test_a_result_on_the_wrong_axis(n, axis):
    with pytest.raises(InputError, match="axis=1"):
        as_estimate(bftest.batched(lambda s: s["x"].mean(axis=axis)), sample_sizes=n)


def test_results_that_cannot_be_repeated():
    calls = itertools.count()
    for function in (lambda s: np.random.default_rng().normal(), lambda s: next(calls)):
        with pytest.raises(InputError, match=r"called again.*sample\.rng"):
            as_estimate(function)


@pytest.mark.parametrize("wrap", [lambda f: f, bftest.batched])
@pytest.mark.parametrize("source", ["global", "sample", "its own"])
def test_a_cached_simulation_needs_a_generator_of_its_own(wrap, source):
    critical = {}

    def decide(sample):
        rng = {"global": np.random, "sample": sample.rng, "its own": np.random.default_rng(1)}
        if sample.n not in critical:
            critical[sample.n] = np.quantile(rng[source].normal(size=(500, sample.n)).max(1), 0.95)
        jitter = 1e-9 * (np.random.random() + sample.rng.random())
        return {"reject": sample["x"].max(axis=-1) + jitter > critical[sample.n]}

    if source == "its own":
        assert not as_test(wrap(decide)).attrs["said"]
    else:
        with pytest.raises(InputError, match=r"called again.*default_rng\(1\)"):
            as_test(wrap(decide))
