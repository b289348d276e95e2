"""Taking several factors' effects out of columns, by iteration.

within-py does it quickly, in threads of its own. Those do not survive a fork, and a child that asks
for them waits for ever. So a child whose parent had loaded within-py uses SciPy's LSMR instead.
"""

import os
import sys
from functools import cached_property
from typing import Any

import numpy as np

from bftest.numerics import Array, Index

TOLERANCE = 1e-11
ITERATIONS = 5000

_threads_are_lost = False


def _after_fork() -> None:
    global _threads_are_lost
    _threads_are_lost = "within" in sys.modules


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


class Demeaner:
    """For the factors' codes (factors, n), and weights (n,) if there are any."""

    def __init__(self, codes: Index, weights: Array | None) -> None:
        self._codes, self._weights = codes, weights

    def residuals(self, columns: Array) -> Array:
        """(k, n) -> (k, n), with NaN in a column for which the iteration did not converge."""
        result, good = np.full(columns.shape, np.nan), np.isfinite(columns).all(axis=1)
        if good.any() and (self._weights is None or np.isfinite(self._weights).all()):
            solve = self._by_scipy if _threads_are_lost else self._by_within
            result[good] = solve(columns[good])
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        return Demeaner, (self._codes, self._weights)  # within-py's solver cannot be pickled

    @cached_property
    def _solver(self) -> Any:
        import within

        return within.Solver(self._codes.astype(np.uint32).T, self._weights)

    def _by_within(self, columns: Array) -> Array:
        import within

        found = self._solver.solve_batch(columns.T, within.LsmrOptions(TOLERANCE, ITERATIONS))
        return np.where(found.converged, found.demeaned, np.nan).T

    def _by_scipy(self, columns: Array) -> Array:
        from scipy import sparse
        from scipy.sparse.linalg import lsmr

        n = self._codes.shape[1]
        weights = np.ones(n) if self._weights is None else self._weights
        blocks = [sparse.csr_array((np.ones(n), codes, np.arange(n + 1))) for codes in self._codes]
        dummies = sparse.hstack(blocks)
        totals = weights @ dummies
        dummies = dummies @ sparse.diags_array(np.where(totals > 0, totals, 1) ** -0.5)
        root = np.sqrt(weights)
        weighted = (sparse.diags_array(root) @ dummies).tocsr()
        residuals = np.full(columns.shape, np.nan)
        for column, out in zip(columns, residuals, strict=True):
            effects, _, iterations, *_ = lsmr(
                weighted, root * column, atol=TOLERANCE / 100, btol=0, conlim=0, maxiter=ITERATIONS
            )
            if iterations < ITERATIONS:
                out[:] = column - dummies @ effects
        return residuals
