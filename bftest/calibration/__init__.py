"""From a statistic to a p-value, for studies and real data alike."""

from .bootstrap import Resampled, bootstrapped
from .delta import DeltaInterval, delta_interval, standard_error
from .options import Calibration
from .references import PValues, ReferenceDistribution, Test, p_values, uses_one_way
from .ties import at_most, tie_margin
