import hashlib
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from designs import design
from helpers import SMALL, Replications, bundled
from scipy import stats

import bftest
from bftest.study.loading import bundled_studies

OWN = """sample_sizes: 30
replications: 50
data:
  regressors:
    x: normal(0, 1)
  parameters: {a: 1, b: 2}
model:
  mean: a + b*x
hypotheses:
  h: a*b = 2
"""
ALIASES = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(17))


def small(old, new):
    return SMALL.replace(old, new)


BAD = [
    (small("[2, -2]", "[2, -2"), "line 2", "not valid YAML"),
    (SMALL + "k: 3\n", "line 4, key 'k'", "duplicate key, first on line 1"),
    (
        small("replications", "replicatons"),
        "line 3, key 'replicatons'",
        "Did you mean replications?",
    ),
    (SMALL + "level: 0.1\n", "line 4", "Did you mean alpha?"),
    (small("[2, -2]", "[2, 0]"), "line 1, key 'k'", "k = 0 cannot be used"),
    (small("[2, -2]", "0"), "line 1, key 'k'", "k = 0 cannot be used"),
    (small("[2, -2]", "[2, 2]"), "line 1, key 'k'", "listed twice"),
    (small("[2, -2]", "[]"), "line 1, key 'k'", "empty"),
    (small("[2, -2]", "true"), "line 1, key 'k'", "not a number"),
    (small("k: [2, -2]\n", ""), "key 'k'", "missing"),
    (small(" [25, 50]", "\n  - 25\n  - 2"), "line 4, key 'sample_sizes'", "at least 3"),
    (small("50", "2e6"), "line 2", "limit is 1,000,000"),
    (small("400", "0"), "line 3, key 'replications'", "at least 1"),
    (small("400", "2.5"), "line 3", "whole number"),
    (small("400", "10.000"), "line 3", "ambiguous"),
    (small("400", "1e999999"), "line 3", "not a number"),
    (SMALL + "alpha: 5\n", "line 4, key 'alpha'", "between 0 and 1"),
    (SMALL + "alpha: 0,05\n", "line 4, key 'alpha'", "with a point"),
    (SMALL + "seed: -1\n", "line 4, key 'seed'", "at least 0"),
    (SMALL + "format: 2\n", "line 4", "newer bftest"),
    (SMALL + "seed: !!python/name:os.getcwd\n", "line 4", "tags"),
    (SMALL + "grid: {c: [1, 2]}\n", "line 4, key 'grid.c'", "nothing in the study uses it"),
    (OWN.replace("data:", "data:\n  clusters: [5, 10]"), "key 'data.clusters'", "one number"),
    (OWN.replace("data:", "data:\n  errors: [1, 2]"), "key 'data.errors'", "not a list"),
    (
        OWN + "grid: {L: [1, 2]}\nstatistics: {W: 'wald(h, lags=L)'}\n",
        "key 'statistics.W'",
        "lags=L uses a constant or the grid",
    ),
    (small("[2, -2]", str(list(range(1, 6000)))), "line 1", "too many"),
    ("", "s.yaml", "key: value"),
    (SMALL + "#" * 300_000, "s.yaml", "at most 200,000 bytes"),
    ("k: " + "[" * 5000, "line 1", "nesting"),
    (ALIASES, "line 1", "aliases"),
    ("k: &k [*k]\n", "line 1", "not defined"),
    (OWN.replace("\n    x: normal(0, 1)", " {x: normal(0, 1)}"), "line 4", "Use quotes"),
    (OWN.replace("normal(0, 1)", "normal(0, -1)"), "line 5", "out of range"),
    (OWN.replace("normal(0, 1)", "t()"), "line 5", "t(df)"),
    (OWN.replace("normal(0, 1)", "log(-uniform(1, 2))"), "line 5", "undefined in every sample"),
    (OWN.replace("normal(0, 1)", "t(3)") + "generator: R\n", "line 5", "generator: numpy"),
    (OWN.replace("b*x", "b*xx"), "line 8, key 'model.mean'", "Did you mean x?"),
    (OWN.replace("a + b*x", "b*x"), "line 8", "a does not appear"),
    (OWN.replace("mean:", "maen:"), "line 8", "Did you mean mean?"),
    (OWN.replace("mean:", "estimator: logit\n  mean:"), "line 9", "It takes: index"),
    (OWN.replace("a*b = 2", "[a = 1, a = 2]"), "line 10", "contradictory"),
    (OWN + "  g: {restriction: a*b = 3, of: h}\n", "line 11", "no rewording"),
    (OWN + "  g: {restriction: a = 2/b, of: hh}\n", "line 11", "Did you mean h?"),
    (OWN + "solver: published\n", "line 11", "rewordings"),
    (OWN + "statistics: {W: walt(h)}\n", "line 11", "Did you mean wald?"),
    (OWN + "statistics: {C: corrected(h)}\n", "line 11", "inverse_map"),
    (
        OWN.replace("mean:", "covariance: HC1\n  mean:") + "statistics: {D: distance(h)}\n",
        "line 12",
        "B = −A",
    ),
]


@pytest.mark.parametrize(("text", "place", "remedy"), BAD, ids=[case[2] for case in BAD])
def test_bad_input_is_explained_and_loses_nothing(cli, text, place, remedy):
    Path("s.yaml").write_text(text)
    Path("results.csv").write_text("earlier")
    message = cli("simulate", "--config", "s.yaml", status=2).stderr
    assert message.startswith("Error: s.yaml")
    assert place in message
    assert remedy in message
    assert sorted(path.name for path in Path().iterdir()) == ["results.csv", "s.yaml"]
    assert Path("results.csv").read_text() == "earlier"


@pytest.mark.parametrize(
    "content",
    [
        b"k: 2\nsample_sizes: 25\nreplications: 1e3\n",
        b"k: [2.0]\nsample_sizes: ['25']\nreplications: 1_000\nalpha: 5%\n",
        b"---\nk:\n- +2\nsample_sizes: [25]  # one\nreplications: 1,000\n",
        "k: 2\r\nsample_sizes: 25\r\nreplications: 1000\r\n".encode("utf-8-sig"),
        "k: 2\nsample_sizes: 25\nreplications: 1000\n".encode("utf-16"),
        "# Gárate\nk: 2\nsample_sizes: 25\nreplications: 1000\n".encode("cp1252"),
    ],
)
def test_ordinary_spellings(tmp_path, content):
    (tmp_path / "s.yaml").write_bytes(content)
    plain = bftest.simulate({"k": [2], "sample_sizes": [25], "replications": 1000})
    assert bftest.simulate(tmp_path / "s.yaml").equals(plain)


@pytest.mark.parametrize("output", ["missing/results.csv", ".", "s.yaml", "results.json"])
def test_a_bad_output_is_found_before_the_run(cli, output):
    Path("s.yaml").write_text(small("400", "1e9"))
    assert output in cli("simulate", "--config", "s.yaml", "--output", output, status=2).stderr


def test_results_follow_the_contract_and_are_never_lost(cli):
    Path("s.yaml").write_text(SMALL)
    cli("simulate", "--config", "s.yaml")
    first = Path("results.csv").read_text()
    assert first.startswith(
        "k,n,statistic,alpha,replications,failures,rejections,rate,mcse\n2,25,W,"
    )
    cli("simulate", "--config", "s.yaml")
    assert not Path("results.1.csv").exists()
    assert "results.1.csv" in cli("simulate", "--config", "s.yaml", "--seed", 2).stderr
    assert Path("results.1.csv").read_text() == first != Path("results.csv").read_text()
    assert json.loads(Path("results.1.json").read_text())["study"]["seed"] == 1
    stored = json.loads(Path("results.json").read_text())
    assert stored["format_version"] == 1
    assert bftest.simulate(stored["study"]).rejections.equals(pd.read_csv("results.csv").rejections)


def test_failures_are_counted_and_shown(cli):
    Path("s.yaml").write_text("k: 0.5\nsample_sizes: 10\nreplications: 500\n")
    printed = cli("simulate", "--config", "s.yaml", "--replicates", "each.csv").stdout
    each, rows = pd.read_csv("each.csv"), pd.read_csv("results.csv", index_col="statistic")
    negative = each["estimate:beta"] < 0
    assert rows.failures["W*"] == negative.sum() > 0 == rows.failures["LM"]
    assert (each["status:W*"] == np.where(negative, "non-finite", "ok")).all()
    assert rows.rate["W*"] == pytest.approx((each["W*"].dropna() > stats.chi2.isf(0.05, 1)).mean())
    assert f"[{negative.sum()}]" in printed


def test_a_cell_with_no_success_has_no_rate(cli):
    Path("s.yaml").write_text(OWN.replace("normal(0, 1)", "1"))
    cli("simulate", "--config", "s.yaml")
    assert Path("results.csv").read_text().splitlines()[1] == "30,W,0.05,50,50,0,,"
    assert "n/a [50]" in cli("report", "results.csv", "--plot", "empty.png").stdout


@pytest.mark.parametrize(
    "name", [name for name in bundled_studies() if name != "crudu-osorio-power"]
)
def test_bundled_studies_can_be_listed_copied_and_run(cli, name):
    assert f"{name}.yaml" in cli("studies").stdout
    cli("studies", name, "--output", "mine.yaml")
    cli("studies", name, "--output", "mine.yaml", status=2)
    cli("simulate", "--config", "mine.yaml", "--replications", 20)
    assert (pd.read_csv("results.csv").replications == 20).all()


@pytest.mark.parametrize(
    ("text", "distribution"),
    [
        ("normal(1, 2)", stats.norm(1, 2)),
        ("uniform(-1, 3)", stats.uniform(-1, 4)),
        ("t(4)", stats.t(4)),
        ("chi2(3) - 3", stats.chi2(3, -3)),
        ("lognormal(0.2, 0.5)", stats.lognorm(0.5, scale=np.exp(0.2))),
        ("normal() - normal()", stats.norm(0, 2**0.5)),
    ],
)
def test_distributions(text, distribution):
    config = design("HC3", "b = 1", 100, data={"regressors": {"x": text, "w": text}, "fixed": "w"})
    data = Replications(config, 300).data
    assert data["w"].shape == (1, 100)
    assert stats.kstest(data["x"].ravel(), distribution.cdf).pvalue > 0.001


def test_uncentred_errors_get_a_warning():
    with pytest.warns(UserWarning, match="mean near 3"):
        bftest.simulate(design("HC3", "b = 1", 50, data={"errors": "chi2(3)"}))


def test_a_grid_may_name_a_parameter_and_use_n():
    config = design("least squares", "b = 1", 100, 2000) | {"grid": {"b": [1, 1.5]}}
    config["data"]["parameters"] = {"a": "1/sqrt(n)", "b": "b", "c": "b/2"}
    results = bftest.simulate(config).query("statistic == 'LM'")
    assert results.kind.tolist() == ["size", "power"]
    assert results.rate.iloc[1] > 3 * results.rate.iloc[0]


def test_counts_do_not_depend_on_the_rest_of_the_study():
    base = bundled("gregory-veall", sample_sizes=[20], grid={"b": [0.5]}, replications=300)
    wider = base | {"sample_sizes": [30, 20], "grid": {"b": [1, 0.5]}, "alpha": [0.1, 0.05]}
    wider["statistics"] = {"C": "calpha(ratio)", **base["statistics"]}
    few, many = bftest.simulate(base), bftest.simulate(wider)
    assert len(few.merge(many)) == len(few)


def test_streams_are_frozen():
    """A stored study must keep its samples in every release."""
    key = int.from_bytes(hashlib.sha256(b"errors 0").digest()[:8])
    rng = np.random.Generator(np.random.SFC64(np.random.SeedSequence(1, spawn_key=(25, 1, key))))
    data = Replications(bundled("goh-king"), 3).data
    assert (data["y"] == rng.standard_normal((3, 25)) + (data["x1"] + data["x2"])).all()
