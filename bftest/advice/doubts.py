"""What a check of an assumption finds."""

from typing import NamedTuple

import numpy as np

from bftest.covariances import Covariance
from bftest.numerics import Mask

EVERYWHERE = np.ones(1, dtype=bool)


class Doubt(NamedTuple):
    """Where an assumption fails, the covariance that does without it, and why for one data set."""

    where: Mask
    covariance: Covariance
    words: str
