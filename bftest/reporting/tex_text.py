"""Users' text as LaTeX that prints it, and does nothing else."""

import unicodedata

from bftest.reporting.common import DIFFERS, DOMINATED, OFF_LEVEL
from bftest.reporting.tables import GREEK

_SPECIAL = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"${character}$" for character in "<>|"},
    **{character: "{" + character + "}" for character in "[]*`"},
    **{letter: f"$\\{name}$" for name, letter in GREEK.items()},
    **{low: f"$_{digit}$" for digit, low in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    '"': r"\texttt{\char34}",
    OFF_LEVEL: r"$\dagger$",
    DIFFERS: r"$\ddagger$",
    DOMINATED: r"$\mathsection$",
    "−": "$-$",
    "–": "--",
    "·": r"$\cdot$",
    "×": r"$\times$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "∞": r"$\infty$",
    "∪": r"$\cup$",
    "²": "$^2$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
}
_COMBINING = "\u0300\u0301\u0302\u0303\u0304\u0308\u030a\u030c\u0327"
_ACCENTS = dict(zip(_COMBINING, "`'^~=\"rvc", strict=True))


def escape(text: str) -> str:
    """Any text as LaTeX that prints it. A character that TeX lacks appears as its code point."""
    return "".join(map(_character, text))


def _character(character: str) -> str:
    if character in _SPECIAL or character.isascii():
        return _SPECIAL.get(character, character if character.isprintable() else " ")
    base, *accents = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{base}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"
