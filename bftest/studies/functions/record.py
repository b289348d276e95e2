"""What a provenance file and a checkpoint say of the code that was run."""

import hashlib
import inspect
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from bftest.studies.functions.code import Code
from bftest.studies.functions.modules import library_version

_ALWAYS = "any file, setting or other state that a function reads or keeps while it runs"


def code_record(code: Code) -> dict[str, Any]:
    """Its `sha256` covers any files of --code, all that the functions refer to, and versions."""
    every = code.contents.values()
    libraries = {x: library_version(x) for x in sorted({x for c in every for x in c.libraries})}
    digests = {name: contents.digest for name, contents in sorted(code.contents.items())}
    identity = json.dumps([digests, list(code.texts.values()), libraries])
    sources = {path.name: text for path, text in code.texts.items()} or _sources(code)
    imported = {file for c in every for file in c.modules.values() if file}
    imported -= {str(path) for path in code.texts}
    return {
        "sha256": hashlib.sha256(identity.encode()).hexdigest(),
        "functions": {name: function.place for name, function in code.used.items()},
        "source": {name: text.splitlines() for name, text in sources.items()},
        "not_vouched_for": [
            *(f"the library {name}, but for its version: {x}" for name, x in libraries.items()),
            *(
                f"the text of {Path(file).name}: the sha256 covers what was used of it"
                for file in sorted(imported)
            ),
            *(
                f"a value of the type {name}"
                for name in sorted({x for c in every for x in c.opaque})
            ),
            *(f"the text of {x}, which Python did not keep" for x in sources if not sources[x]),
            _ALWAYS,
        ],
    }


def _sources(code: Code) -> dict[str, str]:
    """The text of each of the user's functions, or nothing where it is lost."""
    sources = {}
    for name, contents in code.contents.items():
        for position, function in enumerate(contents.functions):
            key = function.__qualname__ if position else name
            sources[key] = ""
            with suppress(OSError, TypeError, SyntaxError):
                sources[key] = inspect.getsource(function.__code__)
    return sources
