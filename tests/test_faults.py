"""Ordinary inputs that are easy to get wrong. The values are R's (lm, glm, nls, AER, sandwich)."""

import ast
import itertools
import json
import multiprocessing
import os
import pty
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from helpers import FAULTS, notes
from numpy.testing import assert_allclose
from threadpoolctl import threadpool_info

import bftest
from bftest import InputError
from bftest.simulation import engine, executors

MIXED = pd.read_csv(FAULTS / "mixed.csv")


def run(file, *arguments, **options):
    return bftest.test(FAULTS / file, *arguments, **options)


@pytest.mark.parametrize(
    ("formula", "family", "name", "value"),
    [
        ("factor(b) ~ x + z", "logit", "x", 2.0573),
        ("y ~ I((x>0)+(z>0))", "gaussian", "I((x > 0) + (z > 0))", 1.1204),
        ("y ~ I(-(x>0))", "gaussian", "Intercept", 0.1707),
    ],
)
def test_factors_and_truth_values(formula, family, name, value):
    found = run("mixed.csv", formula, "Intercept = 0", family=family)
    assert found.estimates.estimate[name] == pytest.approx(value, abs=5e-5)


@pytest.mark.parametrize("bar", [". - x + z", "z + . - x", "w + z"])
def test_a_dot_after_the_bar_means_the_regressors(bar):
    found = run("iv.csv", f"y ~ x + w | {bar}", "x/w = 1")
    assert found.tests.statistic["W"] == pytest.approx(0.001725, abs=5e-7)
    assert notes(found) == "Endogenous regressors: x. Outside instruments: z."


def test_a_typed_power():
    with pytest.raises(InputError, match=r"write I\(age\^2\)"):
        run("quad.csv", "y ~ age + age^2", "-age/(2*age^2) = 48")
    found = run("quad.csv", "y ~ age + I(age^2)", "-age/(2*I(age^2)) = 48")
    assert found.tests.statistic["D"] == pytest.approx(2.596934, rel=1e-6)


@pytest.mark.parametrize("file", ["long-ids.csv", "dotted-ids.csv"])
def test_labels_do_not_pass_through_floats(file):
    for data in (FAULTS / file, pd.read_csv(FAULTS / file, dtype={"id": str})):
        found = bftest.test(data, "y ~ x + z", "x = z", cluster="id")
        assert found.covariance == "cluster (40 clusters)"
        assert found.tests.statistic["W"] == pytest.approx(40.3119, abs=5e-5)
        assert len(bftest.test(data, "y ~ x + C(id)", "x = 1").estimates) == 41


def test_labels_that_are_one_number_or_have_lost_digits():
    data = MIXED.assign(id=[f"{g}.0" if i % 2 else str(g) for i, g in enumerate(MIXED.g)])
    same = bftest.test(MIXED, "y ~ x", "x = 1", cluster="g").covariance
    assert bftest.test(data, "y ~ x", "x = 1", cluster="id").covariance == same
    lost = bftest.test(MIXED.assign(id=1e18 + 100.0 * MIXED.g), "y ~ x", "x = 1", cluster="id")
    assert "Store them as text" in notes(lost)


def test_an_empty_cell_between_spaces(tmp_path):
    found = run("gaps.txt", "y ~ x + z", "x = z")
    assert (found.n, round(found.tests.statistic["W"], 4)) == (108, 14.9505)
    (tmp_path / "aligned.txt").write_text((FAULTS / "gaps.txt").read_text().replace(" ", "   "))
    with pytest.raises(InputError, match="row 2: a cell is missing"):
        bftest.test(tmp_path / "aligned.txt", "y ~ x + z", "x = z")


def test_the_text_na_is_a_value_in_a_typed_source():
    for data in (FAULTS / "region-na.dta", pd.read_stata(FAULTS / "region-na.dta")):
        found = bftest.test(data, "yy ~ zz + C(st)", "zz = 0")
        assert found.n == 120
        assert "'NA' is a level" in notes(found)


def test_excel_errors(tmp_path):
    frame = pd.read_excel(FAULTS / "excel-na.xlsx").dropna()
    assert run("excel-na.xlsx", "y ~ x + z", "x = z").n == len(frame) < 120
    broken = frame.assign(y=[*frame.y[:7], "#DIV/0!", *frame.y[8:]])
    broken.to_excel(tmp_path / "broken.xlsx", index=False)
    with pytest.raises(InputError, match=r"row 9, column 'y': '#DIV/0!'"):
        bftest.test(tmp_path / "broken.xlsx", "y ~ x + z", "x = z")


PLAIN = MIXED[["y", "x", "z"]]
ACCOUNTS = PLAIN.map(lambda value: f"({-value!r})" if value < 0 else repr(value))


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.assign(essay=["word " * 40_000] + ["short"] * 119).to_csv(index=False),
        PLAIN.to_csv(index=False, sep="\t").replace("\t", " ", 2),
        ACCOUNTS.to_csv(index=False),
        PLAIN.rename(columns=str.upper).to_csv(index=False),
    ],
    ids=["long cell", "spaced header", "brackets", "letter case"],
)
def test_files_that_must_be_read(tmp_path, text):
    (tmp_path / "data.txt").write_text(text)
    found, plain = (bftest.test(d, "y ~ x + z", "x = z") for d in (tmp_path / "data.txt", PLAIN))
    assert_allclose(found.tests.statistic, plain.tests.statistic)


def test_files_that_must_be_explained(tmp_path):
    with pytest.raises(InputError, match="may or may not be negative"):
        bftest.test(ACCOUNTS.assign(x=["-1", *ACCOUNTS.x[1:]]), "y ~ x", "x = 0")
    (tmp_path / "j.csv").write_bytes(PLAIN.assign(名前="あ、い").to_csv().encode("shift_jis"))
    with pytest.raises(InputError, match="encoding="):
        bftest.test(tmp_path / "j.csv", "y ~ x", "x = 0")


@pytest.mark.parametrize(
    ("term", "typed", "printed"),
    [
        ("I(t == True)", "I(t==TRUE)", "I(t == True)"),
        ("I(k == 2)", "I( k == 2 )", "I(k == 2)"),
        ("I(10^-2*x)", "I(10^-2*x)", "I(10 ** (-2) * x)"),
        ("x + log(pos) + pos", "log( pos )", "log(pos)"),
        ('C(f, Treatment("b"))', 'C(f,Treatment("b"))[T.a]', "C(f, Treatment('b'))[T.a]"),
        ("cr(x, df=3, constraints='center')", 'cr(x, df = 3, constraints="center")[1]', None),
        ("bs(x, df=4, lower_bound=-10)", "bs(x,df=4,lower_bound=-10)[1]", None),
        ("x*f", "fb : X", "x:f[T.b]"),
        ("poly(x, 2, raw=TRUE)", "poly(x, 2, raw = TRUE)2", "poly(x, 2, raw=True)[1]"),
    ],
)
def test_terms_and_their_names_as_typed(term, typed, printed):
    found = bftest.test(MIXED.astype({"k": "category"}), f"y ~ {term}", f"{typed} = 0")
    row = found.estimates.loc[printed] if printed else found.estimates.iloc[1]
    assert found.tests.statistic["W"] == pytest.approx((row.estimate / row.std_error) ** 2)


def test_numbers_that_need_a_warning():
    assert "absorb=" in notes(run("fe.csv", "y ~ x + z | firm + year", "x = 1"))
    trade = ("trade ~ x + z", "exp(x) - 1 = 0.2")
    assert "not a count" in notes(run("fe.csv", *trade, family="poisson"))
    robust = run("fe.csv", *trade, family="poisson", cov="HC0")
    assert (round(robust.tests.statistic["W"], 4), robust.notes) == (0.2304, ())
    rng = np.random.default_rng(0)
    data = MIXED.assign(fine=rng.poisson(3, 120), wide=rng.negative_binomial(1, 0.25, 120))
    assert "overdispersed" in notes(bftest.test(data, "wide ~ x", "x = 0", family="poisson"))
    assert not bftest.test(data, "fine ~ x", "x = 0", family="poisson").notes
    assert "[0] is the first power" in notes(bftest.test(data, "y ~ poly(x, 2, raw=True)", "_cons"))
    assert "'X' was taken to mean x" in notes(bftest.test(data, "y ~ x", "X = 1"))
    assert "removes no term" in notes(bftest.test(data, "y ~ x - z", "x = 1"))
    holes = data.assign(y=data.y.where(data.index > 3))
    assert "R would use every row" in notes(bftest.test(holes, "y ~ scale(x)", "_cons = 1"))


@pytest.mark.parametrize("twin", ["North", "north.", "ｎｏｒｔｈ", "nor th"])
def test_twin_levels(twin):
    data = MIXED.assign(region=["north", twin, "south"] * 40)
    assert "are kept apart" in notes(bftest.test(data, "y ~ x + region", "x = 1"))


def test_every_choice_is_listed():
    with pytest.raises(InputError) as error:
        bftest.test(MIXED, "y ~ C(g) + x + z + w + pos", "qqqq = 0")
    assert str(error.value).endswith("x, z, w, pos.")
    with pytest.raises(InputError, match=r"abs, .*, tanh\."):
        bftest.test(MIXED, "y ~ x", "qqqq(x) = 0")


def test_dummies_with_no_cluster_variance():
    i, t = np.divmod(np.arange(120), 4)
    data = pd.DataFrame({"i": i, "t": t, "treated": 1 * ((i < 15) & (t > 1)), "y": MIXED.y})
    fit = smf.ols("y ~ treated + C(i) + C(t)", data).fit(cov_type="cluster", cov_kwds={"groups": i})
    found = bftest.test_fitted(fit, "treated = 0")
    variance = fit.cov_params().loc["treated", "treated"]
    assert found.tests.statistic["W"] == pytest.approx(fit.params["treated"] ** 2 / variance)


def test_a_parse_that_another_thread_disturbs_is_made_again(monkeypatch):
    expected, parse, calls = bftest.test(MIXED, "y ~ x", "x = 1"), ast.parse, itertools.count()

    def every_other(*arguments, **options):
        if next(calls) % 2 == 0:
            raise SystemError("AST constructor recursion depth mismatch (before=66, after=50)")
        return parse(*arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(ast, "parse", every_other)
        found = bftest.test(MIXED, "y ~ x", "x = 1")
    assert found.to_dict() == expected.to_dict()


def test_threads_leave_the_warning_filters_alone():
    before = list(warnings.filters)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda _: bftest.test(MIXED, "y ~ x*f + poly(z, 2)", "x = 1"), range(40)))
    assert [
        entry for entry in warnings.filters if entry[2] is Warning and entry not in before
    ] == []


STUDY = """
sample_sizes: 30
replications: 50
data: {parameters: {b: 1}, regressors: {x: "normal(0, 1)"}}
model: {mean: b*x}
hypotheses: {h: b = 1}
"""


@pytest.mark.parametrize(
    "text",
    [
        STUDY.replace("data: {", "data: {outcome: b*x + errors, "),
        STUDY.replace("data: {", "data: {errors: null, ") + "k: null\ntitle: NULL",
        STUDY.replace("{mean: b*x}", "{<<: [{mean: b*x}, {mean: 2*b*x, covariance: model}]}"),
        STUDY.replace("{h: b = 1}", "{null: b = 1}")
        + "statistics: {W: wald(null), BF: bilinear(null), gradient: gradient(null),"
        " LM: lm(null), D: distance(null)}",
        "%YAML 1.0\n---" + STUDY,
        STUDY + 'title: "A smile \\ud83d\\ude00 and half of one \\ud83d"',
    ],
)
def test_studies_as_people_write_them(cli, text):
    for name, content in (("plain", STUDY), ("other", text)):
        Path(f"{name}.yaml").write_text(content)
        cli("simulate", "--config", f"{name}.yaml", "--output", f"{name}.csv")
    Path("again.yaml").write_text(json.dumps(json.loads(Path("other.json").read_text())["study"]))
    cli("simulate", "--config", "again.yaml", "--output", "again.csv")
    cli("simulate", "--config", "plain.json", "--output", "direct.csv")
    assert len({Path(f"{n}.csv").read_text() for n in ("plain", "other", "again", "direct")}) == 1


def rejections(seed):
    config = {"k": np.arange(2, 4), "sample_sizes": np.int64(25), "replications": 20_000}
    config["data"] = {
        "parameters": {"gamma": np.int32(1), "beta": np.float32(1)},
        "regressors": {"x1": "uniform(0, 1)", "x2": "uniform(0, 1)"},
    }
    return bftest.simulate(config, seed=seed, workers=np.int64(2)).rejections.tolist()


def test_simulate_inside_a_pool_and_with_numpy_numbers():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(rejections, np.arange(1)) == [rejections(0)]


def test_windows_allows_61_workers(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert executors.most_workers() == 61


def test_a_missing_main_guard_is_named(tmp_path):
    (tmp_path / "script.py").write_text(
        "import bftest, bftest.simulation.executors as e\ne.START_METHOD = 'spawn'\n"
        "bftest.simulate('goh-king', workers=2)\n"
    )
    run = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert "__main__" in run.stderr.splitlines()[-1]
    assert "memory" not in run.stderr


def test_progress_is_shown_on_a_terminal_only():
    code = (
        "import bftest, bftest.progress as p; p.PATIENCE = 0.4; bftest.test('stackloss.csv', "
        "'STACKLOSS ~ .', 'AIRFLOW * WATERTEMP = 1', cov='HC3', bootstrap=60_000)"
    )
    screen, terminal = pty.openpty()
    subprocess.run([sys.executable, "-c", code], stderr=terminal, check=True)
    assert b"Bootstrap" in os.read(screen, 100_000)
    assert not subprocess.run([sys.executable, "-c", code], capture_output=True).stderr


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_overlapping_studies_give_blas_its_threads_back(monkeypatch):
    both_running, first_done = threading.Barrier(2, timeout=60), threading.Event()
    run = engine.Work.run

    def in_turn(work, task, brackets):
        if task == (0, 0):
            both_running.wait()
            assert work.plan.study.seed == 1 or first_done.wait(60)
        assert work.plan.study.seed == 2 or blas_threads() == {1}
        return run(work, task, brackets)

    monkeypatch.setattr(engine.Work, "run", in_turn)
    study = {"k": 2, "sample_sizes": [25, 50], "replications": 10}
    before = blas_threads()
    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(bftest.simulate, study, seed=1)
        while not both_running.n_waiting and not first.done():
            time.sleep(0.01)
        second = pool.submit(bftest.simulate, study, seed=2)
        first.add_done_callback(lambda _: first_done.set())
        first.result()
        second.result()
    assert blas_threads() == before
