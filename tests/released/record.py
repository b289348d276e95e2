"""Records the fixtures of one release, with whichever bftest is importable. See README.md."""

import shlex
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent / sys.argv[1]
BFTEST = [sys.executable, "-m", "bftest"]
# Sends itself Ctrl-C once two blocks are finished, or for `long-counting` once the search for the
# critical values is over and two more are.
INTERRUPTED = """
import os, signal, sys, bftest.cli as c, bftest.simulation.checkpoints as k
record, calls = k.Progress.record, []
def counted(progress, *arguments):
    record(progress, *arguments)
    if not ("long-counting" in str(sys.argv) and k.searching(progress.brackets)):
        calls.append(1)
    if len(calls) == 2:
        os.kill(os.getpid(), signal.SIGINT)
k.Progress.record = counted
c.main()
"""


def run(*command, check=True):
    return subprocess.run(command, cwd=HERE, check=check, stdout=subprocess.PIPE).stdout


for folder in ("results", "checkpoints", "commands"):
    shutil.rmtree(HERE / folder, ignore_errors=True)
    (HERE / folder).mkdir()
for study in sorted(HERE.glob("studies/*.yaml")):
    for folder, program in (("results", BFTEST), ("checkpoints", [BFTEST[0], "-c", INTERRUPTED])):
        line = f"simulate --config studies/{study.name} --output {folder}/{study.stem}.csv"
        if study.stem == "long-replicates":
            line += f" --replicates {folder}/replicates.csv"
        if folder == "results" or study.stem.startswith("long-"):
            run(*program, *line.split(), "--workers", "1", check=folder == "results")
for number, line in enumerate((HERE / "commands.txt").read_text().splitlines(), start=1):
    (HERE / "commands" / f"{number}.json").write_bytes(run(*BFTEST, *shlex.split(line), "--json"))
(HERE / "program.json").write_bytes(run(sys.executable, "program.py"))
