import subprocess
import sys

import pytest

from bftest.studies.functions.contents import Contents
from bftest.studies.functions.generators import GLOBAL

NOTEBOOK = """
import functools, threading
from dataclasses import dataclass
import numpy as np, pandas as pd
from scipy import stats
from scipy.stats import norm
rng = np.random.default_rng()
TABLE = pd.DataFrame({"n": [20, 50], "critical": [2.1, 2.0], "name": ["a", "b"]})
WORDS = {"one", "two", "three"}
UNUSED = 7
@dataclass
class Rule:
    cut: float = 0.25
    @property
    def twice(self): return 2.5 * self.cut
@functools.cache
def helper(n): return n + 11
@np.errstate(all="ignore")
def quiet(x): return x + 12
def outer(shift):
    def f(sample, trim=0.125):
        import statsmodels.api
        found = [helper(k) + quiet(k) for k in range(3)]
        return found, TABLE, WORDS, Rule().twice, shift, norm.sf(rng.normal()), stats.t, "text"
    return f
f = functools.partial(outer(13), trim=0.375)
"""


def contents(text, cell="<cell 1>"):
    namespace = {"__name__": "__main__"}
    exec(compile(text, cell, "exec"), namespace)
    return Contents(namespace["f"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("2.1,", "2.2,"),
        ('"two"', '"four"'),
        ("0.25", "0.5"),
        ("2.5 *", "2.5 +"),
        ("11", "10"),
        ("12\n", "10\n"),
        ("13", "10"),
        ("0.125", "0.1"),
        ("0.375", "0.1"),
        ("range(3)", "range(4)"),
        ("norm.sf", "norm.cdf"),
        ("import norm", "import t as norm"),
        ('"text"', '"test"'),
    ],
)
def test_an_edit_to_anything_that_a_function_refers_to_changes_its_digest(old, new):
    assert old in NOTEBOOK
    assert contents(NOTEBOOK.replace(old, new)).digest != contents(NOTEBOOK).digest


def test_its_place_comments_and_what_it_does_not_use_do_not():
    moved = "# a comment\n\n" + NOTEBOOK.replace("UNUSED = 7", "UNUSED = 8")
    assert contents(moved, "<cell 9>").digest == contents(NOTEBOOK).digest


@pytest.mark.slow
def test_nor_does_the_process(monkeypatch):
    script = NOTEBOOK + f"from {Contents.__module__} import Contents; print(Contents(f).digest)"
    printed = set()
    for order in ("1", "2"):
        monkeypatch.setenv("PYTHONHASHSEED", order)
        printed.add(subprocess.check_output([sys.executable, "-c", script]))
    assert len(printed) == 1


def test_its_libraries_generators_and_opaque_values_are_found():
    found = contents(NOTEBOOK.replace("UNUSED = 7", "WORDS = threading.Lock()"))
    assert found.libraries >= {"numpy", "pandas", "scipy", "statsmodels"}
    assert len(found.generators) == len(GLOBAL) + 1
    assert found.opaque == {"lock"}
