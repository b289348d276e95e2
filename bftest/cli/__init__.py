"""The command line. Each command imports what it needs only when it runs."""

import errno
import io
import os
import sys
from contextlib import nullcontext
from typing import Any

import click

from bftest.cli import check, interval, replay, report, simulate, studies, test
from bftest.cli.common import example, say
from bftest.cli.startup import ending_at_once
from bftest.errors import ComputationError, InputError, naming
from bftest.version import __version__


class _Commands(click.Group):
    """Turns errors into one message and an exit status."""

    def main(self, *args: Any, **kwargs: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8", errors="backslashreplace")
        return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with naming("flags"):
                return super().invoke(ctx)
        except (InputError, ComputationError) as error:
            say(f"Error: {error}")
            ctx.exit(2 if isinstance(error, InputError) else 1)
        except MemoryError:
            say("Error: out of memory. Use fewer rows, terms or workers.")
            ctx.exit(1)
        except OSError as error:  # files have their own messages, so this is standard output
            if error.errno != errno.ENOSPC:
                raise
            say(f"Error: the output could not be written ({error.strerror}). Make room for it.")
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python tries again as it ends
            ctx.exit(1)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=example("bftest simulate --config table1.yaml", "bftest report results.csv"),
)
@click.version_option(__version__, prog_name="bftest")
def main() -> None:
    """Test nonlinear hypotheses in ways that do not depend on how they are written.

    The exit status is 0 for success, 1 for a failed comparison or computation, and 2 for bad input.
    """


for _module in (simulate, report, check, test, interval, replay, studies):
    main.add_command(_module.command)


def run() -> None:
    """`main`, as a process of its own."""
    with ending_at_once() if sys.argv[1:2] in (["test"], ["interval"]) else nullcontext():
        main(prog_name="bftest")
