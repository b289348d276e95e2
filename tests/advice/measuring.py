"""The size and the power of the advice in a design.

`python -m tests.advice.measuring tuned 10000` prints one of the manual's tables, and so do
`unseen` and `equations`. Further arguments choose the designs whose titles have them.
"""

import sys
from typing import NamedTuple

import numpy as np

from tests.advice.designs import JOINED_TUNED, JOINED_UNSEEN, SIDES, TUNED, UNSEEN, USUAL

SELDOM = 0.1  # with advice in a smaller share of the samples, a size is among all of them


class Rate(NamedTuple):
    events: int
    trials: int

    @property
    def share(self):
        return self.events / self.trials


class Findings(NamedTuple):
    """Each is by the label of a statistic."""

    size: dict
    advice: dict  # the samples that get it, if the null is true
    powers: list  # of the first null, at each effect

    @property
    def nulls(self):
        return [label for label in self.size if label not in (*SIDES, USUAL)]

    @property
    def sides(self):
        return [label for label in self.size if label in SIDES]

    def largest_size(self, labels):
        return max((self.size[label] for label in labels), key=lambda rate: rate.share)

    @property
    def least_advice(self):
        return min((self.advice[label] for label in self.nulls), key=lambda rate: rate.share)


def findings(design, replications, effects=np.s_[:]):
    """`effects` is a slice of the design's, of which the first is 0."""
    null, *others = (cell for _, cell in design.rates(replications, effects).groupby("effect"))
    size, advice = {}, {}
    for row in null.itertuples():
        advice[row.statistic] = Rate(row.replications - row.failures, row.replications)
        size[row.statistic] = _rejected(row)
    return Findings(size, advice, [_rejected(cell.iloc[0]) for cell in others])


def _rejected(row):
    advised = row.replications - row.failures
    return Rate(
        row.rejections, advised if advised >= SELDOM * row.replications else row.replications
    )


def table_row(title, found):
    """A line of the manual's table."""

    def percent(rate, digits=0):
        return f"{100 * rate.share:.{digits}f}"

    one_side = percent(found.largest_size(found.sides), 1) if found.sides else "–"
    power = percent(found.powers[0]) if found.least_advice.share >= SELDOM else "–"
    sizes = [percent(found.size[USUAL]), percent(found.largest_size(found.nulls), 1), one_side]
    return f"| {' | '.join([title, *sizes, percent(found.least_advice), power])} |"


if __name__ == "__main__":
    which, replications, *parts = sys.argv[1:]
    tables = {"tuned": TUNED, "unseen": UNSEEN, "equations": JOINED_UNSEEN | JOINED_TUNED}
    for title, design in tables[which].items():
        if any(part in title for part in parts or [""]):
            print(table_row(title, findings(design, int(replications), np.s_[:2])), flush=True)
