import gc
import os

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import settings

from bftest.cli import main
from tests.cases.applied import data  # noqa: F401
from tests.cases.long_runs import (
    cluster,  # noqa: F401
    expected,  # noqa: F401
    simulate,  # noqa: F401
    spawn,  # noqa: F401
)
from tests.cases.results import odd_labels  # noqa: F401

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_configure():
    """Each worker has one core, and the libraries' many objects make collecting garbage slow."""
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # read by the workers, which start after this
    gc.set_threshold(50_000, 20, 20)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command in an empty folder. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """Runs the test in an empty folder."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def quiet():
    """For calls below the public functions, which are the ones that silence NumPy."""
    with np.errstate(all="ignore"):
        yield
