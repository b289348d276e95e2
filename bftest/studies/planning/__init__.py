"""From a study file to a checked plan."""

from .audit import check_conditions, check_design
from .calls import FitChoice
from .cells import Cell, Sample
from .document import Source
from .estimands import Estimand
from .loading import load_study
from .plan import Plan
from .requests import Request
from .schema import MAIN, Study
