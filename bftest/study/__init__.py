"""From a study file to a checked plan."""

from .audit import check_conditions, check_design
from .cells import Cell, Sample
from .document import Source
from .loading import load_study
from .plan import Plan
from .requests import Request
from .schema import Study
