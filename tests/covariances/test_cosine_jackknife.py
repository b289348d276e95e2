import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bftest


def lag_one(series, later, earlier):
    """The largest autocorrelation of any combination of the columns, with Kendall's correction."""
    now, before = series[later], series[earlier]
    ratio = np.linalg.solve(now.T @ now + before.T @ before, now.T @ before + before.T @ now)
    found = np.linalg.eigvals(ratio).real.max()
    return found + (1 + 3 * found) / len(series)


def by_definition(data, x, q):
    """MD for the first q coefficients, its bias and its df, from n by n matrices."""
    root, periods, span = np.sqrt(data.w.to_numpy()), data.t.to_numpy(), data.t.max() + 1
    x, y = x * root[:, None], data.y.to_numpy() * root
    weights, annihilator = np.linalg.pinv(x)[:q], np.eye(len(x)) - x @ np.linalg.pinv(x)
    weights = np.linalg.solve(np.linalg.cholesky(weights @ weights.T), weights)
    j = np.arange(1, int(0.4 * span ** (2 / 3)) + 1)
    cosines = np.sqrt(2 / len(j)) * np.cos(np.pi * np.outer(j, periods + 0.5) / span)
    terms = (weights / np.diag(annihilator))[:, None] * cosines @ annihilator  # (q, ν, n)
    statistic = weights @ y @ np.linalg.solve((terms @ y) @ (terms @ y).T, weights @ y)
    expected = np.einsum("sjn,tjn->st", terms, terms)
    terms = np.einsum("st,tjn->sjn", np.linalg.inv(np.linalg.cholesky(expected)), terms)
    forms = np.einsum("sjm,tjn->stmn", terms, terms)
    df = q * (q + 1) / (((forms + forms.swapaxes(2, 3)) ** 2).sum() / 2)
    ids, residuals = data.id.to_numpy(), (annihilator @ y)[:, None]
    pairs = np.nonzero((periods[:, None] == periods + 1) & (ids[:, None] == ids))
    rho = lag_one(weights.T, *pairs) * lag_one(residuals, *pairs)
    if ids.any():
        summed = pd.DataFrame(weights.T * residuals).groupby(periods).sum().to_numpy()
        rho = max(rho, lag_one(summed, np.s_[1:], np.s_[:-1]))
    seen = np.mean(1 / (1 + rho * (np.pi * j / span / (1 - rho)) ** 2))
    return statistic, seen * q / np.trace(np.linalg.inv(expected)), df


@pytest.mark.parametrize("shape", ["series", "gaps", "panel", "both effects"])
@pytest.mark.parametrize("q", [1, 2])
def test_its_statistic_bias_and_degrees_of_freedom_follow_their_definition(shape, q):
    rng, n = np.random.default_rng(0), 210
    data = pd.DataFrame(rng.normal(size=(n, 3)), columns=list("xzy")).ewm(alpha=0.3).mean()
    data["id"], data["t"] = np.divmod(range(n), n if shape in ("series", "gaps") else 70)
    data = data.assign(w=rng.uniform(1, 3, n))[(data.t % 7 != 3) | (shape != "gaps")]
    absorb = {"panel": ["id"], "both effects": ["id", "t"]}.get(shape, [])
    effects = [pd.get_dummies(data[name]) for name in absorb] or [np.ones(len(data))]
    x = np.column_stack([data.x, data.z, *effects])
    statistic, bias, df = by_definition(data, x, q)
    options = {"time": "t", "panel": "id", "weights": "w", "absorb": absorb}
    model = bftest.fit(data.sample(frac=1, random_state=0), "y ~ x + z", cov="EWC3", **options)
    row = model.test(["x = 0", "z = 0"][:q], reference="satterthwaite").tests.loc["MD"]
    expected = stats.f.sf(statistic * bias * (df - q + 1) / (df * q), q, df - q + 1)
    assert_allclose([row.statistic, row.denominator_df], [statistic, df - q + 1], 1e-6)
    assert row.p_value == pytest.approx(expected, 1e-6)


def test_a_mean_has_as_many_degrees_of_freedom_as_cosines():
    data = pd.DataFrame({"y": np.random.default_rng(0).normal(size=125)})
    found = bftest.test(data, "y ~ 1", "Intercept = 0", cov="EWC3", reference="satterthwaite")
    assert found.tests.denominator_df["MD"] == pytest.approx(10)
