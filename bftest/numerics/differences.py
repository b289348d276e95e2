"""Finite differences, for objectives that have no formula and for checking those that have."""

from collections.abc import Callable

import numpy as np

from bftest.numerics.batches import Array


def central_difference(function: Callable[[Array], Array], theta: Array, steps: Array) -> Array:
    """Fourth-order derivatives: theta and steps (R, p), values (R, ...) -> (R, p, ...)."""
    derivatives = []
    for direction in np.eye(theta.shape[1]):
        shift = steps * direction
        near = function(theta + shift) - function(theta - shift)
        far = function(theta + 2 * shift) - function(theta - 2 * shift)
        derivatives.append(((8 * near - far).T / (12 * shift.sum(axis=1))).T)
    return np.stack(derivatives, axis=1)


def second_difference(function: Callable[[Array], Array], theta: Array, steps: Array) -> Array:
    """The Hessian (R, p, p) of a function with values (R,)."""
    return central_difference(lambda at: central_difference(function, at, steps), theta, steps)


def rough_second_difference(
    function: Callable[[Array], Array], theta: Array, value: Array, steps: Array
) -> Array:
    """The Hessian to second order, from p(p + 1) calls and the value at θ."""
    axes = np.eye(theta.shape[1])
    second_derivatives = np.empty((len(theta), *axes.shape))
    for j, k in zip(*np.triu_indices(len(axes)), strict=True):
        shift = steps * (axes[j] + axes[k]) / 2
        difference = function(theta + shift) + function(theta - shift) - 2 * value
        second_derivatives[:, j, k] = second_derivatives[:, k, j] = difference
    own = np.diagonal(second_derivatives, axis1=1, axis2=2)
    mixed = 2 * second_derivatives - (own[:, None] + own[:, :, None]) / 2
    return mixed / (steps[:, None] * steps[:, :, None])
