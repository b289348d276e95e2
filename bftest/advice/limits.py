"""The thresholds of the advice. They were chosen by simulation, and the manual repeats them."""

from typing import NamedTuple

# The checks
RATIO = 1.25  # of two variances. With the smaller, a 5% test then has a size of 8%.
HINT, EVIDENCE, STRONG_EVIDENCE = 0.25, 0.05, 0.01  # levels at which it must also exceed chance
HIGH_CORRELATION = 0.5  # of the residuals, which matters whatever the regressors are
SEASONS = (4, 5, 7, 12, 24, 52)  # the lags that are checked, besides the first
# Pairs: the lags span so many seasons if correlation multiplies the variance by over so much.
SEASONS_TO_SPAN = ((10, 2.5), (3, 0))
FEW_ROWS = 10  # residual degrees of freedom. With fewer, a robust test costs most of the power.
SURVEY = 30  # with as many, weights may well be sampling weights
CERTAIN = 0.001  # the level for seasons, for feedback, and for a note on overdispersion
OVERDISPERSED = 1.2  # the χ²/df of counts that get that note


def level_of_doubt(residual_df: int) -> float:
    """That at which the model's own variance is given up for a larger one."""
    return STRONG_EVIDENCE if residual_df < FEW_ROWS else HINT


# Many parameters
FEW_PARAMETERS = 5  # so few bias no likelihood much, whatever their share of the rows
ROWS_PER_PARAMETER, ROWS_FOR_OWN_VARIANCE = 5, 10
BIAS_FROM_PARAMETERS = 0.6  # in standard errors. It is overestimated in the samples that reject.

# Errors that feed into later regressors
FEEDBACK = 0.3  # their least correlation with the regressors' innovations
BIAS = 0.4  # in standard errors. With as much, a one-sided 5% test has a size of 10%.
# Over n, these are added to an estimated root, which is too small in the samples that reject. The
# larger one would refuse a third of ordinary regressions on a lagged outcome.
ROOT_OF_A_PREDICTOR, ROOT_OF_THE_OUTCOME = 12, 5

# The model's own variance
FEW_EVENTS = 30  # with fewer of the rarer outcome, a sandwich is too small
LARGE_SAMPLE = 100  # residual degrees of freedom, from which a likelihood ratio is χ²

# Instruments
_LEAST_F = 10


class Strength(NamedTuple):
    """The effective F that a test needs, with a step for each over-identifying restriction."""

    constant: int
    step: int

    def needed(self, spare: int) -> int:
        return max(_LEAST_F, self.constant + self.step * spare)

    def __str__(self) -> str:
        line = f"{self.constant} + {self.step}s"
        return line if self.constant >= _LEAST_F else f"max({_LEAST_F}, {line})"


# With such a true F and errors that have a correlation of 0.9, a 5% test has a size of under 10%.
# A Wald-type test is preferred only well above its limit, since switching adds to the size.
F_FOR_LM, F_FOR_MD, STRONG = Strength(6, 3), Strength(15, 4), Strength(100, 5)

# Time series
UNITS_TO_CLUSTER = 5  # with as many, dependence within units is allowed for by clustering on them
BETWEEN_UNITS = 0.1  # with fewer, a question gets a caution if so much information is between them
COSINES_FOR_A_PANEL = 4  # with fewer, common shocks that do not persist get two-way clusters
PERSISTENT_SHOCKS = 0.3  # the autocorrelation of such shocks, above which they persist
SPECTRUM_FALL = 4  # the most by which the scores' spectrum may fall over the cosines
CAUTION = 1.5  # standard errors that are added to an autocorrelation for that

# Effective clusters, or rows
AMPLE = 10_000  # with as many, the jackknife would change nothing and only take time
ENOUGH, ENOUGH_PER_SPARE_MOMENT = 50, 15  # for MD without a jackknife
PER_SPARE_MOMENT = 4  # that LM needs for GMM's weights. In a series, these are cosines.
UNEVEN, UNEVEN_FOR_HUBER = 0.1, 0.18  # as a share of them all, if they are not ENOUGH
# With fewer, the wild bootstrap has little power. With more, the jackknife is as good.
FEW_FOR_BOOTSTRAP, MANY_FOR_BOOTSTRAP = 5, 15
CONCENTRATED = 0.25  # as a share of all the clusters; above it too, the jackknife is as good
QUICK_BOOTSTRAP = 20_000  # the clusters times the squared number of parameters
EVEN_TWO_WAY = 0.4  # the share of two-way F's degrees of freedom that must be effective
ALONE = 0.05  # the share of a variance that may come from errors which leave no residual
FEW_DEGREES = 4  # of freedom, below which the critical value is over 1.4 times the normal one
SKEWED = 0.15  # the skewness of an estimate, beyond which a one-sided t-test is too liberal

# Several equations
AMPLE_TOGETHER = 1000  # effective clusters, or rows, that the whole question needs besides
SKEWED_ON_ONE_SIDE = 0.03  # with less, the allowance for it would hardly change a p-value
LONG_TAILED = 1.5  # the skewness of residuals, beyond which that allowance may be too small

# The score test
CURVED = 0.25  # the share by which Q may differ from a parabola for MD to hold
LEVEL, MARGIN = 0.05, 1.25  # LM's limit must be so many times its critical value at this level
FAR, CLEAR = 50, 0.001  # it has faded if Q falls so many times its mean, and p is above this
