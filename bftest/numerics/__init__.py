"""Batched linear algebra, numerical derivatives and status codes."""

from .batches import (
    TINY,
    Array,
    Index,
    Mask,
    Shape,
    choose,
    expand,
    finite,
    side_by_side,
    take,
    take_shared,
)
from .groups import Groups, TimeIndex, lag_pairs
from .linalg import (
    Cholesky,
    apply,
    block_diagonal,
    congruence,
    diagonal,
    dot,
    mean_outer,
    mean_product,
    multiply,
)
from .spectral import eigen, largest_eigenvalue
from .status import COUNTED, Codes, Status, by_cause, first_failure, flag, has_supremum, or_none
