"""Taking several factors' effects out of columns, by iteration.

`Elimination` is quickest where the levels are well connected. Where it gives up, within-py takes
over. Its threads do not survive a fork, and a child that asks for them waits for ever. So a child
whose parent had loaded within-py uses SciPy's LSMR instead.
"""

import os
import sys
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from bftest.models.effects.elimination import Elimination
from bftest.numerics import Array, Groups, finite

TOLERANCE = 1e-11
ITERATIONS = 5000

_threads_are_lost = False


def _after_fork() -> None:
    global _threads_are_lost
    _threads_are_lost = "within" in sys.modules


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


class Demeaner:
    """For factors of which the largest comes first, and weights (n,) if there are any."""

    def __init__(self, factors: Sequence[Groups], weights: Array | None) -> None:
        self._factors, self._weights = factors, weights

    def residuals(self, columns: Array) -> Array:
        """(k, n) -> (k, n), with NaN in a column for which the iteration did not converge."""
        if self._weights is not None and not np.isfinite(self._weights).all():
            return np.full(columns.shape, np.nan)
        result = self._elimination.residuals(columns)
        unsolved = np.flatnonzero(np.isnan(result[:, 0]))
        if len(unsolved := unsolved[finite(columns[unsolved])]):
            solve = self._by_scipy if _threads_are_lost else self._by_within
            result[unsolved] = solve(columns[unsolved])
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        return Demeaner, (self._factors, self._weights)  # within-py's solver cannot be pickled

    @cached_property
    def _elimination(self) -> Elimination:
        return Elimination(self._factors, self._weights)

    @cached_property
    def _solver(self) -> Any:
        import within

        codes = np.array([factor.codes for factor in self._factors], dtype=np.uint32)
        return within.Solver(codes.T, self._weights)

    def _by_within(self, columns: Array) -> Array:
        import within

        found = self._solver.solve_batch(columns.T, within.LsmrOptions(TOLERANCE, ITERATIONS))
        return np.where(found.converged, found.demeaned, np.nan).T

    def _by_scipy(self, columns: Array) -> Array:
        from scipy import sparse
        from scipy.sparse.linalg import lsmr

        n = columns.shape[1]
        weights = np.ones(n) if self._weights is None else self._weights
        blocks = [sparse.csr_array((np.ones(n), f.codes, np.arange(n + 1))) for f in self._factors]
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
