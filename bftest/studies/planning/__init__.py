"""From a study file to a checked plan."""

from .audit import check_conditions, check_design
from .calls import FitChoice
from .cells import Cell, Sample, StudyEntry
from .document import Source
from .estimands import Estimand
from .loading import load_study
from .own_entries import OwnEntry, OwnEstimate, OwnTest
from .plan import Plan
from .requests import Request
from .schema import MAIN, Study
