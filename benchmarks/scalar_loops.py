"""What a researcher would write without bftest: statsmodels and SLSQP, one replication at a time.

Each function gives the statistics of the bundled study of the same name.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import statsmodels.api as sm
from scipy import optimize, special

Vector = np.ndarray


def _slsqp(loss: Callable[[Vector], Any], start: Vector, g: Any, jacobian: Any) -> Vector:
    constraint = {"type": "eq", "fun": g, "jac": jacobian}
    options = {"ftol": 1e-12}
    return optimize.minimize(
        loss, start, jac=True, method="SLSQP", constraints=constraint, options=options
    ).x


def _wald(gap: Vector, jacobian: Vector, covariance: Vector) -> float:
    return float(gap @ np.linalg.solve(jacobian @ covariance @ jacobian.T, gap))


def _ratio(b: Vector) -> tuple[Vector, Vector]:
    return np.array([b[1] - 1 / b[2]]), np.array([[0, 1, b[2] ** -2]])


def _product(b: Vector) -> tuple[Vector, Vector]:
    return np.array([b[1] * b[2] - 1]), np.array([[0, b[2], b[1]]])


def gregory_veall(y: Vector, x: Vector) -> dict[str, float]:
    """One sample of gregory-veall.yaml. `x` includes the constant."""
    fit = sm.OLS(y, x).fit()
    hat, covariance = fit.params, fit.cov_params()

    def loss(b: Vector) -> tuple[float, Vector]:
        e = y - x @ b
        return e @ e / len(y), -2 * x.T @ e / len(y)

    b = _slsqp(loss, hat, lambda b: _product(b)[0], lambda b: _product(b)[1])
    e = y - x @ b
    score = x.T @ e / (e @ e / len(y))
    k = np.array([[1, 0, 0], [0, b[1], b[2] + 1], [0, 0, -(b[1] ** -2)]])

    def bilinear(s: Vector, jacobian: Vector, gap: Vector) -> float:
        return float(s @ jacobian[0] / (jacobian[0] @ jacobian[0]) * gap[0])

    return {
        "W": _wald(*_ratio(hat), covariance),
        "W*": _wald(*_product(hat), covariance),
        "BF": bilinear(score, _ratio(b)[1], _ratio(hat)[0]),
        "BF*": bilinear(score, _product(b)[1], _product(hat)[0]),
        "BFc": bilinear(k.T @ score, _product(b[[0, 2, 1]])[1], _ratio(hat)[0]),
        "LM": float(score @ fit.normalized_cov_params @ x.T @ e),
        "D": float(len(y) * np.log(e @ e / fit.ssr)),
    }


def _ratios(b: Vector) -> tuple[Vector, Vector]:
    jacobian = [[0, 1 / b[2], -b[1] / b[2] ** 2, 0], [0, -b[3] / b[1] ** 2, -1, 1 / b[1]]]
    return np.array([b[1] / b[2] - 2, b[3] / b[1] - b[2]]), np.array(jacobian)


def _products(b: Vector) -> tuple[Vector, Vector]:
    jacobian = [[0, 1, -2, 0], [0, -b[2], -b[1], 1]]
    return np.array([b[1] - 2 * b[2], b[3] - b[1] * b[2]]), np.array(jacobian)


def logit(y: Vector, x: Vector) -> dict[str, float]:
    """One sample of logit.yaml. `x` includes the constant."""
    fit = sm.Logit(y, x).fit(disp=0)
    hat, covariance, n = fit.params, fit.cov_params(), len(y)

    def loss(b: Vector) -> tuple[float, Vector]:
        index = x @ b
        return (np.logaddexp(0, index) - y * index).mean(), x.T @ (special.expit(index) - y) / n

    b = _slsqp(loss, hat, lambda b: _products(b)[0], lambda b: _products(b)[1])
    score = fit.model.score(b)
    return {
        "W": _wald(*_ratios(hat), covariance),
        "W*": _wald(*_products(hat), covariance),
        "BF": float(score @ np.linalg.pinv(_ratios(b)[1]) @ _ratios(hat)[0]),
        "gradient": float(score @ (hat - b)),
        "LM": float(score @ np.linalg.solve(-fit.model.hessian(b), score)),
        "D": float(2 * (fit.llf + n * loss(b)[0])),
    }
