"""The distributions that a study may draw from. Their arguments are in R's order."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bftest.numerics import TINY, Array, Shape


def _poisson(rng: np.random.Generator, shape: Shape, mean: Any) -> Array:
    valid = (mean >= 0) & (mean < 1e15)
    return np.where(valid, rng.poisson(np.where(valid, mean, 0), shape), np.nan)


def _negbin(rng: np.random.Generator, shape: Shape, mean: Any, size: Any) -> Array:
    valid = (mean >= 0) & (mean < 1e12) & (size > 1e-6) & (size < 1e15)
    mean, size = np.where(valid, mean, 0), np.where(valid, size, 1)
    return np.where(valid, rng.negative_binomial(size, size / (size + mean), shape), np.nan)


def _beta(rng: np.random.Generator, shape: Shape, a: Any, b: Any) -> Array:
    valid = (a > 0) & (b > 0)
    return np.where(valid, rng.beta(np.where(valid, a, 1), np.where(valid, b, 1), shape), np.nan)


def _shifted(draws: Array, location: Any, scale: Any) -> Array:
    if np.ndim(scale) or scale != 1:
        draws *= np.where(scale >= 0, scale, np.nan)
    if np.ndim(location) or location != 0:
        draws += location
    return draws


def _positive(value: Any) -> Any:
    return np.where(value > 0, value, np.nan)


@dataclass(frozen=True)
class Distribution:
    """`in_scipy` gives the name and arguments of the same distribution in `scipy.stats`.

    `r_uniforms` is how many uniforms R spends on a draw; 0 where R's method is not copied.
    """

    arguments: tuple[str, ...]
    draw: Callable[..., Array]
    in_scipy: Callable[..., tuple[Any, ...]]
    defaults: tuple[int, ...] = ()
    r_uniforms: int = 0

    def quantile(self, uniforms: Array, *arguments: Any) -> Array:
        """Draws by inversion, for arguments that are not known when the stream is read."""
        from scipy import stats  # slow to import

        name, *parameters = self.in_scipy(*arguments)
        return getattr(stats, name).ppf(uniforms, *parameters)


FIRST = {
    "normal": Distribution(
        ("mean", "sd"),
        lambda g, shape, m, s: _shifted(g.standard_normal(shape), m, s),
        lambda m, s: ("norm", m, s + TINY),
        (0, 1),
        2,
    ),
    "lognormal": Distribution(
        ("meanlog", "sdlog"),
        lambda g, shape, m, s: np.exp(_shifted(g.standard_normal(shape), m, s)),
        lambda m, s: ("lognorm", s + TINY, 0, np.exp(m)),
        (0, 1),
        2,
    ),
    "uniform": Distribution(
        ("low", "high"),
        lambda g, shape, a, b: _shifted(g.random(shape), a, b - a),
        lambda a, b: ("uniform", a, b - a + TINY),
        (0, 1),
        1,
    ),
    "t": Distribution(
        ("df",), lambda g, shape, df: g.standard_t(_positive(df), shape), lambda df: ("t", df)
    ),
    "chi2": Distribution(
        ("df",), lambda g, shape, df: g.chisquare(_positive(df), shape), lambda df: ("chi2", df)
    ),
    "bernoulli": Distribution(
        ("p",),
        lambda g, shape, p: np.where((p >= 0) & (p <= 1), g.random(shape) < p, np.nan),
        lambda p: ("bernoulli", p),
    ),
    "poisson": Distribution(
        ("mean",), _poisson, lambda mean: ("poisson", np.where(mean < 1e9, mean, np.nan))
    ),
}
DISTRIBUTIONS = {
    **FIRST,
    "exponential": Distribution(
        ("rate",),
        lambda g, shape, rate: g.standard_exponential(shape) / _positive(rate),
        lambda rate: ("expon", 0, 1 / rate),
        (1,),
    ),
    "gamma": Distribution(
        ("shape", "rate"),
        lambda g, shape, k, rate: g.standard_gamma(_positive(k), shape) / _positive(rate),
        lambda k, rate: ("gamma", k, 0, 1 / rate),
    ),
    "beta": Distribution(("a", "b"), _beta, lambda a, b: ("beta", a, b)),
    "weibull": Distribution(
        ("shape", "scale"),
        lambda g, shape, k, s: g.standard_exponential(shape) ** (1 / _positive(k)) * _positive(s),
        lambda k, s: ("weibull_min", k, 0, s),
    ),
    "negbin": Distribution(
        ("mean", "size"),
        _negbin,
        lambda mean, size: ("nbinom", size, size / (size + np.where(mean < 1e9, mean, np.nan))),
    ),
}
