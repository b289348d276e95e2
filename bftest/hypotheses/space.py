"""The parameters of a model: their names, their bounds and the coordinates used for computing."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from bftest.errors import InputError, shorten
from bftest.expressions import Scope, parse_relation
from bftest.hypotheses.derived import Derived
from bftest.numerics import Array, Mask, congruence, diagonal
from bftest.numerics.batches import choose

_ON_BOUND = 1e-5  # a distance in standard errors

Bounds = tuple[tuple[int, float, float], ...]  # (j, sign, limit), for sign·(θⱼ − limit) ≥ 0
_ROUNDING, _RELATIVE_ROUNDING = 1e-15, 1e-14  # by which a point on a bound may seem to break it


@dataclass(frozen=True, eq=False)
class Basis:
    """Working coordinates η = Rθ, in which an ill-conditioned design is orthonormal.

    Every statistic is unchanged by a linear change of coordinates, so models and solvers work in
    η and only expressions see θ.
    """

    to_working: Array
    to_natural: Array


@dataclass(frozen=True, eq=False)
class Space:
    """Named parameters, with their bounds, and any named functions of them."""

    names: tuple[str, ...]
    bounds: Bounds = ()
    basis: Basis | None = None
    derived: Mapping[str, Derived] = field(default_factory=dict)

    def natural(self, theta: Array) -> Array:
        """The users' parameters at working coordinates (R, p)."""
        return theta if self.basis is None else theta @ self.basis.to_natural.T

    def working(self, theta: Array) -> Array:
        """The inverse of `natural`."""
        return theta if self.basis is None else theta @ self.basis.to_working.T

    def chain(self, jacobian: Array) -> Array:
        """Derivatives by the users' parameters (..., p) as derivatives by working coordinates."""
        return jacobian if self.basis is None else jacobian @ self.basis.to_natural

    def deviations(self, vcov: Array) -> Array:
        """(R, p): the users' parameters' standard deviations, from a covariance in working ones."""
        return np.sqrt(diagonal(congruence(self.chain_matrix.T[None], vcov)))

    def beyond(self, theta: Array) -> Mask:
        """(R, number of bounds): which bounds each point breaks, by more than rounding."""
        natural = self.natural(theta)
        slack = _ROUNDING + _RELATIVE_ROUNDING * np.abs(theta) @ np.abs(self.chain_matrix).T
        broken = [sign * (natural[:, j] - limit) < -slack[:, j] for j, sign, limit in self.bounds]
        return np.array(broken, dtype=bool).reshape(len(self.bounds), len(theta)).T

    def at_bounds(self, theta: Array, vcov: Array, within: float = _ON_BOUND) -> Mask:
        """(R, number of bounds): which bounds each point is on. `vcov` is a covariance of θ̂."""
        natural, errors = self.natural(theta), self.deviations(vcov)
        on = [abs(natural[:, j] - limit) < within * errors[:, j] for j, _, limit in self.bounds]
        return np.array(on, dtype=bool).reshape(len(self.bounds), len(theta)).T

    def moved_to_bounds(self, theta: Array, chosen: Mask) -> Array:
        """A copy of the points, exactly on the chosen bounds (R, number of bounds)."""
        if not chosen.any():
            return theta.copy()
        natural = self.natural(theta).copy()
        for (j, _, limit), rows in zip(self.bounds, chosen.T, strict=True):
            natural[rows, j] = limit
        return choose(np.asarray(chosen.any(axis=1)), self.working(natural), theta)

    @property
    def chain_matrix(self) -> Array:
        """∂θ/∂η': the derivatives of the users' parameters by the working coordinates."""
        return self.chain(np.eye(len(self.names)))

    def reduced(self, kept: list[int]) -> tuple["Space", Array]:
        """The space of some parameters, the bounded among them, with orthonormal axes (p, k)."""
        names = tuple(self.names[j] for j in kept)
        bounds = tuple((kept.index(j), sign, limit) for j, sign, limit in self.bounds)
        if self.basis is None:
            return Space(names, bounds, None, self.derived), np.eye(len(self.names))[:, kept]
        axes, triangle = np.linalg.qr(self.basis.to_natural[kept].T)
        basis = Basis(np.linalg.inv(triangle).T, triangle.T)
        return Space(names, bounds, basis, self.derived), axes

    def reflect(self, theta: Array) -> Array:
        """Each point mirrored in the bounds that it breaks: a start for a search inside them."""
        natural = self.natural(theta).copy(order="F")
        for j, sign, limit in self.bounds:
            others = [abs(b - limit) / 2 for i, s, b in self.bounds if i == j and s != sign]
            gap = sign * (natural[:, j] - limit)
            inside = np.minimum(-gap, min(others, default=np.inf))
            natural[:, j] = np.where(gap < 0, limit + sign * inside, natural[:, j])
        return self.working(natural)


def parse_bounds(texts: Iterable[str], scope: Scope) -> Bounds:
    """Read bounds such as `beta > 0` and `0 < rho < 1` on the variables of `scope`."""
    names = list(scope.variables)
    bounds = []
    for text in texts:
        relation = parse_relation(text, scope)
        pairs = list(zip(pairwise(relation.sides), relation.signs, strict=True))
        if not pairs or set(relation.signs) - {"<", ">"}:
            raise _not_a_bound(text)
        for (left, right), operator in pairs:
            name, limit = (left, right) if left.is_Symbol else (right, left)
            if not (name.is_Symbol and limit.is_Number):
                raise _not_a_bound(text)
            above = (operator == ">") == (name is left)
            bounds.append((names.index(name.name), 1.0 if above else -1.0, float(limit)))
    for j, sign, low in bounds:
        if sign > 0 and any(i == j and s < 0 and high <= low for i, s, high in bounds):
            raise InputError(f"the bounds on {names[j]} leave it no room. Widen them.")
    return tuple(bounds)


def _not_a_bound(text: str) -> InputError:
    return InputError(f"'{shorten(text)}' is not a bound. Write it as b > 0 or 0 < b < 1.")
