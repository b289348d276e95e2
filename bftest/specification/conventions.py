"""Where studies and data differ. Each was released so, and must stay so."""

from collections.abc import Mapping
from typing import NamedTuple


class Conventions(NamedTuple):
    """The defaults and the leniencies of one kind of use."""

    defaults: Mapping[str, str]  # of estimators' options, where those are not the same for both
    sandwich_by_default: tuple[str, ...]  # estimators that take HC0, and not their own B
    simulates_critical_values: bool
    draws_unlike_resamples: bool  # a study may ask how a bootstrap fares when its model is wrong


STUDY = Conventions(
    {"first_step": "identity"}, (), simulates_critical_values=True, draws_unlike_resamples=True
)
DATA = Conventions(
    {"first_step": "2sls"},
    ("gmm", "objective"),
    simulates_critical_values=False,
    draws_unlike_resamples=False,
)
