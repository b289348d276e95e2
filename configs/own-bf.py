"""Equation (2.2) of Gárate, Osorio and Crudu, for y = γ·x1 + β·x2 + N(0, 1) and g = βᵏ − 1."""

import numpy as np
from numpy.linalg import inv, pinv


def bilinear_form(sample, k):
    """BF = n·s(θ̃)′G⁺SΩ⁻¹g(θ̂), with the matrices at θ̃."""
    x1, x2, y, n = sample["x1"], sample["x2"], sample["y"], sample.n
    X = np.column_stack([x1, x2])
    restricted = np.array([x1 @ (y - x2) / (x1 @ x1), 1])
    score = X.T @ (y - X @ restricted) / n
    A, B = -X.T @ X / n, X.T @ X / n
    G = np.array([[0, k]])
    S = G @ inv(-A) @ G.T
    Omega = G @ inv(A) @ B @ inv(A) @ G.T
    g = np.array([sample.fit().estimates["beta"] ** k - 1])
    return {"statistic": n * score @ pinv(G) @ S @ inv(Omega) @ g, "df": 1}
