"""What a provenance file and a checkpoint say of the code that was run."""

import hashlib
import inspect
import json
import warnings
from contextlib import suppress
from functools import lru_cache
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

from bftest.studies.functions.code import Code
from bftest.studies.functions.contents import with_nested
from bftest.studies.functions.modules import library_version

_ALWAYS = "any file, setting or other state that a function reads or keeps while it runs"


def code_record(code: Code) -> dict[str, Any]:
    """Its `sha256` covers any files of --code, all that the functions refer to, and versions."""
    every = code.contents.values()
    libraries = {x: library_version(x) for x in sorted({x for c in every for x in c.libraries})}
    digests = {name: contents.digest for name, contents in sorted(code.contents.items())}
    identity = json.dumps([digests, list(code.texts.values()), libraries])
    sources = {path.name: text for path, text in code.texts.items()} | _sources(code)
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
            *(f"the text of {x}, which is lost or was edited" for x in sources if not sources[x]),
            _ALWAYS,
        ],
    }


def _sources(code: Code) -> dict[str, str]:
    """The text of each of the user's functions that no --code holds, or nothing if it is lost."""
    sources, loaded = {}, {str(path) for path in code.texts}
    for name, contents in code.contents.items():
        for position, function in enumerate(contents.functions):
            if function.__code__.co_filename in loaded:
                continue
            key = function.__qualname__ if position else name
            sources[key] = ""
            with suppress(OSError, TypeError, SyntaxError):
                if not _was_edited(function):
                    sources[key] = inspect.getsource(function.__code__)
    return sources


def about_edits(code: Code) -> list[str]:
    """A notebook goes on running a module as it was imported, whatever its file says now."""
    edited = {each.__code__.co_filename for each in code.own_functions if _was_edited(each)}
    return [
        f"{Path(file).name} was edited after it was imported, and its earlier code was run. To run "
        "the edit, reload it or restart Python."
        for file in sorted(edited)
    ]


def _was_edited(function: FunctionType) -> bool:
    """Whether the file that Python imported it from no longer compiles to it.

    Nothing can be said of code that another loader, such as pytest's, may have rewritten.
    """
    code, loader = function.__code__, function.__globals__.get("__loader__")
    if type(loader) is not SourceFileLoader or loader.path != code.co_filename:
        return False
    try:
        return code not in _compiled(Path(loader.path).read_bytes())
    except OSError:
        return False


@lru_cache(maxsize=16)
def _compiled(text: bytes) -> list[CodeType]:
    """The code of a file and of all its functions. None of it is run."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return list(with_nested(compile(text, "", "exec", dont_inherit=True)))
    except (SyntaxError, ValueError):
        return []
