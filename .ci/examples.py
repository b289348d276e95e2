"""Runs the examples of Markdown pages, each page in an empty folder.

An `sh` block is run by bash and a `python` block by Python. A `yaml` or `python` block that
starts with `# NAME` is saved under that name. A `text` block must appear in the output of the block
before it. Blocks marked `shell`, such as those that install or need a cluster, are not run.
"""

import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

RUNNERS = {"sh": ["bash", "-euc"], "python": [sys.executable, "-c"]}


def run_page(page: Path, folder: Path) -> int:
    """The number of blocks that were run."""
    output, count = "", 0
    for kind, body in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        if kind in ("yaml", "python") and (name := re.match(r"# (\S+\.(yaml|py))\n", body)):
            (folder / name[1]).write_text(body, "utf-8")
        elif kind == "text" and " ".join(body.split()) not in " ".join(output.split()):
            sys.exit(f"{page} shows\n{body}\nbut the example prints\n{output}")
        elif kind in RUNNERS:
            run = subprocess.run([*RUNNERS[kind], body], cwd=folder, capture_output=True)
            if run.returncode:
                sys.exit(f"{page}: this example fails:\n{body}\n{run.stderr.decode()}")
            output, count = run.stdout.decode(), count + 1
    return count


def run_in_scratch(page: Path) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        return f"{page.name}: {run_page(page, Path(scratch))} examples ran"


if __name__ == "__main__":
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for line in pool.map(run_in_scratch, map(Path, sys.argv[1:])):
            print(line)
