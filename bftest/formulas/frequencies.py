"""Frequency weights. Rows are really repeated, so every estimator and covariance honours them."""

from bftest.errors import InputError
from bftest.keywords import mention
from bftest.numerics.batches import Array, Index

MAX_REPEATED = 50_000_000


def repeated(rows: Index, counts: Array) -> Index:
    """Each of the rows, as many times as its count says."""
    if counts.sum() > MAX_REPEATED:
        raise InputError(
            f"the frequency weights stand for {counts.sum():,.0f} rows, and the limit is "
            f"{MAX_REPEATED:,}. For a binary or Poisson outcome under the model's own covariance, "
            f"prior weights ({mention('weights')}) give the same tests."
        )
    return rows.repeat(counts.astype(int))
