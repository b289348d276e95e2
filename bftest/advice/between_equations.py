"""The checks of independence between equations on separate rows, such as two waves of a panel."""

from collections.abc import Iterator

import numpy as np

from bftest.advice.doubts import Doubt
from bftest.advice.independence import RowsToCheck, doubts_in_order
from bftest.advice.joint_situation import JointSituation
from bftest.numerics import Mask, side_by_side


def doubts_between_equations(s: JointSituation) -> Iterator[Doubt]:
    """The equations are checked as one regression, in which each row has one residual."""
    can_check = all(part.has_residuals and part.setting.order for part in s.parts.values())
    if not (can_check and s.time_index) or s.fits.covariance.dependent:
        return
    if len(own_rows := _own_rows(s)) < 2:
        return
    regressors, residuals = [], np.zeros((1, 1, s.model.n))
    for equation in s.model.equations:
        if (own := own_rows.get(equation.name)) is not None:
            x, e = s.parts[equation.name].together.factors_of_scores
            standardised = e / np.sqrt((e**2).mean(axis=2, keepdims=True))
            regressors.append(equation.spread(x, s.model.n) * own)
            residuals = residuals + equation.spread(standardised, s.model.n) * own
    used = np.flatnonzero(np.any(list(own_rows.values()), axis=0))
    x, time_index = side_by_side(regressors)[:, :, used], s.time_index.take(used)
    yield from doubts_in_order(
        RowsToCheck((x, residuals[:, :, used]), s.fits.covariance), time_index
    )
    # The checks look for a positive correlation, but an outcome's sign is arbitrary.
    first, its_rows = next(iter(own_rows.items()))
    opposed = np.where(its_rows, -residuals, residuals)[:, :, used]
    for doubt in doubts_in_order(RowsToCheck((x, opposed), s.fits.covariance), time_index):
        yield doubt._replace(words=f"{doubt.words} That is with the sign of {first} reversed.")


def _own_rows(s: JointSituation) -> dict[str, Mask]:
    """The rows (n,) whose residuals each equation gives. A shared row goes to the larger one.

    An equation that would keep no more than half of its rows is left out.
    """
    names = (equation.name for equation in s.model.equations)
    present = dict(zip(names, s.model.present[0] > 0, strict=True))
    found, taken = {}, np.zeros(s.model.n, dtype=bool)
    for name in sorted(s.parts, key=lambda each: (-present[each].sum(), each)):
        if 2 * (own := present[name] & ~taken).sum() > present[name].sum():
            found[name], taken = own, taken | own
    return found
