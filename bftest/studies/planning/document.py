"""A YAML file as plain lists, mappings and text, with the line of every entry.

Scalars stay text, so YAML's guesses at types (`no`, `010`, `1e4`) play no part.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from bftest.errors import InputError, located, shorten
from bftest.files import decode, read_bytes

MAX_BYTES = 200_000
MAX_DEPTH = 20
MAX_ENTRIES = 50_000  # counted after aliases are expanded

Address = tuple[str | int, ...]


@dataclass
class Source:
    """Where a study came from. `overrides` names the flag that replaced a key's value."""

    name: str = "study"
    lines: dict[Address, int] = field(default_factory=dict)
    overrides: dict[str, str] = field(default_factory=dict)
    folder: Path = Path()  # where the files that it names are
    config: str | None = None  # what --config would be given

    def place(self, *address: str | int) -> str:
        """The file, line and key of an entry, or of the nearest enclosing one that is written."""
        if address and address[0] in self.overrides:
            return self.overrides[str(address[0])]
        known = [address[:k] for k in range(len(address), -1, -1) if address[:k] in self.lines]
        line = f", line {self.lines[known[0]]}" if known and (known[0] or not address) else ""
        key = ".".join(shorten(part, 30) for part in address if isinstance(part, str))
        return f"{self.name}{line}" + (f", key '{key}'" if key else "")


def read_document(path: Path) -> tuple[Any, Source]:
    """The content of a study file, and its line numbers."""
    raw = read_bytes(path, MAX_BYTES + 1)
    with located(str(path)):
        if len(raw) > MAX_BYTES:
            raise InputError(f"a study file may have at most {MAX_BYTES:,} bytes. Split the study.")
        text = unicodedata.normalize("NFC", decode(raw)[0]).replace("\xa0", " ")
    source = Source(str(path), folder=path.parent)
    # Scalars stay text, so the version of YAML that a file declares makes no difference.
    text = re.sub(r"(?m)^%YAML\s+1\.\d+", "", text)
    names = set(re.findall(r"(?:^|[\s{,])(null|Null|NULL)\s*:", re.sub("(?m)(^| )#.*", "", text)))
    try:
        stream = YAML(typ="safe", pure=True).parse(text)
        return _Reader(stream, source, {"", "~", "null", "Null", "NULL"} - names).document(), source
    except (ValueError, OverflowError, AssertionError) as error:
        if isinstance(error, InputError):
            raise
        remedy = "Check its % lines and \\ escapes."
        raise InputError(f"{path}: this is not valid YAML ({shorten(error)}). {remedy}") from None
    except YAMLError as error:
        raise InputError(_syntax_message(error, path)) from None


def whole_characters(text: str) -> str:
    """The text with each surrogate pair, which is how JSON escapes an emoji, as one character."""
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _syntax_message(error: YAMLError, path: Path) -> str:
    mark, opened = getattr(error, "problem_mark", None), getattr(error, "context_mark", None)
    line = f", line {mark.line + 1}" if mark else ""
    problem = getattr(error, "problem", None) or str(error).splitlines()[0]
    if mark and opened and opened.line != mark.line:
        problem += f", in the entry that starts on line {opened.line + 1}"
    return (
        f"{path}{line}: this is not valid YAML ({shorten(problem, 160)}). "
        "Check the brackets, the quotes and the space after each colon, and indent with spaces."
    )


class _Reader:
    """Builds values from the parser's events, and stops as soon as a limit is passed.

    `nothing` holds the words for no value. `null` is not one if it is a name in the study.
    """

    def __init__(self, stream: Iterator[events.Event], source: Source, nothing: set[str]) -> None:
        self._nothing = nothing
        self._stream = stream
        self._source = source
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        self._entries = 0
        self._deepest = 0

    def document(self) -> Any:
        documents: list[Any] = []
        for event in self._stream:
            if isinstance(event, events.DocumentStartEvent):
                value = self._value(next(self._stream), ())
                if value is not None and documents:
                    raise self._error(event, (), "a file holds one study. Remove the '---'.")
                documents += [] if value is None else [value]
        return documents[0] if documents else None

    def _error(self, event: Any, address: Address, message: str) -> InputError:
        here = Source(self._source.name, {address: event.start_mark.line + 1})
        return InputError(f"{here.place(*address)}: {message}")

    def _count(self, event: Any, address: Address, entries: int, depth: int) -> None:
        self._entries += entries
        self._deepest = max(self._deepest, depth)
        if depth > MAX_DEPTH:
            raise self._error(event, (), f"nesting deeper than {MAX_DEPTH} levels. Flatten it.")
        if self._entries > MAX_ENTRIES:
            message = f"over {MAX_ENTRIES:,} entries, counting what aliases repeat. Use fewer."
            raise self._error(event, address, message)

    def _value(self, event: Any, address: Address) -> Any:
        self._source.lines.setdefault(address, event.start_mark.line + 1)
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self._anchors:
                message = f"*{shorten(event.anchor)} is not defined above. Quote it if it is text."
                raise self._error(event, address, message)
            value, entries, height = self._anchors[event.anchor]
            self._count(event, address, entries, len(address) + height)
            return value
        if event.tag is not None:
            raise self._error(event, address, "YAML tags (!) are not used here. Remove the tag.")
        before, deepest, self._deepest = self._entries, self._deepest, 0
        self._count(event, address, 1, len(address))
        value = self._build(event, address)
        if event.anchor:
            height = self._deepest - len(address)
            self._anchors[event.anchor] = (value, self._entries - before, height)
        self._deepest = max(deepest, self._deepest)
        return value

    def _build(self, event: Any, address: Address) -> Any:
        if isinstance(event, events.ScalarEvent):
            empty = not event.style and event.value in self._nothing
            return None if empty else whole_characters(event.value.strip())
        if isinstance(event, events.SequenceStartEvent):
            return [self._value(item, (*address, i)) for i, item in enumerate(self._children())]
        return self._mapping(address)

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._stream), events.CollectionEndEvent):
            yield event

    def _mapping(self, address: Address) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for event in self._children():
            if not isinstance(event, events.ScalarEvent):
                raise self._error(event, address, "a key must be a plain name. Quote it.")
            key = whole_characters(event.value.strip())
            inner = (*address, key)
            if key in mapping:
                first = self._source.lines[inner]
                raise self._error(event, inner, f"duplicate key, first on line {first}. Keep one.")
            self._source.lines[inner] = event.start_mark.line + 1
            mapping[key] = self._value(next(self._stream), inner)
            if mapping[key] is None and key.count(")") > key.count("("):
                message = 'inside { }, a comma ends the entry. Use quotes: "normal(0, 1)".'
                raise self._error(event, address, message)
        merged: Any = mapping.get("<<")
        parents = merged if isinstance(merged, list) else [merged]
        if not all(isinstance(parent, dict) for parent in parents):
            return mapping
        del mapping["<<"]
        inherited: dict[str, Any] = {}
        for parent in parents:  # the earlier one wins
            inherited |= {key: value for key, value in parent.items() if key not in inherited}
        return inherited | mapping
