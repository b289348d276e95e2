"""What an expression divides by, and what follows if that may be zero."""

from typing import NamedTuple

import numpy as np
import sympy

from bftest.errors import Caution, shorten
from bftest.expressions import ALL, INVERSES, NUMERIC, as_text
from bftest.hypotheses import Space
from bftest.inference.estimates import quantities
from bftest.inference.sets.monotone import MonotoneTransform
from bftest.statistics import Fits

_CLEARLY_NOT_ZERO = 1.96  # standard errors


class Denominator(NamedTuple):
    """That of an expression, with its distance from zero in standard errors."""

    text: str
    z: float
    has_one_sign: bool  # whatever the parameters are

    @property
    def may_be_zero(self) -> bool:
        return abs(self.z) < _CLEARLY_NOT_ZERO


def denominator_of(expression: sympy.Expr, fits: Fits, space: Space) -> Denominator | None:
    """None unless the expression divides by something that the data estimate."""
    below = MonotoneTransform(expression).inner.as_numer_denom()[1]
    if not below.free_symbols:
        return None
    estimate, error = quantities(fits, space, {"": below}).iloc[0]
    return Denominator(shorten(as_text(below)), estimate / error, _is_never_negative(below, space))


def _is_never_negative(expression: sympy.Expr, space: Space) -> bool:
    def stand_in(part: sympy.Expr) -> sympy.Symbol:
        least = ALL[0]
        if part.func in INVERSES:  # it is monotone, so it is least at an end of its domain
            least = NUMERIC[part.func](np.array(INVERSES[part.func][1])).min()
        elif average := space.derived.get(str(part)):
            least = average.range[0]
        return sympy.Dummy(positive=True) if least >= 0 else sympy.Dummy(real=True)

    parts = expression.atoms(sympy.Symbol, sympy.Function)
    return bool(expression.xreplace({part: stand_in(part) for part in parts}).is_nonnegative)


def about_one_side(expression: sympy.Expr, fits: Fits, space: Space) -> list[str]:
    """A caution on a one-sided test or bound, if the sign of a denominator is in doubt."""
    below = denominator_of(expression, fits, space) if fits.free.is_finite else None
    if below is None or below.has_one_sign or not below.may_be_zero:
        return []
    return [
        Caution(
            f"One side takes the sign of {below.text} for granted, but that has z = {below.z:.2f}. "
            "So the error rate can be twice the level. Use two sides."
        )
    ]
