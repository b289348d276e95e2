"""The command that shows one replication of a study."""

import shlex
from collections.abc import Mapping

from bftest.studies.functions.code import Code
from bftest.studies.planning.document import Source
from bftest.studies.planning.schema import Study
from bftest.studies.results import number_text


def replay_command(
    study: Study, source: Source, code: Code, settings: Mapping[str, float | str], replication: int
) -> str | None:
    """For the cell with these settings; None if the study or its code is in no file."""
    if not (source.config and code.files):
        return None
    words = ["bftest", "replay", "--config", source.config]
    for path in code.files:
        words += ["--code", str(path)]
    words += [word for key in source.overrides for word in (f"--{key}", str(getattr(study, key)))]
    at = ",".join(f"{name}={number_text(value)}" for name, value in settings.items())
    return shlex.join([*words, "--at", at, "--replication", str(replication)])
