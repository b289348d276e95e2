import numpy as np
import pytest

import bftest
from bftest import InputError
from tests.cases.functions import NO_MODEL, as_estimate, as_test, run


@pytest.mark.parametrize("scale", [np.std, len])
def test_a_batched_function_that_mixes_its_samples(scale):
    with pytest.raises(InputError, match="mixes them"):
        as_estimate(bftest.batched(lambda s: s["x"].mean(axis=1) / scale(s["x"])))


def test_one_that_returns_only_its_decisions():
    def decide(sample, axis):
        x = sample["x"]
        return {"reject": abs(x.mean(axis=1)) / x.std(axis=axis, ddof=1) * sample.n**0.5 > 2.2}

    assert not as_test(bftest.batched(decide), ", axis=1").attrs["said"]
    with pytest.raises(InputError, match="mixes them"):
        as_test(bftest.batched(decide), ", axis=None")


@pytest.mark.parametrize("is_global", [False, True])
def test_one_that_draws_random_numbers(is_global):
    @bftest.batched
    def bootstrap(sample, axis):
        x, generator = sample["x"], np.random if is_global else sample.rng
        rows = generator.choice(sample.n, size=(99, sample.n))
        means = (x - x.mean(axis=axis, keepdims=True))[:, rows].mean(axis=2)
        return {"p_value": (abs(means) >= abs(x.mean(axis=1))[:, None]).mean(axis=1)}

    assert not as_test(bootstrap, ", axis=1").attrs["said"]
    assert "T gave a sample another result" in as_test(bootstrap, ", axis=None").attrs["said"]


def test_draws_whose_number_depends_on_the_data_are_no_mixing():
    @bftest.batched
    def parametric(sample):
        return sample.rng.poisson(5 * np.exp(sample["x"]), (20, *sample.shape)).mean(axis=(0, 2))

    assert not as_estimate(parametric).attrs["said"]


def test_nor_are_those_that_sometimes_come_to_the_same_number():
    @bftest.batched
    def posterior(sample):
        k = (sample["x"] > 0).sum(axis=1, keepdims=True)
        return sample.rng.beta(1 + k, 1 + sample.n - k, size=(len(k), 100)).mean(axis=1)

    for seed in range(20):
        assert not as_estimate(posterior, seed=seed, replications=10).attrs["said"]


@pytest.mark.parametrize(("tolerance", "is_noted"), [(1e-2, True), (1e-6, False)])
def test_an_iteration_that_stops_for_the_whole_batch_is_not_refused(tolerance, is_noted):
    @bftest.batched
    def slow_mean(sample):
        mean = sample["x"].mean(axis=1)
        value = np.zeros_like(mean)
        while abs(mean - value).max() > tolerance:
            value += (mean - value) / 10
        return value

    assert ("stopping rule" in as_estimate(slow_mean).attrs["said"]) == is_noted


def drawn_by(column):
    study = NO_MODEL | {"data": {"draw": "python(draw)"}, "estimates": {"E": "python(f, truth=0)"}}
    draw = bftest.batched(lambda s: {"x": column(s.rng, s.shape), "e": s.rng.random(s.shape)})
    return run(study, draw=draw, f=lambda s: s["e"][0])


@pytest.mark.parametrize(
    "column",
    [
        lambda rng, shape: rng.normal(size=shape).cumsum(axis=0),
        lambda rng, shape: rng.normal(size=shape) + rng.normal(),
        lambda rng, shape: rng.normal(size=shape) * rng.lognormal(),
        lambda rng, shape: np.broadcast_to(rng.normal(size=shape[1]), shape),
    ],
)
def test_a_batched_draw_whose_samples_depend_on_each_other(column):
    with pytest.raises(InputError, match="depend on each other, in x"):
        drawn_by(column)


@pytest.mark.parametrize(
    "column",
    [
        lambda rng, shape: rng.standard_cauchy(size=shape).cumsum(axis=1),
        lambda rng, shape: rng.random(shape) < 0.001,
        lambda rng, shape: np.broadcast_to(np.linspace(0, 1, shape[1]), shape),
        lambda rng, shape: np.full(shape, np.nan),
    ],
)
def test_independent_samples_pass(column):
    assert not drawn_by(column).attrs["said"]
