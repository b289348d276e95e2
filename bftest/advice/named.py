"""What a question names: coefficients, and averages over the rows."""

import numpy as np
import sympy

from bftest.hypotheses import Restriction, VectorFunction
from bftest.numerics import Array, congruence
from bftest.solvers.unrestricted import Unrestricted

_DEPENDENT = 1e-5  # the share of a gradient's length outside the span of those before it


def named_with_axes(null: Restriction, estimate: Array) -> tuple[list[int], Array]:
    """The positions of the null's variables that it names, and their gradients (1, k, p) at θ̂.

    An average that the others determine is left out, as the overall risk is beside both arms'.
    """
    if not null.derived:
        return null.named, null.space.chain_matrix[None, null.named]
    gradients = null.space.chain(null.gradients_of_variables(estimate))[0]
    kept: list[int] = []
    for position in null.named:
        if not null.is_derived(position) or _is_outside(gradients[position], gradients[kept]):
            kept.append(position)
    kept = kept or null.involved[:1]  # as where an average has no gradient
    return kept, gradients[None, kept]


def biases_from_curvature(null: Restriction, named: list[int], free: Unrestricted) -> Array:
    """What an average's own curvature adds to its bias, tr(HV)/2, in standard errors: (named,).

    In a binary model it offsets most of the bias that the coefficients pass on. Where it adds
    to that instead, it is a matter of wording, which the recommended tests allow for.
    """
    biases = np.zeros(len(named))
    for j, position in enumerate(named):
        if null.is_derived(position):
            average = VectorFunction([sympy.Symbol(null.variables[position])], null.space)
            hessian = average.curvature(free.theta, np.ones((1, 1)))
            variance = congruence(average.jacobian(free.theta).mT, free.vcov)
            biases[j] = (hessian * free.vcov).sum() / 2 / np.sqrt(variance.item())
    return biases


def _is_outside(gradient: Array, others: Array) -> bool:
    span = np.linalg.qr(others.T).Q
    rest = gradient - span @ (span.T @ gradient)
    return bool(np.linalg.norm(rest) > _DEPENDENT * np.linalg.norm(gradient))
