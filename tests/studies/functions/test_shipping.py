import subprocess
import sys
from pathlib import Path

import pytest

from bftest import InputError
from bftest.studies.functions.code import code_in_files
from bftest.studies.functions.shipping import pack

CODE = """
import functools, pathlib, threading
from dataclasses import dataclass
from numpy.random import normal
from random import gauss
from scipy.stats import norm
import helpers_beside
OFFSET = float(pathlib.Path("offset.txt").read_text())
LOCK = threading.Lock()
@dataclass
class Box:
    value: "float"
@functools.cache
def factorial(k): return k * factorial(k - 1) if k else 1
def f():
    return Box(helpers_beside.twice(factorial(4)) + OFFSET).value, normal(), gauss(), norm.rvs()
def locked(): return LOCK
"""
WORKER = """
import random, sys, numpy as np
from bftest.studies.functions.shipping import unpack
f = unpack(sys.stdin.buffer.read()).used["f"].run
np.random.seed(1); random.seed(1); found = f()
np.random.seed(1); random.seed(1)
assert found == (48.5, np.random.normal(), random.gauss(), np.random.normal()), found
"""


@pytest.fixture
def code(scratch, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("mine.py").write_text(CODE)
    Path("helpers_beside.py").write_text("def twice(x): return 2 * x")
    Path("offset.txt").write_text("0.5")
    yield code_in_files([Path("mine.py")], "s.yaml")
    del sys.modules["helpers_beside"]


def test_a_worker_needs_none_of_the_files_and_uses_its_own_global_generators(code):
    code.function("f")
    Path("elsewhere").mkdir()
    subprocess.run([sys.executable, "-c", WORKER], input=pack(code), cwd="elsewhere", check=True)


def test_what_cannot_be_sent_is_named(code):
    code.function("locked")
    with pytest.raises(InputError, match=r"cannot be sent.*lock"):
        pack(code)
