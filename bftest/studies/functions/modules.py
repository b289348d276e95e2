"""Running a user's file of code, and telling the user's modules from installed ones."""

import linecache
import sys
import sysconfig
import traceback
from collections.abc import Mapping
from importlib import import_module, metadata
from pathlib import Path
from types import ModuleType
from typing import Any

from bftest.errors import InputError, located, shorten
from bftest.files import decode, read_bytes
from bftest.studies.functions.generators import GLOBAL, borrowed, reseed, seed_words
from bftest.studies.functions.problems import describe_error

_PREFIX = "_bftest_code_"  # so that a file called random.py does not take the place of that module
_MAX_BYTES = 10_000_000
_PACKAGE = Path(__file__).parents[2]


def read_code(path: Path) -> str:
    """The text of a file of code."""
    raw = read_bytes(path, _MAX_BYTES + 1)
    with located(str(path)):
        if path.suffix.lower() in (".ipynb", ".r", ".do", ".yaml", ".yml") or len(raw) > _MAX_BYTES:
            raise InputError("this is not a file of Python code. Save the functions in a .py file.")
        return decode(raw)[0]


def run_as_module(path: Path, text: str) -> ModuleType:
    """Import the text of that file. It can import the modules beside it, as a script can.

    The global generators have a fixed seed meanwhile, so that a design which it draws is the same
    in every run.
    """
    module = ModuleType(_PREFIX + path.stem.replace(".", "_"))
    module.__file__, sys.modules[module.__name__] = str(path), module
    linecache.cache[str(path)] = (len(text), None, text.splitlines(keepends=True), str(path))
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)
    try:
        with borrowed(GLOBAL):
            for generator in GLOBAL:
                reseed(generator, seed_words("loading"))
            exec(compile(text, str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(_about_loading(error, path)) from error
    return module


def _about_loading(error: BaseException, path: Path) -> str:
    if isinstance(error, SyntaxError) and error.filename == str(path):
        cause = shorten(error.msg, 120)
        return f"{path}, line {error.lineno}: this is not valid Python ({cause}). Correct it."
    frames = traceback.extract_tb(error.__traceback__)
    lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(path)]
    remedy = 'Correct it, or put what is not for the study under `if __name__ == "__main__":`.'
    if isinstance(error, ImportError):
        remedy = "Install what it imports, beside bftest."
    return f"{path}{''.join(lines[-1:])}: it cannot be loaded ({describe_error(error)}). {remedy}"


def is_own_namespace(namespace: Mapping[str, Any]) -> bool:
    """Whether these are the globals of a user's module, script or notebook."""
    name, file = str(namespace.get("__name__")), namespace.get("__file__")
    if name == "__main__" or name.startswith(_PREFIX):
        return True
    return namespace.get("__spec__") is None if file is None else is_own_file(file)


def is_own_file(file: str) -> bool:
    """Whether a module's file is Python code that was not installed."""
    path = Path(file)
    installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    ours = path.is_relative_to(_PACKAGE) or path.is_relative_to(sysconfig.get_path("stdlib"))
    return path.suffix == ".py" and not (installed or ours)


def library_version(name: str) -> str:
    """That of an installed package, by the name under which it is imported."""
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        try:
            return str(import_module(name).__version__)
        except (ImportError, AttributeError):
            return "unknown"
