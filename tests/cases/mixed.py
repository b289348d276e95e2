"""A table of mixed columns."""

import pandas as pd

import bftest
from tests.helpers import FAULTS

MIXED = pd.read_csv(FAULTS / "mixed.csv")


def run(file, *arguments, **options):
    return bftest.test(FAULTS / file, *arguments, **options)
