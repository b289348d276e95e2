import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bftest
from bftest.studies.planning import Plan, load_study
from tests.helpers import within_binomial
from tests.resampled import schools

SCHOOLS = schools().assign(id=lambda frame: frame.index)
SIZES = SCHOOLS.school.value_counts()
BOTH = pytest.mark.parametrize("unit", ["rows", "school"])
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def _file(scratch):
    SCHOOLS.to_csv("schools.csv", index=False)
    SCHOOLS.groupby("school").head(4).to_csv("equal.csv", index=False)


def study(unit, n=20, replications=30, data=None, **keys):
    own = {"file": "schools.csv", "resample": unit, "parameters": {"a": 0, "b": 0}}
    return {
        "sample_sizes": n,
        "replications": replications,
        "data": own | (data or {}),
        "model": {"mean": "a + b*x", "covariance": "HC1" if unit == "rows" else "cluster"},
        "hypotheses": {"h": "b = 0"},
        "statistics": {"W": "wald(h)"},
    } | keys


def frames(config, **functions):
    """Every sample of a run, as a function sees it."""
    seen = {}

    def keep(sample):
        seen[sample.rng.random()] = sample.frame
        return 0

    config = config | {"estimates": {"kept": "python(keep, truth=0)"}}
    bftest.simulate(config, functions={"keep": keep, **functions}, workers=1)
    assert len(seen) == config["replications"]
    return list(seen.values())


def test_a_sample_is_n_rows_of_the_file_each_equally_likely():
    samples = frames(study("rows", n=700, replications=60))
    assert {len(frame) for frame in samples} == {700}
    every = pd.concat(samples, ignore_index=True)
    source = SCHOOLS.iloc[every.id.astype(int)].reset_index(drop=True)
    assert (every[list(SCHOOLS)] == source).all().all()
    assert 0.001 < stats.chisquare(every.id.value_counts()).pvalue < 0.999


def test_a_sample_is_n_whole_clusters_and_one_drawn_twice_counts_as_two():
    drawn = []
    for frame in frames(study("school", n=45, replications=40)):
        assert list(frame.cluster.unique()) == list(range(1, 46))
        for _, rows in frame.groupby("cluster"):
            drawn.append(name := rows.school.iloc[0])
            assert list(rows.id) == list(SCHOOLS.id[SCHOOLS.school == name])
    assert 0.001 < stats.chisquare(pd.Series(drawn).value_counts()).pvalue < 0.999


def test_drawn_variables_work_on_top_of_clusters():
    regressors = {
        "d": "by_cluster(treated(7))",
        "t": "treated(11)",
        "shock": "by_cluster(normal(100*district, 1))",
        "c": "cluster()",
        "r": "row()",
    }
    data = {"regressors": regressors, "outcome": "y + 2*d"}
    samples = frames(study("school", data=data, replications=150))
    for frame in samples:
        by_cluster = frame.groupby("cluster")
        assert (by_cluster[["d", "shock"]].nunique() == 1).all().all()
        assert (by_cluster.d.first().sum(), frame.t.sum(), frame.shock.nunique()) == (7, 11, 20)
        assert (frame.c == frame.cluster).all()
        assert list(frame.r) == list(range(1, len(frame) + 1))
        assert np.allclose(frame.shock, 100 * frame.district, atol=6)
        assert np.allclose(frame.y - 2 * frame.d, SCHOOLS.y[frame.id.astype(int)])
    firsts = pd.concat(frame.groupby("cluster").first() for frame in samples)
    for chosen in (firsts[firsts.school.map(SIZES) > 10], firsts.loc[[1, 2]]):
        assert within_binomial(chosen.d.sum(), len(chosen), 7 / 20)


@BOTH
def test_samples_depend_on_neither_the_batches_nor_the_length_of_the_run(unit):
    data = {"regressors": {"d": "treated(3) + normal() + t(4)"}, "outcome": "y + d"}
    design = Plan(*load_study(study(unit, data=data))).cells[0].sample.design

    def outcomes(numbers, chunk, skip=0):
        batches = design.samples(design.streams(0), numbers, chunk, skip=skip)
        return np.hstack([each.resamples.end_to_end(each.data["y"]) for each in batches])[0]

    whole = outcomes(range(20), 20)
    assert np.array_equal(outcomes(range(20), 3), whole)
    assert np.array_equal(np.hstack([outcomes(range(8), 5), outcomes(range(8, 20), 7, 8)]), whole)


@BOTH
def test_the_counts_are_the_same_on_any_workers(unit):
    config = study(unit, n=[20, 40], replications=300, hypotheses={"h": "b = 0.5"})
    one, two = (bftest.simulate(config, workers=workers) for workers in (1, 2))
    assert one.equals(two)
    assert not one.equals(bftest.simulate(config, seed=2))


def plain_loop(unit, n, count):
    """The t statistics of a placebo with an effect of 0.5, under HC1 or CR1."""
    rng, found = np.random.default_rng(5), []
    units = [
        rows.to_numpy()
        for _, rows in SCHOOLS.y.groupby(SCHOOLS.id if unit == "rows" else SCHOOLS.school)
    ]
    for _ in range(count):
        drawn = [units[i] for i in rng.integers(len(units), size=n)]
        owner = np.arange(n).repeat([len(each) for each in drawn])
        d = (rng.permutation(n) < 6)[owner]
        x, y = np.column_stack([np.ones(len(d)), d]), np.concatenate(drawn) + 0.5 * d
        weights = np.linalg.pinv(x)
        totals = np.bincount(owner, weights[1] * (y - x @ weights @ y))
        variance = totals @ totals * n / (n - 1) * (len(y) - 1) / (len(y) - 2)
        found.append(weights[1] @ y / np.sqrt(variance))
    return np.array(found)


@BOTH
def test_the_power_for_a_planted_effect_is_that_of_a_plain_loop(unit):
    assignment = "treated(6)" if unit == "rows" else "by_cluster(treated(6))"
    data = {"regressors": {"x": assignment}, "outcome": "y + 0.5*x"}
    ours = bftest.simulate(study(unit, replications=4000, data=data, alpha=[0.05, 0.3]))
    squares = plain_loop(unit, 20, 4000) ** 2
    for row in ours.itertuples():
        theirs = np.mean(squares > stats.chi2.isf(row.alpha, 1))
        assert abs(row.rate - theirs) < 3.3 * np.sqrt(2) * row.mcse


def slope(sample):
    x, y = (sample[name] - sample[name].mean(axis=-1, keepdims=True) for name in "xy")
    assert sample.shape == x.shape == sample.fit().residuals.shape
    own = (x * y).sum(axis=-1) / (x * x).sum(axis=-1)
    assert np.allclose(sample.fit().residuals, y - own[..., None] * x)
    return own / sample.fit().estimates["b"]


def shifted(sample):
    return {"y": sample["y"] + 3 * sample["x"], "noise": sample.rng.standard_normal(sample.shape)}


FILES = [("rows", "schools.csv"), ("school", "schools.csv"), ("school", "equal.csv")]


@pytest.mark.parametrize("mark", [lambda function: function, bftest.batched])
@pytest.mark.parametrize(("unit", "file"), FILES)
def test_functions_see_the_rows_that_the_model_is_fitted_to(unit, file, mark):
    config = study(unit, data={"file": file}, estimates={"gap": "python(slope, truth=0)"})
    measures = pd.DataFrame(
        bftest.simulate(config, functions={"slope": mark(slope)}).attrs["estimates"]
    )
    assert measures.failures.max() == 0
    assert measures.set_index("measure").value["rmse"] == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize("mark", [lambda function: function, bftest.batched])
@pytest.mark.parametrize(("unit", "file"), FILES)
def test_a_function_can_draw_on_top_of_a_resample(unit, file, mark):
    data = {"file": file, "draw": "python(shifted)", "regressors": {"twice": "2*noise + x"}}
    for frame in frames(study(unit, data=data), shifted=mark(shifted)):
        assert np.allclose(frame.y - 3 * frame.x, SCHOOLS.y[frame.id.astype(int)])
        assert np.allclose(frame.twice, 2 * frame.noise + frame.x)
        assert frame.noise.nunique() == len(frame)
