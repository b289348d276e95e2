import random
import signal
import warnings

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import bftest
from bftest.studies.engine import executors
from tests.cases.functions import NO_MODEL, as_estimate, as_test, counts, measures, run, samples_of

OWN_GENERATOR, OWN_STATE = np.random.default_rng(), np.random.RandomState()
DRAWS = {
    "rng": lambda s: s.rng.normal(size=s.shape[:-1]),
    "numpy": lambda s: np.random.normal(size=s.shape[:-1]),
    "scipy": lambda s: stats.norm.rvs(size=s.shape[:-1]),
    "python": lambda s: random.gauss(),
    "module": lambda s: OWN_GENERATOR.normal(size=s.shape[:-1]) + OWN_STATE.normal() * 0,
    "seldom": lambda s: np.random.normal() if s["x"][0] > 2 else s["x"][1],
}
DRAWS |= {f"batched_{name}": bftest.batched(DRAWS[name]) for name in ("rng", "numpy", "module")}
DRAWING = NO_MODEL | {"replications": 1500}
DRAWING["estimates"] = {name: f"python({name}, truth=0)" for name in DRAWS}


@pytest.fixture(scope="module")
def drawn():
    return measures(run(DRAWING, **DRAWS))


@pytest.mark.parametrize("name", DRAWS)
def test_no_draw_repeats_and_no_other_entry_changes_it(name, drawn):
    seen = set()

    def witness(sample):
        seen.add((sample["x"][0], sample.result(name).estimate))
        return np.random.normal()

    study = DRAWING | {"estimates": {"W": "python(w, truth=0)", name: f"python({name}, truth=0)"}}
    assert_frame_equal(measures(run(study, w=witness, **DRAWS)).loc[name], drawn.loc[name])
    values = [value for _, value in seen]
    assert len(set(values)) == len(values) >= 1500 == len({x for x, _ in seen})
    assert stats.kstest(values, "norm").pvalue > 0.001


@pytest.mark.parametrize("start", ["fork", pytest.param("spawn", marks=pytest.mark.slow)])
def test_workers_give_the_same_draws(start, drawn, monkeypatch):
    monkeypatch.setattr(executors, "START_METHOD", start)
    assert_frame_equal(measures(run(DRAWING, 2, **DRAWS)), drawn, check_exact=True)


def test_the_seed_changes_them_and_the_users_generators_are_left_as_they_were(drawn):
    def states():
        return np.random.get_state()[1].tolist(), random.getstate(), str(OWN_STATE.get_state())

    before = states()
    other = measures(run(DRAWING | {"seed": 2}, **DRAWS))
    assert states() == before
    assert (other.value != drawn.value).all()


def test_reading_a_result_does_not_disturb_the_readers_draws():
    def reader(sample):
        return np.random.normal() + 0 * sample.result("numpy").estimate + np.random.normal()

    entries = {"reader": "python(reader, truth=0)", "numpy": "python(numpy, truth=0)"}
    first, second = (
        measures(run(NO_MODEL | {"estimates": dict(order)}, reader=reader, **DRAWS))
        for order in (entries.items(), reversed(entries.items()))
    )
    assert_frame_equal(first, second)


def fragile(sample):
    first = sample["x"][..., 0]
    if np.any(first > 1.5):
        raise ValueError(f"{np.max(first):.3f} is too large")
    return {"p_value": np.where(first < -1.5, np.nan, 0.01)}


@pytest.mark.parametrize("function", [fragile, bftest.batched(fragile)])
def test_failures_are_counted_by_sample_and_grouped_by_message(function):
    first = np.array(samples_of(NO_MODEL))[:, 0]
    rates = as_test(function)
    assert counts(rates, "T") == [[np.sum(abs(first) > 1.5), np.sum(abs(first) <= 1.5)]]
    found = {each["message"].split()[0]: each for each in rates.attrs["problems"]}
    raised, line = found["ValueError:"], fragile.__code__.co_firstlineno + 3
    assert (raised["samples"], found["its"]["samples"]) == (sum(first > 1.5), sum(first < -1.5))
    assert raised["place"] == f"test_calling.py, line {line}"
    assert raised["replication"] == 1 + np.argmax(first > 1.5)
    assert f"{first[first > 1.5][0]:.3f} is too large" in raised["traceback"]


def test_a_batch_is_halved_where_nothing_was_drawn_whatever_other_cells_draw():
    @bftest.batched
    def noisy(sample):
        if sample.constants["noise"]:
            np.random.normal()
        return fragile(sample)

    alone = counts(as_test(bftest.batched(fragile)), "T")
    assert counts(as_test(noisy, grid={"noise": [1, 0]}), "T") == [[300, 0], *alone]


def test_warnings_are_counted_by_sample_at_the_users_own_line():
    def noisy(sample):
        for _ in range(3):
            warnings.warn("old", DeprecationWarning, stacklevel=1)
            root = np.sqrt(sample["x"][0])
        return np.nan_to_num(root)

    (problem,) = (rates := as_estimate(noisy)).attrs["problems"]
    assert problem["samples"] == np.sum(np.array(samples_of(NO_MODEL))[:, 0] < 0)
    assert problem["place"].endswith(f"line {noisy.__code__.co_firstlineno + 3}")
    assert "E warned in" in rates.attrs["said"] and not measures(rates).failures.any()


def test_an_exit_is_a_failure_and_a_reused_result_is_copied():
    result = {}

    def reusing(sample):
        if sample["x"][1] > 1:
            raise SystemExit
        result["reject"] = sample["x"][0] > 0
        return result

    x = np.array(samples_of(NO_MODEL))
    assert counts(as_test(reusing), "T") == [
        [sum(x[:, 1] > 1), sum((x[:, 0] > 0) & (x[:, 1] <= 1))]
    ]


def test_the_generator_serves_what_spawns_from_it():
    def spawning(sample):
        first, second = (child.random() for child in sample.rng.spawn(2))
        assert first != second != sample.rng.spawn(1)[0].random()
        return stats.qmc.Sobol(1, rng=sample.rng).random(1)[0, 0]

    found = measures(as_estimate(spawning, replications=200)).loc["E"]
    assert not found.failures.any() and found.value.empirical_se == pytest.approx(12**-0.5, 0.15)


def test_a_function_cannot_swallow_ctrl_c():
    def catching_all(sample):
        try:
            if sample["x"][0] > 2:
                signal.raise_signal(signal.SIGINT)
        except BaseException:
            return np.nan
        return 0

    with pytest.raises(KeyboardInterrupt):
        as_estimate(catching_all)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
