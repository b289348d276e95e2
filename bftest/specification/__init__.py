"""What is to be fitted and tested, checked by the same rules wherever it was written."""

from .conventions import DATA, STUDY
from .covariance import CovarianceChoice, check_covariance
from .model import Specification
from .p_values import check_calibration
