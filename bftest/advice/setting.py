"""What the advice knows of the rows, beyond the model and its covariance."""

from typing import Literal, NamedTuple

# "frequency" is for frequencies that the model holds as weights, without repeating their rows.
Weights = Literal["prior", "frequency"] | None


class Setting(NamedTuple):
    """The defaults are those of rows without weights."""

    weights: Weights = None
    clusters_are: str = "cluster"  # what to call them


PLAIN = Setting()
