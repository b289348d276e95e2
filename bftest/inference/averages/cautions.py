"""Where an average may not be the one that was meant."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from bftest.errors import Caution
from bftest.expressions import quote
from bftest.expressions.tokens import Token, squeezed
from bftest.inference.averages.predictions import Average, Predictions
from bftest.numerics import Array

_ROWS = 2000  # that are looked at, spread evenly
_MOST_COLUMNS = 60  # with more, their products would take too long to look at
_EXACT = 1e-6  # what a column that was computed from others leaves unexplained, if rounded
_EXPECTED = 5  # rows in which two dummies would both be 1, if they were unrelated
_ON_EACH_SIDE = 8  # rows of a dummy. With as many, they do not lie together by chance.
_LOGARITHM = re.compile(r"(np\.)?(log|log2|log10|log1p|ln)\(")


def about_an_expression(predictions: Predictions, tokens: Sequence[Token]) -> Iterator[Caution]:
    """The cautions on a null or a quantity that averages predictions or slopes."""
    calls = {squeezed(text) for kind, text in tokens if kind == "average"}
    for kind, text in tokens:
        mean = f"mean({quote(text)})"
        if kind == "name" and text in predictions.columns and squeezed(mean) not in calls:
            yield Caution(f"{quote(text)} by itself is a coefficient. For the data, write {mean}.")
    if _LOGARITHM.match(predictions.outcome) and _divides_by_a_prediction(tokens):
        yield Caution(
            f"The predictions are of {predictions.outcome}, so a ratio of them depends on the "
            "outcome's unit. For a ratio of geometric means, take exp() of their difference."
        )


def _divides_by_a_prediction(tokens: Sequence[Token]) -> bool:
    words = [token.text for token in tokens if token.text != "("]
    return any(sign == "/" and x.startswith("avg_prediction") for sign, x in pairwise(words))


def about_an_average(predictions: Predictions, average: Average) -> Iterator[str]:
    """The notes on one call."""
    columns, changed = _numeric_columns(predictions), average.changed
    held = {name: x for name, x in columns.items() if name not in changed}
    for name in filter(changed.__contains__, columns):
        other = _computed_from(columns[name], held, columns)
        if name in average.rows.settings:  # a step adds nothing to a slope
            other = other or _marks_a_range(columns[name], held)
        if other:
            yield Caution(
                f"{quote(other)} seems to be computed from {quote(name)}, but is a column of its "
                f"own, so {average.name} holds it fixed. Write it in the formula, as in I(x^2), "
                "x:z or I(x > 0)."
            )
        elif other := _rival_dummy(columns[name], held):
            yield Caution(
                f"{quote(name)} and {quote(other)} seem to be dummies of one factor, and "
                f"{average.name} changes only the first. Set them all, or use the factor."
            )
    if average.by and not predictions.is_linear:
        numbers, name = predictions.rows.read_as_numbers(average.by), quote(average.by)
        if numbers is not None and _is_dummy(numbers.to_numpy()):
            yield Caution(
                f"{name} is 0 or 1, and {average.name} is the derivative, as in statsmodels. "
                f"marginaleffects gives avg_prediction({name}=1) - avg_prediction({name}=0)."
            )


def _numeric_columns(predictions: Predictions) -> dict[str, Array]:
    rows = predictions.rows
    some = slice(None, None, max(1, rows.n // _ROWS))
    read = {name: rows.read_as_numbers(name) for name in sorted(predictions.columns)}
    found = {name: x.to_numpy()[some] for name, x in read.items() if x is not None}
    return {name: x for name, x in found.items() if np.isfinite(x).all() and np.ptp(x) > 0}


def _is_dummy(x: Array) -> bool:
    return bool(((x == 0) | (x == 1)).all())


def _computed_from(x: Array, held: dict[str, Array], every: dict[str, Array]) -> str | None:
    """A column that is a power or the logarithm of x, or its product with a third."""
    factors = list(every)[:_MOST_COLUMNS]
    candidates = [x * every[name] for name in factors]
    candidates += [x**2, x**3, np.log(x), np.sqrt(x), (x - x.mean()) ** 2]
    standardised = np.array(list(map(_standardised, candidates)))
    for name, column in held.items():
        matches = (standardised @ _standardised(column)) ** 2 > 1 - _EXACT
        if name in factors:  # a dummy that lies within x is its own product with x
            matches[factors.index(name)] = False
        if matches.any():
            return name
    return None


def _marks_a_range(x: Array, held: dict[str, Array]) -> str | None:
    """A dummy that says whether x lies within some range."""
    for name, other in held.items():
        if _is_dummy(other) and _ON_EACH_SIDE <= other.sum() <= len(x) - _ON_EACH_SIDE:
            ones, zeros = x[other == 1], x[other == 0]
            if _lie_outside(zeros, ones) or _lie_outside(ones, zeros):
                return name
    return None


def _lie_outside(values: Array, others: Array) -> bool:
    return bool(((values < others.min()) | (values > others.max())).all())


def _standardised(x: Array) -> Array:
    return (x - x.mean()) / np.linalg.norm(x - x.mean())


def _rival_dummy(x: Array, held: dict[str, Array]) -> str | None:
    """A dummy that is never 1 where x is, although chance would often make it so."""
    for name, other in held.items() if _is_dummy(x) else ():
        if _is_dummy(other) and not x @ other and x.sum() * other.mean() > _EXPECTED:
            return name
    return None
