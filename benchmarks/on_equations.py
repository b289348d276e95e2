"""Several equations at once, against the same equations one at a time."""

from functools import partial
from typing import Any

from on_data import FORMULA, clustered
from timing import Pair, peak_memory

import bftest

FORMULAS = {"cost": FORMULA, "gain": FORMULA.replace("y", "won")}
FAMILIES = {"cost": "gaussian", "gain": "logit"}


def against_separate_fits(n: int, cluster: str | None, in_memory: bool = False) -> Pair:
    """Least squares and a logit, with the recommended test of a ratio of two coefficients."""
    data = clustered(n)
    options: dict[str, Any] = {"cluster": cluster, "cov": None if cluster else "HC0"}

    def joined() -> None:
        bftest.fit(data, FORMULAS, family=FAMILIES, **options).test("cost.x1 / gain.x1 = 1")

    def separate() -> None:
        fits = [bftest.fit(data, FORMULAS[x], family=FAMILIES[x], **options) for x in FORMULAS]
        for model in fits:
            model.test("x1 / x2 = 1")

    if in_memory:
        return Pair(partial(peak_memory, joined), partial(peak_memory, separate), rounds=1)
    return Pair(joined, separate)
