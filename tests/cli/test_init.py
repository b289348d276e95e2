import subprocess
import sys

import pytest

from bftest.cli import main


@pytest.mark.parametrize("command", [[], *([name] for name in main.commands)])
def test_every_help_page_has_an_example(cli, command):
    example = cli(*command, "--help").stdout.partition("Example:")[2]
    assert " ".join(["bftest", *command]) in example


def test_the_command_line_starts_without_numpy():
    code = "import sys, bftest.cli; sys.exit(bool({'numpy', 'pydantic'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
