import gc
import subprocess
import sys

import pytest


@pytest.mark.parametrize(("formula", "status"), [("STACKLOSS ~ AIRFLOW", 0), ("a ~ b", 2)])
def test_a_command_leaves_the_garbage_collector_as_it_was(cli, formula, status):
    cli("test", "stackloss.csv", "--formula", formula, "--null", "AIRFLOW = 1", status=status)
    assert (gc.isenabled(), gc.get_freeze_count()) == (True, 0)


def as_a_process(formula, after):
    program = "import atexit, sys\nfrom bftest.cli import run\ntry:\n    run()\n"
    program += f"finally:\n    {after}"
    line = ["test", "stackloss.csv", "--formula", formula, "--null", "AIRFLOW = 1"]
    return subprocess.run([sys.executable, "-c", program, *line], capture_output=True, text=True)


@pytest.mark.parametrize(("formula", "status"), [("STACKLOSS ~ AIRFLOW", 0), ("a ~ b", 2)])
def test_ending_at_once_loses_no_output_no_status_and_no_exit_handler(cli, formula, status):
    done = as_a_process(formula, after="atexit.register(print, 'handled', end='')")
    usual = cli(
        "test", "stackloss.csv", "--formula", formula, "--null", "AIRFLOW = 1", status=status
    )
    assert (done.returncode, done.stdout, done.stderr) == (
        status,
        usual.stdout + "handled",
        usual.stderr,
    )


def test_a_small_test_on_numbers_imports_none_of_the_slow_libraries():
    slow = ["formulaic", "scipy.linalg", "scipy.sparse", "scipy.stats", "unittest", "numba"]
    after = f"print(sys.modules.keys() & {slow}); import numpy; numpy.testing.assert_equal(1, 1)"
    done = as_a_process("STACKLOSS ~ AIRFLOW*log(WATERTEMP)", after=after)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "set()")
