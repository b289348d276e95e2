"""The functions that a user hands over, and those of them that a study uses."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from bftest.errors import InputError, bad_option, mention, shorten, suggest
from bftest.files import STUDIES, code_beside
from bftest.studies.functions.batching import is_batched
from bftest.studies.functions.contents import Contents, with_nested
from bftest.studies.functions.generators import Generator
from bftest.studies.functions.modules import read_code, run_as_module
from bftest.studies.functions.problems import place_in

HandedOver = Mapping[str, Callable[..., Any]] | ModuleType


@dataclass(frozen=True, eq=False)
class Function:
    """One of them, with all that a worker must know of it."""

    name: str
    run: Callable[..., Any]
    is_batched: bool
    place: str  # where it is defined
    files: frozenset[str]  # the user's own, in which a problem is placed
    generators: list[Generator]  # all that it can reach
    drawn_from: set[int] = field(default_factory=set)  # those that a plain one was seen to use
    repeated: set[object] = field(default_factory=set)  # options and n that passed a second call

    def __str__(self) -> str:
        return f"{self.name} ({self.place})"


@dataclass(eq=False)
class Code:
    """`texts` are those of any files that were run. `used` and `contents` fill as names are met."""

    offered: dict[str, Callable[..., Any]] = field(default_factory=dict)
    texts: dict[Path, str] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)  # what --code would be given
    remedy: str = ""  # for a study that names a function when none was handed over
    used: dict[str, Function] = field(default_factory=dict)
    contents: dict[str, Contents] = field(default_factory=dict)

    @property
    def has_plain(self) -> bool:
        """Whether some function in use is called once for each sample."""
        return not all(function.is_batched for function in self.used.values())

    @property
    def own_functions(self) -> list[FunctionType]:
        """Those in use, and every helper of the user's that they refer to."""
        return [each for contents in self.contents.values() for each in contents.functions]

    @property
    def words(self) -> set[str]:
        """The names and quoted words in the functions, and so those of any columns they read."""
        codes = [code for each in self.own_functions for code in with_nested(each.__code__)]
        texts = [x for code in codes for x in (*code.co_names, *code.co_consts) if type(x) is str]
        return {word for text in texts for word in re.findall(r"[^\W\d]\w*", text)}

    def function(self, name: str) -> Function:
        """The one that a study names."""
        if name not in self.used:
            if name not in self.offered:
                raise InputError(self._about_missing(name))
            run = self.offered[name]
            contents = self.contents[name] = Contents(run)
            if self.texts and not contents.functions:
                raise InputError(f"{name} is a library's function. Call it from one of your own.")
            codes = [each.__code__ for each in contents.functions]
            place = place_in(codes[0], codes[0].co_firstlineno) if codes else "in a library"
            files = frozenset(code.co_filename for code in codes)
            self.used[name] = Function(
                name, run, is_batched(run), place, files, contents.generators
            )
        return self.used[name]

    def _about_missing(self, name: str) -> str:
        if self.remedy:
            return f"a study file alone never runs code. If you trust the code, {self.remedy}."
        where = " or ".join(map(str, self.texts)) or mention("functions")
        hint = suggest(name, self.offered) if self.offered else "Define it there."
        return f"there is no function '{shorten(name)}' in {where}. {hint}"


def code_in_files(paths: Sequence[Path], config: str) -> Code:
    """Run the files that --code names. Like a study, one may be bundled."""
    if not paths:
        beside = code_beside(Path(config))
        file = beside if beside.is_file() or (STUDIES / beside).is_file() else "FILE.py"
        return Code(remedy=f"give its file with --code {file}")
    code = Code(files=list(paths))
    for path in dict.fromkeys(paths):
        bundled = not path.exists() and path.suffix == ".py" and (STUDIES / path).is_file()
        code.texts[path] = read_code(STUDIES / path if bundled else path)
        for name, function in _callables(run_as_module(path, code.texts[path])).items():
            if code.offered.setdefault(name, function) is not function:
                raise InputError(f"{path}: an earlier --code defines {name} too. Rename one.")
    return code


def code_in_python(functions: HandedOver | None) -> Code:
    """What the keyword `functions` holds."""
    if functions is None:
        return Code(remedy="hand it over with functions={NAME: FUNCTION}, or as a module")
    if inspect.ismodule(functions):
        file = getattr(functions, "__file__", None)
        return Code(_callables(functions), files=[Path(file)] if file else [])
    if not isinstance(functions, Mapping):
        raise bad_option("functions", 'give a module, or a mapping such as {"levene": levene}.')
    return Code({str(name): each for name, each in functions.items() if callable(each)})


def _callables(module: ModuleType) -> dict[str, Callable[..., Any]]:
    return {name: each for name, each in vars(module).items() if callable(each)}
