import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import stats

import bftest
from bftest import InputError
from tests.cases.functions import NO_MODEL, REGRESSION, counts, measures, run, save
from tests.helpers import within_binomial

DRAWN = NO_MODEL | {"data": {"draw": "python(draw)"}, "estimates": {"E": "python(f, truth=0)"}}


def pair(sample):
    x = sample.rng.normal(size=sample.shape)
    return {"x": x, "y": 1 + sample.constants["b"] * x + np.random.normal(size=sample.shape)}


def frames(study, draw):
    seen = []
    run(study, draw=draw, f=lambda sample: seen.append(sample.frame) or 0)
    return seen[-study["replications"] :]


@pytest.mark.parametrize("draw", [pair, bftest.batched(pair)])
def test_built_in_tests_on_drawn_samples_have_the_exact_size_and_scipys_counts(draw):
    study = REGRESSION | {"replications": 1200, "sample_sizes": 10}
    study["data"] = {"draw": "python(draw)", "parameters": {"a": 1, "b": "c"}}
    study["statistics"] = {"F": "wald(h, reference=F)", "r": "python(f)"}
    pearson = bftest.batched(lambda s: stats.pearsonr(s["x"], s["y"], axis=1))
    rates = run(study, draw=draw, f=pearson)
    assert counts(rates, "F") == counts(rates, "r")
    assert within_binomial(rates.rejections[0], 1200, 0.05) and rates.rate[2] > 0.1
    assert_frame_equal(run(study, 2, draw=draw, f=pearson), rates)


@pytest.mark.parametrize("wrap", [lambda f: f, bftest.batched])
def test_samples_never_repeat_and_stay_as_they_are_in_a_longer_run_with_other_entries(wrap):
    data = {"draw": "python(draw)", "parameters": {"b": 0}, "regressors": {"k": "poisson(x^2)"}}
    study = DRAWN | {"data": data, "sample_sizes": 400, "replications": 140}
    short = frames(study, wrap(pair))
    study |= {"replications": 260, "model": {"mean": "b*x"}, "hypotheses": {"h": "b = 0"}}
    long = frames(study | {"statistics": {"W": "wald(h, bootstrap=19)"}}, wrap(pair))
    assert_array_equal(short, long[:140])
    assert len({frame.x[0] for frame in long}) == len({frame.y[0] for frame in long}) == 260


def test_regressors_and_the_model_use_its_columns_and_functions_get_their_types():
    def groups(sample):
        g = sample.rng.integers(0, 3, sample.n)
        arms = np.where(g > 0, "treated", "control")
        return pd.DataFrame({"g": g, "arm": arms, "late": sample["period"] > 1})

    data = {"draw": "python(draw)", "clusters": 4, "regressors": {"x": "g^2 + late"}}
    study = DRAWN | {"data": data | {"parameters": {"b": 100}}, "model": {"mean": "b*x"}}
    for frame in frames(study | {"replications": 3}, groups):
        assert list(frame) == ["cluster", "period", "g", "arm", "late", "x", "y"]
        assert (frame.g.dtype, frame.late.dtype) == (int, bool)
        assert_array_equal(frame.arm == "treated", frame.g > 0)
        assert_array_equal(np.round(frame.y / 100), frame.g**2 + (frame.period > 1))


def fragile(sample):
    x = sample.rng.normal(size=sample.shape)
    if x.flat[0] > 1:
        raise RuntimeError("no luck")
    return {"x": x}


@pytest.mark.parametrize("draw", [fragile, bftest.batched(fragile)])
def test_a_draw_that_fails_fails_every_entry_and_is_never_drawn_again(draw):
    data = {"draw": "python(draw)", "regressors": {"d": "x > 0"}, "parameters": {"a": 0, "b": 0}}
    study = REGRESSION | {"data": data, "model": {"mean": "a + b*d"}, "grid": {}, "null_at": {}}
    study["statistics"] = {"W": "wald(h, bootstrap=19)", "T": "python(t)"}
    study["estimates"] = {"b": "estimate(b)", "E": "python(e, truth=0)"}
    own = {
        "t": lambda s: {"reject": True},
        "e": bftest.batched(lambda s: s["d"][:, 0] / s["d"][:, 0].clip(1)),
    }
    rates = run(study | {"sample_sizes": 1000}, draw=draw, **own)
    (problem,) = rates.attrs["problems"]
    assert problem["entries"] == ["data.draw"] and "no luck" in problem["traceback"]
    assert {*rates.failures, *measures(rates).failures} == {problem["samples"]}
    assert rates.rate[1] == 1


@pytest.mark.parametrize(("wrap", "n", "batch"), [(bftest.batched, 500, 100), (None, 10_000, 6)])
def test_a_draw_whose_whole_first_batch_fails_is_not_taken_to_fail_always(wrap, n, batch):
    unlucky = set()

    def draw(sample):
        x = sample.rng.normal(size=sample.shape)
        if len(unlucky) < (1 if wrap else batch):
            unlucky.add(x.flat[0])
        return None if x.flat[0] in unlucky else {"x": x}

    study = DRAWN | {"sample_sizes": n, "replications": 3 * batch}
    rates = run(study, draw=wrap(draw) if wrap else draw, f=lambda s: s["x"][0])
    assert set(measures(rates).failures) == {batch}
    with pytest.raises(InputError, match=r"estimates.E.*ZeroDivisionError"):
        run(study, draw=wrap(draw) if wrap else draw, f=lambda s: 1 / 0)


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (lambda s: s.rng.normal(size=s.n), "mapping of columns"),
        (lambda s: {"x": s.rng.normal(size=(s.n, 3))}, "each column of a matrix"),
        (lambda s: {"x": s.rng.normal(size=s.n + 1)}, r"shape \(13,\)"),
        (bftest.batched(lambda s: {"x": s.rng.normal(size=s.n)}), r"sample.shape, \(1000, 12\)"),
        (lambda s: {"x y": np.ones(s.n)}, "called 'x y'"),
        (lambda s: {"n": np.ones(s.n)}, "has that name"),
        (lambda s: {"x": 1j * np.ones(s.n)}, "no array of numbers"),
        (lambda s: {f"x{s.rng.integers(9)}": np.ones(s.n)}, "same columns"),
        (lambda s: {"x": np.random.default_rng().normal(size=s.n)}, "called again"),
        (lambda s: s.fit(), "while the sample is drawn"),
        (lambda s: None, "all of its first 100"),
    ],
)
def test_a_wrong_draw_stops_the_run_at_once(draw, cause):
    with pytest.raises(InputError, match=cause):
        run(DRAWN | {"replications": 10**9}, draw=draw, f=lambda s: 0)


def test_a_seed_of_its_own_gets_a_warning():
    rates = run(DRAWN, draw=lambda s: {"x": np.random.default_rng(1).random(s.n)}, f=lambda s: 0)
    assert "every sample is the same" in rates.attrs["said"]


CODE = """
def draw(sample):
    return {"x": sample.rng.normal(size=sample.n), "note": ["=1+1"] * sample.n}
def f(sample):
    return sample["x"].mean()
"""


def test_replay_gives_the_sample_or_the_traceback(cli):
    arguments = save(DRAWN, CODE)
    found = cli("replay", *arguments, "--replication", 277, "--data", "d.csv", "--json").stdout
    value = json.loads(found)["values"]["E"]["value"]
    assert (
        pd.read_csv("d.csv").x.mean() == pytest.approx(value) and "'=1" in Path("d.csv").read_text()
    )
    cli("simulate", *arguments, "--replicates", "each.csv")
    assert pd.read_csv("each.csv")["value:E"][276] == pytest.approx(value)

    refused = cli("simulate", *save(DRAWN, CODE.replace("size=", "sise=")), status=2).stderr
    assert "mine.py, line 5" in refused and "Traceback" not in refused
    assert "sise=sample.n" in cli(*shlex.split(refused.splitlines()[-1])[1:], status=2).stderr


@pytest.mark.parametrize("fixed", [True, ["x"]])
def test_a_drawn_column_cannot_be_held_fixed(fixed):
    study = DRAWN | {"data": {"draw": "python(draw)", "fixed": fixed}}
    with pytest.raises(InputError, match="generator with its own seed"):
        frames(study, lambda s: {"x": s.rng.normal(size=s.n)})


def test_a_regressor_beside_it_can():
    data = {"draw": "python(draw)", "regressors": {"z": "normal(0, 1)"}, "fixed": ["z"]}
    first, *_, last = frames(DRAWN | {"data": data}, lambda s: {"x": s.rng.normal(size=s.n)})
    assert first.z.equals(last.z) and not first.x.equals(last.x)


def test_a_function_in_the_study_itself_is_told_where_to_go():
    with pytest.raises(InputError, match=r"data.draw.*python\(NAME\).*functions="):
        run(DRAWN | {"data": {"draw": pair}})


def test_a_frame_keeps_the_levels_of_factors_and_the_gaps_in_text():
    returned = {}

    def draw(sample):
        x, k = sample.rng.normal(size=sample.n), np.arange(sample.n) % 3
        dose = pd.Categorical.from_codes(k, ["placebo", "low", "high"], ordered=True)
        frame = pd.DataFrame({"x": x, "dose": dose, "site": pd.Categorical(3 - k)})
        frame = frame.assign(bin=pd.qcut(x, 2), name=["a" if v > 0 else np.nan for v in x])
        returned[x[0]] = frame
        return frame if x[0] < 1 else None

    seen = frames(DRAWN | {"replications": 20}, draw)
    for frame in seen:
        assert_frame_equal(frame, returned[frame.x[0]])
    assert len({frame.x[0] for frame in seen}) > 10
