from pathlib import Path

import pytest

import bftest
from tests.cases.studies import OWN, small
from tests.helpers import SMALL

ALIASES = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(17))
BAD = [
    (small("[2, -2]", "[2, -2"), "line 2", "not valid YAML"),
    (SMALL + "k: 3\n", "line 4, key 'k'", "duplicate key, first on line 1"),
    (
        small("replications", "replicatons"),
        "line 3, key 'replicatons'",
        "Did you mean replications?",
    ),
    (SMALL + "level: 0.1\n", "line 4", "alpha for the level of tests"),
    (SMALL + "levels: 0.1\n", "line 4", "Did you mean alpha?"),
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
        OWN + "grid: {L: [1, 2]}\nstatistics: {W: 'wald(h, lags=L/2)'}\n",
        "key 'statistics.W'",
        "0.5 is not a whole number",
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
        "own variance",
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
