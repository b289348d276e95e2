"""Runs the examples of Markdown pages, each page in an empty folder.

An `sh` block is run by bash and a `python` block by Python. A `yaml` block that starts with
`# NAME` is saved under that name. A `text` block must appear in the output of the block before it.
Blocks marked `shell`, such as those that install or need a cluster, are not run.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

RUNNERS = {"sh": ["bash", "-euc"], "python": [sys.executable, "-c"]}


def run_page(page: Path, folder: Path) -> int:
    """The number of blocks that were run."""
    output, count = "", 0
    for kind, body in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        if kind == "yaml" and (name := re.match(r"# (\S+\.yaml)\n", body)):
            (folder / name[1]).write_text(body, "utf-8")
        elif kind == "text" and " ".join(body.split()) not in " ".join(output.split()):
            sys.exit(f"{page} shows\n{body}\nbut the example prints\n{output}")
        elif kind in RUNNERS:
            run = subprocess.run([*RUNNERS[kind], body], cwd=folder, capture_output=True)
            if run.returncode:
                sys.exit(f"{page}: this example fails:\n{body}\n{run.stderr.decode()}")
            output, count = run.stdout.decode(), count + 1
    return count


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            print(f"{Path(argument).name}: {run_page(Path(argument), Path(scratch))} examples ran")
