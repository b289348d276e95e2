"""Whatever is wrong with numba or its cache, a study runs and keeps its counts."""

import os
import subprocess
import sys

import pytest

# Small studies, made to use every compiled loop. It prints their counts, then the loops it used.
PROGRAM = """
import bftest
from bftest.numerics.compiled.loading import Loops, load_compiled
from bftest.studies.planning import compiling

compiling._MANY_ROWS = compiling._MANY_SAMPLES = 0
for name in ("logit", "crudu-osorio"):
    print(bftest.simulate(name, replications=40, workers=1).rejections.tolist())
print(sum(load_compiled(name) is not None for name in Loops._fields))
"""


FULL_DISK = """
import errno, numba.core.caching
def fail(*arguments):
    raise OSError(errno.ENOSPC, "No space left on device")
numba.core.caching.IndexDataCacheFile.save = fail
"""


def run(prelude="", **environment):
    command = [sys.executable, "-W", "ignore", "-c", prelude + PROGRAM]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    *counts, loops = done.stdout.splitlines()
    return counts, int(loops)


@pytest.fixture(scope="module")
def counts():
    found, loops = run()
    assert loops == 6
    return found


@pytest.mark.slow
def test_numpy_serves_without_numba(counts):
    assert run("import sys; sys.modules['numba'] = None") == (counts, 0)


@pytest.mark.slow
def test_numpy_serves_when_numba_is_switched_off_or_broken(counts, tmp_path):
    assert run(NUMBA_DISABLE_JIT="1") == (counts, 0)
    (tmp_path / "numba.py").write_text("raise OSError('libllvmlite.so cannot be loaded')")
    assert run(PYTHONPATH=str(tmp_path)) == (counts, 0)


@pytest.mark.slow
def test_a_cache_that_cannot_be_written(counts, tmp_path):
    assert run(FULL_DISK, NUMBA_CACHE_DIR=str(tmp_path)) == (counts, 6)


@pytest.mark.slow
def test_an_empty_cache_file_is_replaced(counts, tmp_path):
    run(NUMBA_CACHE_DIR=str(tmp_path))
    for kind in ("nbi", "nbc"):  # an index, and the code
        files = list(tmp_path.rglob(f"*.{kind}"))
        for file in files:
            file.write_bytes(b"")
        for _ in range(2):
            assert run(NUMBA_CACHE_DIR=str(tmp_path)) == (counts, 6)
        assert files and all(file.stat().st_size for file in files)
