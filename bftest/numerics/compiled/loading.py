"""Importing and compiling the loops. Whatever is wrong with numba, NumPy then does the work."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple


class Loops(NamedTuple):
    """The modules of this package that some work is to use. None leaves that part to NumPy."""

    normals: Any = None
    glm: Any = None
    moments: Any = None


NUMPY = Loops()


@cache
def load_compiled(name: str) -> Any:
    """The module of this package with that name, or None if its loops cannot be used here.

    Importing numba takes about half a second, so ask only when it pays. The module's `works()`
    tries its loops out.
    """
    try:
        import numba

        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            return None
        module = import_module(f"bftest.numerics.compiled.{name}")
        return module if module.works() else None
    except Exception:  # numba is absent or broken, which can show in any way
        return None


class _Compiled:
    """A function that is compiled on its first call. The code is kept on disk if that works."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        from numba import njit

        self._uncached: Any = njit(**options)(function)
        self._cached: Any = None
        with suppress(RuntimeError):  # there is no folder to keep the code in
            self._cached = njit(cache=True, **options)(function)

    def __call__(self, *arguments: Any) -> Any:
        if (cached := self._cached) is not None:
            try:
                return cached(*arguments)
            except MemoryError:
                raise
            except Exception:  # the files are damaged or cannot be written; nothing has run yet
                self._cached = None
                with suppress(Exception):
                    cached.recompile()  # clears them, so that the next run can keep its code
        return self._uncached(*arguments)


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """A decorator for the loops of a module that `load_compiled` imports."""
    return lambda function: _Compiled(function, options)
