"""Labels that may be one label, written in two ways."""

import re
import unicodedata

import pandas as pd

from bftest.errors import listing

_UNSEEN = re.compile(r"[\s\u200b\ufeff]|[.,;:!'\"]+$|^['\"]")


def about_twins(name: str, levels: pd.Index) -> list[str]:
    """A note on the distinct levels that differ so little."""
    if levels.dtype.kind in "iufb":
        return []
    folded = (unicodedata.normalize("NFKC", str(level)).casefold() for level in levels)
    plain = pd.Index([_UNSEEN.sub("", text) for text in folded])
    if not (twins := list(levels[plain.duplicated(keep=False)])):
        return []
    return [
        f"{name} has levels that differ only in case, spacing or punctuation, and are kept "
        f"apart: {listing(twins)}."
    ]


def level_name(column: str, level: object) -> str:
    """As in 'firm 3'."""
    return f"{column} {int(level) if isinstance(level, float) and level.is_integer() else level}"
