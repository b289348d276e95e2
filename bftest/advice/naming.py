"""The coefficient, and the clusters or rows, behind a refusal or a wide set."""

import numpy as np

from bftest.advice.situation import Situation
from bftest.errors import shorten
from bftest.numerics import Groups

_MOST_NAMED = 3  # clusters or rows
_STANDS_OUT = 0.4  # times the largest share
_HIGH_LEVERAGE = 0.6


def worst_placed(s: Situation) -> int:
    """Which of the named coefficients has the fewest effective clusters or rows."""
    return int(np.argmin([s.least_count([each])[0] for each in s.each]))


def where_it_rests(s: Situation, which: int) -> str:
    """A sentence on the few clusters or rows that one coefficient rests on; empty if none do."""
    information = s.each[which]
    clusters = min(s.dependence.clusters or (None,), key=lambda by: information.effective_count(by))
    shares = information.shares(clusters)[0]
    heavy = np.flatnonzero(shares >= _STANDS_OUT * shares.max())
    if not 0 < len(heavy) <= min(_MOST_NAMED, len(shares) / 2):
        return ""
    places = _joined([_place(s, clusters, j) for j in heavy.tolist()])
    share, name = shares[heavy].sum(), s.name(s.named[which])
    return f" Of the information about {name}, {share:.0%} is in {places}."


def high_leverages(s: Situation) -> str:
    """A sentence on the few rows that the fit all but passes through; empty if there are none."""
    if not s.dependence.independent:
        return ""
    jackknife = s.dependence.jackknife
    rows = jackknife.rows(s.fits.under(jackknife).unrestricted.estimate)
    leverage = np.where(rows.fitted_exactly, 0, rows.leverage)[0]
    high = np.flatnonzero(leverage > _HIGH_LEVERAGE)
    if not 0 < len(high) <= _MOST_NAMED:
        return ""
    each = [f"{leverage[j]:.2f} in {_place(s, None, j)}" for j in high[np.argsort(-leverage[high])]]
    return f" The leverage is {_joined(each)}."


def _joined(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _place(s: Situation, clusters: Groups | None, position: int) -> str:
    first = int(np.argmax(clusters.codes == position)) if clusters else position
    if clusters and clusters.label:
        return shorten(clusters.label(first))
    (row,) = s.setting.row_labels(np.array([first]))
    return f"the {s.dependence.unit} of row {row}" if clusters else f"row {row}"
