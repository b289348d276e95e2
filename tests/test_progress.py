import os
import pty
import subprocess
import sys

import pytest


@pytest.mark.slow
def test_progress_is_shown_on_a_terminal_only():
    code = (
        "import bftest, bftest.progress as p; p.DELAY = 0.4; bftest.test('stackloss.csv', "
        "'STACKLOSS ~ .', 'AIRFLOW * WATERTEMP = 1', cov='HC3', bootstrap=60_000)"
    )
    screen, terminal = pty.openpty()
    subprocess.run([sys.executable, "-c", code], stderr=terminal, check=True)
    os.set_blocking(screen, False)  # so that an empty screen fails the test, and does not hang it
    assert b"Bootstrap" in os.read(screen, 100_000)
    assert not subprocess.run([sys.executable, "-c", code], capture_output=True).stderr
