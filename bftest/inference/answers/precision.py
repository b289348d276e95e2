"""The standard error and the degrees of freedom that stand behind a recommended answer."""

from typing import Any

import numpy as np

from bftest.advice.guards import Guarded
from bftest.advice.methods import Floor, Method
from bftest.advice.situation import Situation
from bftest.calibration import Calibration, DeltaInterval, ReferenceDistribution, delta_interval
from bftest.covariances import Adjusted
from bftest.hypotheses import Hypothesis, Restriction, VectorFunction
from bftest.numerics import or_none
from bftest.statistics import Fits


def behind_a_set(
    method: Method, fits: Fits, quantity: VectorFunction, alpha: float
) -> dict[str, Any]:
    """Of a method's covariances, the one that gives the widest interval at the estimate counts."""
    fits = fits.under(method.covariance)
    choices = (Floor(method.covariance, method.reference), *method.floors)
    found = [
        delta_interval(fits.under(covariance), quantity, Calibration(reference), alpha)
        for covariance, reference in choices
    ]
    widest = max(found, key=lambda each: np.nan_to_num(each.reach[0]))
    return _fields(method, fits, widest, widest.reference)


def degrees_at(method: Method, fits: Fits, quantity: VectorFunction, value: float) -> float:
    """Satterthwaite's degrees of freedom in the method's test that the quantity has that value."""
    null = Hypothesis(Restriction([quantity.expressions[0] - value], quantity.space))
    assert isinstance(method.covariance, Adjusted)
    return float(Situation(fits, null).degrees_of_freedom(method.covariance)[0])


def behind_a_test(
    method: Method, fits: Fits, quantity: VectorFunction | None, best: Guarded
) -> dict[str, Any]:
    """The estimate, error and df of the test that decided. A joint null has no `quantity`."""
    fits = fits.under(method.covariance).under(best.covariance)
    any_level = 0.05  # the interval's ends are not used
    delta = delta_interval(fits, quantity, Calibration(), any_level) if quantity else None
    return _fields(method, fits, delta, best.found.reference)


def _fields(
    method: Method, fits: Fits, delta: DeltaInterval | None, reference: ReferenceDistribution
) -> dict[str, Any]:
    """The error takes in the factor by which the reference scales the statistic.

    So for a linear quantity, MD's set is the estimate ± t(df) standard errors.
    """
    estimate = error = df = np.nan
    if delta and fits.free.is_finite:
        estimate = delta.estimate.value[0]
        error = (delta.std_error.value / np.sqrt(reference.scale))[0]
    if reference.df is not None and not method.resamples:
        df = np.ravel(reference.df)[0]
    return {"estimate": or_none(estimate), "std_error": or_none(error), "df": or_none(df)}
