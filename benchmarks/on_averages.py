"""An average marginal effect, against marginaleffects and against itself on fewer rows."""

from functools import partial

import numpy as np
import statsmodels.formula.api as smf
from on_data import FORMULA, clustered
from timing import Pair, Skipped, Timed, peak_memory

import bftest

LOGIT, SLOPE = FORMULA.replace("y", "won"), "avg_slope(x1)"


def marginal_effect(wanted: str, cluster: str | None = None) -> Pair:
    """On 10⁵ rows, against the delta interval. Neither fit is timed.

    `wanted` is the member of the result that is read: `recommended`, or all its `sets`.
    """
    try:
        from marginaleffects import avg_slopes
    except ImportError:
        raise Skipped("pip install marginaleffects 'polars<2'") from None
    data = clustered(10**5)
    ours = bftest.fit(data, LOGIT, family="logit", cluster=cluster)
    robust = {"cov_type": "cluster", "cov_kwds": {"groups": data[cluster]}} if cluster else {}
    theirs = smf.logit(LOGIT, data).fit(disp=0, **robust)
    pair = Pair(
        lambda: getattr(ours.interval(SLOPE), wanted),
        lambda: avg_slopes(theirs, variables="x1"),
        rounds=15,
    )
    expected = pair.bottom().select("estimate", "std_error").to_numpy()
    np.testing.assert_allclose(ours.interval(SLOPE).estimates, expected, 1e-4)
    return pair


def memory() -> Pair:
    """The peak of that set on 10⁶ rows against that on 10⁵."""

    def peak(n: int) -> Timed:
        model = bftest.fit(clustered(n), LOGIT, family="logit")
        return peak_memory(lambda: model.interval(SLOPE).to_dict())

    return Pair(partial(peak, 10**6), partial(peak, 10**5), rounds=1)
