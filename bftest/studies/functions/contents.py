"""All that a function refers to: its code, the user's helpers and values, and libraries.

Their digest changes with an edit to any of them, but not with the process or the notebook's cell.
"""

import dis
import hashlib
import sys
from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

from bftest.studies.functions.generators import GLOBAL, Generator, is_generator
from bftest.studies.functions.modules import is_own_file, is_own_namespace

_ATOMS = (str, int, float, complex, type(None), type(...))
_BOOKKEEPING = {"_abc_impl", "__dict__", "__weakref__", "__module__", "__firstlineno__"}


class Contents:
    """What was found by following every reference from one function."""

    def __init__(self, function: Any) -> None:
        self.functions: list[FunctionType] = []  # the user's own
        self.modules: dict[str, str | None] = {}  # the user's own, with their files
        self.libraries: set[str] = set()
        self.generators: list[Generator] = list(GLOBAL)
        self.opaque: set[str] = set()  # the types of values that cannot be looked into
        self.digest = self._follow(function)

    def _follow(self, start: Any) -> str:
        digest, pending, seen = hashlib.sha256(), [start], dict[int, tuple[int, Any]]()
        while pending:
            value = pending.pop()
            if isinstance(value, bytes):
                digest.update(hashlib.sha256(value).digest())
            elif isinstance(value, _ATOMS):
                digest.update(f"{value!a};".encode())
            elif id(value) in seen and not isinstance(value, tuple):  # equal ones may be shared
                digest.update(f"@{seen[id(value)][0]};".encode())
            else:
                seen[id(value)] = len(seen), value  # held, so that its id is not used again
                parts = list(self._parts(value))
                digest.update(f"{type(value).__name__}({len(parts)});".encode())
                pending += reversed(parts)
        return digest.hexdigest()

    def _parts(self, value: Any) -> Iterable[Any]:
        if type(value) in (list, tuple):
            return value
        if type(value) in (dict, MappingProxyType):
            return value.items()
        if isinstance(value, set | frozenset):
            return sorted(value, key=repr)
        if isinstance(value, CodeType):
            arguments = value.co_argcount, value.co_kwonlyargcount, value.co_varnames
            return (
                value.co_code,
                value.co_exceptiontable,
                value.co_consts,
                value.co_names,
                arguments,
            )
        if isinstance(value, FunctionType):
            return self._of_function(value)
        if isinstance(value, MethodType):
            return value.__func__, value.__self__
        if isinstance(value, property):
            return value.fget, value.fset
        if isinstance(value, ModuleType):
            return self._of_module(value)
        if isinstance(value, type):
            return self._of_class(value)
        if is_generator(value):  # it is seeded for each sample, so its state plays no part
            self.generators += [] if value in self.generators else [value]
            return ()
        return self._of_object(value)

    def _is_own(self, namespace: dict[str, Any]) -> bool:
        """Whether these are the globals of one of the user's modules. Either kind is noted."""
        name = str(namespace.get("__name__"))
        if own := is_own_namespace(namespace):
            self.modules[name] = namespace.get("__file__")
        else:
            self._note_library(name)
        return own

    def _note_library(self, module: str) -> None:
        if (name := module.partition(".")[0]) not in {"bftest", *sys.stdlib_module_names}:
            self.libraries.add(name)

    def _of_function(self, function: FunctionType) -> Iterator[Any]:
        code, namespace = function.__code__, function.__globals__
        if not self._is_own(namespace):
            yield namespace.get("__name__"), code.co_qualname
            if "<locals>" in code.co_qualname:  # a library's decorator may hold the user's function
                yield from _closure(function)
            return
        self.functions.append(function)
        yield code, function.__defaults__, function.__kwdefaults__, vars(function)
        yield from _closure(function)
        for step in (step for part in with_nested(code) for step in dis.get_instructions(part)):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in namespace:
                yield namespace[step.argval]
            elif step.opname == "IMPORT_NAME":
                yield self._imported_later(step.argval)

    def _imported_later(self, name: str) -> bytes | None:
        """The text of the user's module that a function imports when it is called."""
        try:
            spec = find_spec(name)
        except (ImportError, ValueError):
            return None
        if spec and spec.origin and is_own_file(spec.origin):
            self.modules[name] = spec.origin
            return Path(spec.origin).read_bytes()
        self._note_library(name)
        return None

    def _of_module(self, module: ModuleType) -> Iterable[Any]:
        if not self._is_own(vars(module)):
            return [module.__name__]
        return [item for item in vars(module).items() if not item[0].startswith("__")]

    def _of_class(self, kind: type) -> Iterable[Any]:
        module = sys.modules.get(kind.__module__)
        if module is not None and not self._is_own(vars(module)):
            return kind.__module__, kind.__qualname__
        return [kind.__bases__, *(x for x in vars(kind).items() if x[0] not in _BOOKKEEPING)]

    def _of_object(self, value: Any) -> Iterable[Any]:
        """What pickle would store of it. Of a cache or a compiled function, what it wraps."""
        try:
            if hasattr(value, "__wrapped__"):
                return type(value), value.__wrapped__
            reduced = value.__reduce_ex__(4)
        except Exception:  # as for an open file or a lock
            self.opaque.add(type(value).__name__)
            return ()
        if isinstance(reduced, str):
            return [reduced]
        return [*reduced[:3], *(list(items or ()) for items in reduced[3:5])]


def _closure(function: FunctionType) -> Iterator[Any]:
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # it has no value yet
            yield None


def with_nested(code: CodeType) -> Iterator[CodeType]:
    """This, and the code of every function, class or comprehension within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from with_nested(constant)
