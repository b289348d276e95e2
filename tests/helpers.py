from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import bftest
from bftest.errors import Caution
from bftest.expressions.parser import Scope
from bftest.hypotheses.restrictions import parse_restriction
from bftest.hypotheses.space import Space, parse_bounds
from bftest.studies.engine.batch import Batch
from bftest.studies.engine.columns import built_in_columns
from bftest.studies.planning.loading import load_study
from bftest.studies.planning.plan import Plan

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests" / "reference"
FAULTS = ROOT / "tests" / "faults"
R_FILES = ROOT / "tests" / "r"
PANEL = pd.read_csv(R_FILES / "panel.csv")
POINT = np.array([[2.0, 3.0, 0.5, -1.5]])
STACKLOSS = pd.read_csv(ROOT / "bftest" / "data" / "stackloss.csv")
STACK_FORMULA = "STACKLOSS ~ AIRFLOW + WATERTEMP + ACIDCONC"
STACK_NULL = "AIRFLOW / WATERTEMP = 2"
SMALL = "k: [2, -2]\nsample_sizes: [25, 50]\nreplications: 400\n"


def bundled(name, **changes):
    return load_study(name)[0].model_dump() | changes


def notes(result):
    return " ".join(result.notes)


def cautions(result):
    return " ".join(note for note in result.notes if isinstance(note, Caution))


def restriction(texts, names="abcd", bounds=()):
    scope = Scope(tuple(names))
    space = Space(tuple(names), parse_bounds(bounds, scope))
    return parse_restriction([texts] if isinstance(texts, str) else texts, scope, space)


class Replications:
    """The first samples of a study's first cell, with their fits and statistics."""

    def __init__(self, config, count):
        plan = Plan(*load_study(config))
        self.cell = cell = plan.cells[0]
        with np.errstate(all="ignore"):
            design = cell.sample.design
            self.data = next(design.samples(design.streams(0), range(count), count)).data
            batch = Batch(plan, cell.sample, range(count), self.data, cell.n)
            found = {r.label: built_in_columns([batch], cell, r) for r in cell.requests}
        self.fits = batch.fits(cell)
        self.values = {label: columns["statistic"] for label, columns in found.items()}
        self.status = {label: columns["status"] for label, columns in found.items()}
        self.columns, self._batch = found, batch
        self._requests = {r.label: r for r in cell.requests}

    def p_values(self, label):
        return self._batch.p_values(self.cell, self._requests[label]).p_value

    def frame(self, row):
        return pd.DataFrame({name: x[row % len(x)] for name, x in self.data.items()})

    def restricted(self, name):
        return self.fits.restricted(self.cell.hypotheses["model"][name]).theta

    def covariance(self, row):
        point = self.fits.unrestricted
        bread = np.linalg.inv(point.information[row % len(point.information)])
        return bread @ point.variance[row % len(point.variance)] @ bread / self.cell.n


def within_binomial(count, trials, rate, confidence=0.999):
    low, high = stats.binom.interval(confidence, trials, rate)
    return low <= count <= high


def statistics(*arguments, **options):
    return bftest.test(*arguments, **options).tests.statistic
