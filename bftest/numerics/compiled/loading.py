"""Importing and compiling the loops. Whatever is wrong with numba, NumPy then does the work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from importlib import import_module
from typing import Any, Literal, NamedTuple


class Loops(NamedTuple):
    """The modules of this package that some work is to use. None leaves that part to NumPy.

    The first three are handed to what needs them. The others are found through `IN_USE`.
    """

    normals: Any = None
    glm: Any = None
    moments: Any = None
    algebra: Any = None
    projection: Any = None
    direction: Any = None

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Within the block, linear algebra and the solvers use these loops."""
        token = IN_USE.set(self)
        try:
            yield
        finally:
            IN_USE.reset(token)


NUMPY = Loops()
IN_USE = ContextVar("loops", default=NUMPY)


@cache
def load_compiled(name: str) -> Any:
    """The module of this package with that name, or None if its loops cannot be used here.

    Importing numba takes about half a second, so ask only when it pays. If the module has
    `works()`, that tries its loops out.
    """
    try:
        import numba

        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            return None
        module = import_module(f"bftest.numerics.compiled.{name}")
        return module if not hasattr(module, "works") or module.works() else None
    except Exception:  # numba is absent or broken, which can show in any way
        return None


def intrinsic(function: Callable[..., Any]) -> Any:
    """numba's decorator for an operation that is written in LLVM. It changes the signature."""
    from numba import extending

    return extending.intrinsic(function)


def given(axes: int, dtype: Any = None, layout: Literal["C", "A"] = "C") -> Any:
    """numba's type for an array that a loop only reads. It holds floats, unless `dtype` is set."""
    from numba import types

    return types.Array(dtype or types.float64, axes, layout, readonly=True)


def compiled(signature: Any, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """A decorator for the loops of a module that `load_compiled` imports.

    It compiles a loop at once, for arguments of those types, and keeps the code on disk if it can.
    """
    from numba import njit

    options["error_model"] = "numpy"  # so that a division by zero gives ∞, and raises nothing

    def compile_it(function: Callable[..., Any]) -> Any:
        try:
            return njit(signature, cache=True, **options)(function)
        except Exception:  # there is no folder for the files, or they are damaged, or it is full
            with suppress(Exception):
                njit(cache=True)(function).recompile()  # clears them for the next run
            return njit(signature, **options)(function)

    return compile_it
