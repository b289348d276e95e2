"""A table of sample sizes, against a t-test whose exact power is known."""

import numpy as np
import pytest
from scipy import stats

import bftest

STUDY = {
    "sample_sizes": [20, 30, 45, 70, 100, 150],
    "replications": 4000,
    "grid": {"d": [0, 0.3, 0.5]},
    "data": {"parameters": {"a": "d"}},
    "model": {"mean": "a"},
    "hypotheses": {"h": "a = 0"},
    "statistics": {"t": "wald(h, reference=F)"},
}


def exact_n(d):
    n = np.arange(5, 1000)
    return n[stats.ncf.sf(stats.f.isf(0.05, 1, n - 1), 1, n - 1, n * d**2) >= 0.8][0]


@pytest.fixture
def compared(cli, tmp_path):
    bftest.simulate(STUDY, output="run.csv", workers=1)

    def run(sizes, status=0):
        rows = "".join(f"{d},t,{n},0.8,100000\n" for d, n in sizes.items())
        (tmp_path / "sizes.csv").write_text("d,statistic,n,rate,replications\n" + rows)
        found = cli("report", "run.csv", "--target", 0.8, "--against", "sizes.csv", status=status)
        return " ".join(found.output.split())

    return run


def test_the_exact_sizes_are_reproduced(compared):
    text = compared({d: exact_n(d) for d in (0.3, 0.5)})
    assert "Our n for a power of 0.8" in text and "2 of 2 cells agree" in text


@pytest.mark.parametrize("factor", [0.88, 1.12])
def test_a_size_that_is_an_eighth_off_is_not(compared, factor):
    wrong = round(factor * exact_n(0.3))
    text = compared({0.3: wrong, 0.5: exact_n(0.5)}, status=1)
    assert f"{wrong}!" in text and "1 of 2 cells agree" in text


def test_a_size_beyond_the_simulated_ones_is_absent(compared):
    text = compared({0.3: 200, 0.5: exact_n(0.5)}, status=1)
    assert "is not complete" in text and "sample_sizes must lie on both sides" in text


def test_a_table_of_sizes_without_its_target_is_told_to_give_that(cli, compared):
    compared({d: exact_n(d) + 1 for d in (0.3, 0.5)})
    assert (
        "give --target 0.8" in cli("report", "run.csv", "--against", "sizes.csv", status=2).output
    )


@pytest.mark.parametrize("flags", [(), ("--target", 0.9)])
def test_the_bundled_table_asks_for_its_own_power(cli, flags):
    bftest.simulate(STUDY | {"replications": 20}, output="run.csv", workers=1)
    found = cli("report", "run.csv", *flags, "--against", "fritz-mackinnon-3", status=2)
    assert "Give --target 0.8" in found.output
