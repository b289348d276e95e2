"""Where a comparison of two equations may not be the one that was meant."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from bftest.errors import Caution, listing, shorten
from bftest.expressions import quote
from bftest.inference.formulas.design import FROM_THE_ROWS
from bftest.inference.joint.names import qualified
from bftest.inference.problem import Problem


class Compared(NamedTuple):
    """An equation, with those of its terms that a question names and those that are endogenous."""

    name: str
    problem: Problem
    outcome: str
    terms: Sequence[str]
    endogenous: Sequence[str]


def about_a_comparison(equations: Sequence[Compared], q: int) -> Iterator[Caution]:
    """The cautions on a question of q restrictions."""
    for first, second in combinations(equations, 2):
        if not (common := [term for term in first.terms if term in second.terms]):
            continue
        if not have_the_same_rows(first.problem, second.problem):
            yield from _about_codings(first, second, common)
        elif first.outcome == second.outcome:
            yield from _about_hausmans_test(first, second, common, q)


def _about_hausmans_test(
    first: Compared, second: Compared, terms: Sequence[str], q: int
) -> Iterator[Caution]:
    endogenous = sorted({*first.endogenous, *second.endogenous})
    if 0 < len(endogenous) < min(q, len(terms)):
        yield Caution(
            f"{first.name} and {second.name} differ only through {listing(endogenous)}, so "
            f"{q} restrictions are too many, and the p-value is too large. For Hausman's test, "
            "compare only the endogenous regressors."
        )


def have_the_same_rows(first: Problem, second: Problem) -> bool:
    return np.array_equal(first.rows.positions, second.rows.positions)


def _about_codings(first: Compared, second: Compared, terms: Sequence[str]) -> Iterator[Caution]:
    """One term has two meanings where a factor's base or a spline's knots depend on the rows."""
    seen = set()
    for term in terms:
        ours, theirs = (each.problem.codings.get(term, {}) for each in (first, second))
        for variable in (x for x in ours if x in theirs and x not in seen):
            if ours[variable] == FROM_THE_ROWS:
                cause = f"each equation computes {variable} from its own rows"
                remedy = "To compare them, make it a column of the data."
            elif ours[variable] != theirs[variable]:
                cause = (
                    f"{variable} has {shorten(ours[variable])} in {first.name}, and "
                    f"{shorten(theirs[variable])} in {second.name}"
                )
                remedy = "To compare them, choose a base that both have, with relevel()."
            else:
                continue
            seen.add(variable)
            both = " and ".join(quote(qualified(each.name, term)) for each in (first, second))
            yield Caution(f"{both} do not mean the same: {cause}. {remedy}")
