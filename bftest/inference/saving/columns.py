"""The data file of a saved study, and plain names for its columns and parameters."""

import re
import unicodedata

import numpy as np

from bftest.expressions import FUNCTIONS
from bftest.expressions.functions import CONSTANTS
from bftest.numerics import Array, Index

_LONGEST = 40
_TAKEN = ("n", "y", "errors", "rows", "cluster", "clusters", "period", "periods", "both")
_NOT_NAMES = ("true", "false", "yes", "no", "null", "none", "na", "nan", "inf")  # to some reader


def _plain(term: str) -> str:
    """Such as g_b_x for C(g)[T.b]:x."""
    text = unicodedata.normalize("NFKC", re.sub(r"\b[CI]\(|\[T\.", " ", term))
    words = re.findall(r"[^\W_]+", text)
    name = "_".join(words)[:_LONGEST].rstrip("_")
    if name[:1].isalpha() and name.isidentifier():
        return name
    return f"x{name}".encode("ascii", "ignore").decode()


class Columns:
    """Every name differs from all the others, and from those that mean something in a study."""

    def __init__(self) -> None:
        self._taken = {name.casefold() for name in (*_TAKEN, *_NOT_NAMES, *FUNCTIONS, *CONSTANTS)}
        self._names: dict[tuple[str, bytes], str] = {}
        self.values: dict[str, Array] = {}

    def new_name(self, term: str) -> str:
        """A name like that term."""
        name = stem = _plain(term)
        number = 1
        while name.casefold() in self._taken:
            number += 1
            name = f"{stem}_{number}"
        self._taken.add(name.casefold())
        return name

    def add(self, term: str, values: Array, name: str | None = None) -> str:
        """The name of the column that holds this term, which may have been added before."""
        values = np.ravel(values).astype(float)
        if (key := (term, values.tobytes())) not in self._names:
            self._names[key] = name or self.new_name(term)
            self.values[self._names[key]] = values
        return self._names[key]

    def csv(self, order: Index) -> bytes:
        """The file, with its rows in that order and every digit of their numbers."""
        rows = np.column_stack(list(self.values.values()))[order].tolist()
        lines = (",".join(repr(x).removesuffix(".0") for x in row) for row in rows)
        return "\n".join([",".join(self.values), *lines, ""]).encode()
