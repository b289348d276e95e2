import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from helpers import REFERENCE, ROOT, SMALL, Replications, bundled, within_binomial
from numpy.testing import assert_allclose
from scipy import stats

import bftest
from bftest.cli import main
from bftest.sampling import r_random

LABELS = ["W", "W*", "BF", "BF*", "BFc", "LM", "D"]


def counts(frame):
    return frame.pivot_table("rejections", ["k", "n"], "statistic", sort=False)[LABELS]


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    path = tmp_path_factory.mktemp("table1") / "results.csv"
    result = CliRunner().invoke(
        main, ["simulate", "--config", "table1.yaml", "--output", str(path)]
    )
    assert result.exit_code == 0
    return path, result.stdout


def test_published_table(published, cli):
    path, printed = published
    theirs = pd.read_csv(ROOT / "bftest/reporting/published/table1.csv", index_col=["k", "n"])
    gaps = (counts(pd.read_csv(path)) - theirs).abs().max()
    assert gaps[["W", "W*", "BF", "LM", "D"]].max() == 0
    assert gaps[["BF*", "BFc"]].max() <= 3
    assert "8,848 restricted fits" in printed
    assert "table1-corrected.yaml" in printed
    assert "112 of 112 cells agree" in cli("report", path, "--against", "table1").stdout
    lines = cli("report", path, "--format", "markdown").stdout.replace("†", "").splitlines()
    shown = [[cell.strip() for cell in line.split("|")[3:10]] for line in lines[4:20]]
    paper = pd.read_csv(REFERENCE / "table1-printed.csv", dtype=str)
    assert shown == paper[LABELS].to_numpy().tolist()


def test_corrected_table(cli):
    cli("simulate", "--config", "table1-corrected.yaml")
    expected = pd.read_csv(REFERENCE / "table1-corrected.csv", index_col=["k", "n"])
    assert (counts(pd.read_csv("results.csv")) == expected).all(axis=None)
    assert "wrong root" in cli("report", "results.csv", "--against", "table1", status=1).stdout


@pytest.mark.parametrize(("label", "gap", "status"), [("W", 1, 1), ("BF*", 3, 0), ("BFc", -4, 1)])
def test_tolerance_without_provenance(cli, label, gap, status):
    frame = pd.read_csv(ROOT / "results" / "table1.csv")
    frame.loc[frame.statistic.eq(label).idxmax(), "rejections"] += gap
    frame["rate"] = frame.rejections / frame.replications
    frame["mcse"] = np.sqrt(frame.rate * (1 - frame.rate) / frame.replications)
    frame.to_csv("edited.csv", index=False)
    assert f"{gap:+d}" in cli("report", "edited.csv", "--against", "table1", status=status).stdout


def test_other_random_numbers_are_compared_in_standard_errors(cli, tmp_path):
    (tmp_path / "s.yaml").write_text(SMALL)
    cli("simulate", "--config", "s.yaml")
    report = " ".join(cli("report", "results.csv", "--against", "table1").stdout.split())
    assert "in Monte Carlo standard errors" in report
    assert "between about 0.22 and 0.28" in report


def test_replications_match_the_authors_program():
    for (k, n), theirs in pd.read_csv(REFERENCE / "table1-replications.csv").groupby(["k", "n"]):
        ours = Replications(bundled("table1", k=[k], sample_sizes=[n]), 25)
        assert_allclose(ours.fits.free.theta, theirs[["gamma_hat", "beta_hat"]], rtol=1e-8)
        assert_allclose(
            ours.restricted("power"), theirs[["gamma_solver", "beta_solver"]], atol=1e-3
        )
        for label in ("W", "W*"):
            assert_allclose(ours.values[label], theirs[label], rtol=1e-7)
        for label in ("BF*", "BFc"):
            assert_allclose(ours.values[label], theirs[label], rtol=2e-3, atol=1e-3)


@pytest.mark.parametrize(("k", "n"), [(3, 30), (-4, 12), (2, 700)])
def test_published_statistics_reduce_to_closed_forms(k, n):
    found = Replications(bundled("table1", k=[k], sample_sizes=[n]), 300)
    x, beta = found.frame(0)[["x1", "x2"]].to_numpy(), found.fits.free.theta[:, 1]
    score = (found.data["y"] - found.restricted("power") @ x.T) @ x[:, 1]
    slope, v = k * beta ** (k - 1), np.linalg.inv(x.T @ x)[1, 1]
    assert_allclose(found.restricted("power")[:, 1] ** k, 1, atol=1e-4)
    assert_allclose(found.values["W*"], (beta**k - 1) ** 2 / (slope**2 * v), rtol=1e-8)
    assert_allclose(found.values["BF*"], score * (beta**k - 1) / slope, rtol=1e-8)
    assert_allclose(found.values["BFc"], score * (beta - 1), rtol=1e-8)


@pytest.mark.parametrize("k", [5, 2, -2, -5])
def test_exact_statistics_coincide_in_every_replication(k):
    values = Replications(bundled("table1-corrected", k=[k], sample_sizes=[25]), 10_000).values
    for label in ("BF", "BFc", "LM", "D"):
        assert_allclose(values[label], values["W"], rtol=1e-10, atol=1e-14)


def test_bf_star_with_the_restricted_jacobian():
    config = bundled(
        "table1-corrected", k=[5], sample_sizes=[25], statistics={"B": "bilinear(power)"}
    )
    assert bftest.simulate(config).rejections[0] == 1308


@pytest.mark.parametrize("true_beta", [1, 0.6])
def test_rates_match_the_integral_over_the_normal_estimate(true_beta):
    config = bundled("goh-king", sample_sizes=[25, 100], replications=100_000)
    config["data"]["parameters"]["beta"] = true_beta
    critical, grid = stats.chi2.isf(0.05, 1), stats.norm.ppf((np.arange(400_000) + 0.5) / 400_000)
    for (k, n), rows in bftest.simulate(config).groupby(["k", "n"]):
        x = Replications(config | {"sample_sizes": [n]}, 1).frame(0)[["x1", "x2"]].to_numpy()
        v = np.linalg.inv(x.T @ x)[1, 1]
        b = true_beta + np.sqrt(v) * grid
        ratio = (b**k - 1) / (k * b ** (k - 1))
        forms = {"W*": ratio**2 / v, "BF*": ratio * (b - 1) / v}
        for row in rows.itertuples():
            rate = (forms.get(row.statistic, (b - 1) ** 2 / v) > critical).mean()
            assert within_binomial(row.rejections, row.replications, rate, 0.9999), row
            assert row.kind == ("size" if true_beta == 1 else "power")


def test_r_stream_check_values():
    uniforms = [0.09968103980645537, 0.24090211442671716, 0.10321380104869604]
    normals = [-1.3850706185943802, 0.0383231810219006, -0.7630301623619743]
    assert r_random.uniforms(np.array([29]), 3)[0].tolist() == uniforms
    assert_allclose(r_random.normals(r_random.uniforms(np.array([124]), 6))[0], normals, rtol=1e-14)


@pytest.mark.parametrize("count", [1, 227, 228, 623, 624, 625, 2000])
def test_r_stream_is_numpys_twister(count):
    seeds = np.array([0, 7, 2**31 - 1, 2**32 - 1])
    for seed, ours in zip(seeds.tolist(), r_random.uniforms(seeds, count), strict=True):
        words = [seed := (69069 * seed + 1) % 2**32 for _ in range(51 + 624)][51:]
        twister = np.random.MT19937()
        twister.state = {"bit_generator": "MT19937", "state": {"key": words, "pos": 624}}
        assert (ours == twister.random_raw(count) / 2**32).all()
