"""A hint to the memory allocator."""

import numpy as np


def keep_freed_memory() -> None:
    """Have glibc reuse large temporaries, instead of getting fresh pages for each from the system.

    It raises its thresholds for that to the size of a block that is freed, up to 32 MiB. The block
    is never touched, so this costs nothing elsewhere.
    """
    np.empty(31 * 2**20, dtype=np.uint8)
