"""A null on all the coefficients of a term, as in C(region) = 0."""

import re
from collections.abc import Iterator, Mapping, Sequence

from bftest.errors import Caution, InputError, shorten
from bftest.expressions import quote, split_groups
from bftest.expressions.tokens import squeezed
from bftest.inference.formulas.design import INTERCEPT_ALIASES
from bftest.inference.formulas.syntax import split_top_level

_LEVELS = r"(?:\[(?:(?!\]:).)*\])?"  # what follows a variable in the name of one of its columns
# A contrast, a column of a basis, a lag or an interaction
_CODED = re.compile(r"\[[TSH]\.|(^|\.)(poly|bs|cr|lag|lead)\(|:")
_RANGE = re.compile(r"(?P<start>(\w+\.)?(lag|lead)\(.+,)(?P<first>\d{1,4}):(?P<last>\d{1,4})\)")
_FACTOR = re.compile(r"(?P<equation>\w+\.)??(C|factor|as\.factor)\((?P<column>.*)\)")


class WholeTerms:
    """`spellings` maps each way of writing a coefficient to its name."""

    def __init__(self, spellings: Mapping[str, str]) -> None:
        self._names = {squeezed(key): name for key, name in spellings.items()}

    def members(self, text: str) -> list[str]:
        """The coefficients of the term that the text is; none if it is a coefficient itself."""
        if not text.strip() or squeezed(text) in self._names:
            return []
        if lags := _RANGE.fullmatch(squeezed(text)):  # which may be a part of a longer one
            periods = range(int(lags["first"]), int(lags["last"]) + 1)
            each = [self._names.get(f"{lags['start']}{k})", "") for k in periods]
            if all(each):
                return each
        pattern = re.compile(_pattern(text))
        found = (name for key, name in self._names.items() if pattern.fullmatch(key))
        return list(dict.fromkeys(found))

    def written_out(self, texts: Sequence[str], notes: list[str]) -> list[str]:
        """The equations, with one for each coefficient of a term that is set to zero."""
        groups = (group for text in texts for group in split_groups(text))
        return [equation for group in groups for equation in self._written_out(group, notes)]

    def _written_out(self, equation: str, notes: list[str]) -> list[str]:
        sides = [side.strip() for side in split_top_level(equation, "=") if side.strip()]
        terms = {side: found for side in sides if (found := self.members(side))}
        if not terms:
            return [equation]
        if len(sides) > 1 and "0" not in sides:
            term = shorten(next(iter(terms)))
            raise InputError(
                f"{term} is a whole term, which can only be set to zero. Write {term} = 0, or name "
                f"its coefficients, such as {shorten(quote(next(iter(terms.values()))[0]))}."
            )
        for term, names in terms.items():
            notes.extend(self._cautions(term, names))
        each = ([*map(quote, terms[x])] if x in terms else [x] for x in sides if x != "0")
        return [f"{left} = 0" for lefts in each for left in lefts]

    def _cautions(self, term: str, names: list[str]) -> Iterator[Caution]:
        crossed = re.compile(f"{_pattern(term)}:.+|.+:{_pattern(term)}(:.+)?")
        others = (name for key, name in self._names.items() if crossed.fullmatch(key))
        if other := next((name for name in others if name not in names), None):
            yield Caution(
                f"The null on {shorten(term)} leaves its interactions free, such as "
                f"{shorten(quote(other))}. It is about the effect where those are zero."
            )
        has_every_level = not any(_CODED.search(name) for name in names)
        if has_every_level and self._names.keys().isdisjoint(INTERCEPT_ALIASES):
            yield Caution(
                f"The model has no intercept, so the null on {shorten(term)} sets each level's own "
                "coefficient to zero, and does not only make them equal."
            )


def _pattern(term: str) -> str:
    """That of the names of its coefficients.

    C(g) and factor(g) stand for one another, and for a g that has levels without either.
    """
    parts = []
    for part in map(squeezed, split_top_level(term, ":")):
        if factor := _FACTOR.fullmatch(part):
            equation, column = re.escape(factor["equation"] or ""), re.escape(factor["column"])
            parts.append(rf"{equation}(?:(?:C|factor)\({column}\)|{column}(?=\[)){_LEVELS}")
        else:
            parts.append(re.escape(part) + _LEVELS)
    return ":".join(parts)
