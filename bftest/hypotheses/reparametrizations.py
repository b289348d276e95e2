"""Changes of coordinates θ = φ⁻¹(θ*), and hypotheses that reword one another."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy

from bftest.errors import InputError, suggest
from bftest.expressions import Scope, parse_expression, quote, symbols
from bftest.hypotheses.functions import VectorFunction
from bftest.hypotheses.restrictions import Restriction
from bftest.hypotheses.space import Space
from bftest.numerics import Array, multiply

Maps = tuple[Mapping[str, str], Mapping[str, str] | None]  # φ⁻¹ and φ, by parameter


class Reparametrization:
    """The map φ⁻¹ from starred to original parameters, and the null g*(θ*) = 0.

    A starred parameter has the name of its original. One that a map leaves out is unchanged.
    Without a rewording, g* is g composed with φ⁻¹.
    """

    def __init__(
        self, original: Restriction, reworded: Restriction | None, maps: Maps, scope: Scope
    ) -> None:
        self.space = original.space
        inverse_map, forward_map = maps
        starred = Space(self.space.names)
        self.inverse = VectorFunction(_parse_map(inverse_map, scope), starred)
        forward = forward_map and _parse_map(forward_map, scope)
        self.forward = VectorFunction(forward, starred) if forward else None
        images = dict(zip(symbols(starred.names), self.inverse.expressions, strict=True))
        composed = [e.xreplace(images) for e in original.expressions]
        self.restriction = Restriction(reworded.expressions if reworded else composed, starred)

    def original(self, starred: Array) -> Array:
        """φ⁻¹(θ*), in the model's working coordinates."""
        return self.space.working(self.inverse.value(starred))

    def jacobian(self, starred: Array) -> Array:
        """K = ∂φ⁻¹/∂θ*', (R, p, p), in the model's working coordinates."""
        k = self.inverse.jacobian(starred)
        return k if self.space.basis is None else multiply(self.space.basis.to_working[None], k)


def _parse_map(entries: Mapping[str, str], scope: Scope) -> list[sympy.Expr]:
    images = {symbol: symbol for symbol in symbols(scope.variables)}
    for name, text in entries.items():
        symbol = parse_expression(name if name not in scope.variables else quote(name), scope)
        if symbol not in images:
            raise InputError(f"'{name}' is not a parameter. {suggest(name, scope.variables)}")
        images[symbol] = parse_expression(str(text), scope)
    return list(images.values())


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """A null. A rewording names the hypothesis that it rewords, and shares that one's θ̃."""

    restriction: Restriction
    rewords: "Hypothesis | None" = None
    reparametrization: Reparametrization | None = None

    @property
    def original(self) -> "Hypothesis":
        """The hypothesis that this one rewords, or else itself."""
        return self.rewords or self
