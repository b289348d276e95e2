"""A guard against a fault of some CPython 3.11 and 3.12 releases.

Their `ast.parse` raises SystemError if another thread parses at the same moment. A lock would not
cover the threads of a user's own program.
"""

from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")
_TRIES = 10


def retried(parse: Callable[..., T], *arguments: Any, **options: Any) -> T:
    """The result of a call that uses Python's parser and has no other effect."""
    for _ in range(_TRIES - 1):
        try:
            return parse(*arguments, **options)
        except Exception as error:
            if "SystemError: AST constructor" not in f"{type(error).__name__}: {error}":
                raise
    return parse(*arguments, **options)
