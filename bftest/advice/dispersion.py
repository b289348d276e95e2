"""Signs that counts do not have the variance that their model gives them."""

from scipy import special

from bftest.advice import limits
from bftest.models import Counts
from bftest.numerics import Mask


def is_in_doubt(counts: Counts, df: int) -> Mask:
    """Where the advice does not rely on it. A robust test costs so little that a hint suffices."""
    if counts.fits_dispersion:
        return ~counts.are_whole | is_overdispersed(counts, df)
    return ~counts.are_whole | _pearson_rejects(counts, df, limits.level_of_doubt(df))


def is_overdispersed(counts: Counts, df: int) -> Mask:
    """Where that is all but certain, and matters. It is then also in doubt."""
    return _pearson_rejects(counts, df, limits.CERTAIN) & (counts.dispersion > limits.OVERDISPERSED)


def _pearson_rejects(counts: Counts, df: int, level: float) -> Mask:
    return ~counts.are_single_trials & (special.chdtrc(df, df * counts.dispersion) < level)
