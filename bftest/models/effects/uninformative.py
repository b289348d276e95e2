"""The rows that absorbed effects fit exactly, and that so say nothing about the coefficients."""

from collections.abc import Sequence

import numpy as np

from bftest.numerics import Array, Groups, Mask


def uninformative_rows(
    factors: Sequence[Groups], counts: Array | None, among: Mask | bool = True
) -> tuple[Mask, Mask]:
    """For `counts`, the rows of a level that has only zeros; and the rows alone in a level.

    Both have the shape of `counts` and `among`, (..., n), or else (n,). Removing a row of either
    kind can leave another of either kind.
    """
    shape = factors[0].codes.shape if counts is None else counts.shape
    kept: Mask = among & np.ones(shape, dtype=bool)
    all_zero, before = np.zeros(kept.shape, dtype=bool), 0
    while before != (before := kept.sum()):
        if counts is not None:
            for each in factors:
                all_zero |= kept & each.by_row(each.totals(counts * kept) == 0)
        kept &= ~all_zero
        for each in factors:
            kept &= each.by_row(each.totals(kept.astype(float)) != 1)
    return all_zero, among & ~(kept | all_zero)
