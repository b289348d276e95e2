import numpy as np
import pytest
from scipy import optimize, special, stats

import bftest
from bftest.reporting.reach import ABOVE, BELOW, reach
from bftest.studies.results import Measured
from tests.helpers import within_binomial


def power_of_f(n, q, effect):
    df = n - q - 1
    return stats.ncf.sf(stats.f.isf(0.05, q, df), q, df, effect * n)


def power_of_t(n, q, effect):
    """One-sided, and so for one restriction."""
    return stats.nct.sf(stats.t.isf(0.05, n - 1), n - 1, np.sqrt(effect * n))


def curve(rates, count=2000, inflation=1):
    return {n: Measured.share(count, 0, round(x * count), inflation) for n, x in rates.items()}


def coverage(power, q, exact, target, seeds):
    """How often the interval holds the exact n, among sizes that double and lie anywhere."""
    effect = optimize.brentq(lambda x: power(exact - 0.5, q, x) - target, 1e-4, 5)
    rng, covered = np.random.default_rng([q, exact]), 0
    sizes = np.round(exact * 2 ** rng.random((seeds, 1)) * [0.25, 0.5, 1, 2]).astype(int)
    for own, counts in zip(sizes, rng.binomial(2000, power(sizes, q, effect)), strict=True):
        found = reach(curve(dict(zip(own, counts / 2000, strict=True))), target)
        covered += found.low <= exact <= found.high
    return covered


@pytest.mark.parametrize(("power", "q", "target"), [(power_of_t, 1, 0.8), (power_of_f, 3, 0.9)])
def test_the_interval_covers_the_exact_n_at_its_level(power, q, target):
    assert within_binomial(coverage(power, q, 400, target, 600), 600, 0.95)


@pytest.mark.slow
def test_and_so_it_does_over_the_seeds_of_a_study():
    """The two-sided t test of a mean of 0.2 standard deviations."""
    study = {
        "sample_sizes": [70, 140, 280, 560],
        "replications": 500,
        "data": {"parameters": {"mu": 0.2}},
        "model": {"mean": "mu"},
        "hypotheses": {"h": "mu = 0"},
        "statistics": {"t": "wald(h, reference=F)"},
    }
    exact, covered = 199, 0  # R 4.2: power.t.test(power = 0.8, delta = 0.2, type = "one.sample")
    for seed in range(500):
        rates = bftest.simulate(study, seed=seed, workers=1).set_index("n").rate
        found = reach(curve(rates, 500), 0.8)
        covered += found.low <= exact <= found.high
    assert within_binomial(covered, 500, 0.95)


def test_it_is_exact_where_the_probit_is_linear_in_the_root_of_n():
    rates = {n: special.ndtr(0.1 * np.sqrt(n) - 1.645) for n in (100, 400, 1600)}
    found = reach(curve(rates, 10**9), 0.8)
    assert found[:3] == (619,) * 3  # ((1.645 + 0.8416)/0.1)² = 618.3


def test_it_never_extrapolates():
    assert reach(curve({50: 0.3, 100: 0.6}), 0.8)[:3] == (ABOVE,) * 3
    assert reach(curve({50: 0.9, 100: 0.99}), 0.8)[:3] == (BELOW,) * 3
    n, low, high, _ = reach(curve({50: 0.5, 100: 0.795}), 0.8)
    assert (n, 90 < low < 100, high) == (ABOVE, True, ABOVE)
    assert reach(curve({50: 0.8}), 0.8)[1:3] == (BELOW, ABOVE)


def test_a_power_that_falls_again_has_not_been_reached():
    assert 100 < reach(curve({25: 0.85, 50: 0.7, 100: 0.75, 200: 0.9}), 0.8).n < 200


def test_a_rate_of_one_bounds_the_n_only_from_above():
    found = reach(curve({100: 0.5, 1600: 1}), 0.8)
    assert (found.low, found.is_rough) == (101, True)


def test_a_simulated_critical_value_widens_the_interval():
    plain, wide = (reach(curve({400: 0.6, 800: 0.9}, inflation=x), 0.8) for x in (1, 2))
    assert (wide.high - wide.low) / (plain.high - plain.low) == pytest.approx(2, rel=0.05)
