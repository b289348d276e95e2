"""Reading and writing files safely, and finding the ones that ship with the package."""

import codecs
import glob
import os
import secrets
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bftest.errors import ComputationError, InputError

_PACKAGE = Path(__file__).parent
EXAMPLE_DATA = _PACKAGE / "data"
# A wheel holds the studies inside the package; a checkout keeps them beside it.
STUDIES = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
FALLBACK_ENCODING = "cp1252"
_ABANDONED = 3600  # seconds, after which no process is still writing a scratch file


def read_bytes(path: Path, limit: int = -1) -> bytes:
    """The file's content, or its first `limit` bytes."""
    try:
        with path.open("rb") as file:
            return file.read(limit)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def code_beside(study: Path) -> Path:
    """The file of code that goes by a study's name."""
    stem = study.stem if study.suffix.lower() in (".yaml", ".yml", ".json") else study.name
    return study.parent / f"{stem}.py"


def data_beside(path: Path) -> Path:
    """The data file of a study that was saved from data."""
    return path.parent / f"{path.stem}.data.csv"


def decode(
    raw: bytes, encoding: str | None = None, remedy: str = "Save it as UTF-8."
) -> tuple[str, str]:
    """The text of a file with its line ends made `\\n`, and the encoding that was used."""
    candidates = [encoding] if encoding else _likely_encodings(raw)
    for candidate in candidates:
        try:
            text = raw.decode(candidate)
        except LookupError:
            raise InputError(f"unknown encoding '{candidate}'. Try utf-8 or cp1250.") from None
        except UnicodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n"), candidate
    raise InputError(f"this is not {' or '.join(candidates)} text. {remedy}")


def _likely_encodings(raw: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return [encoding]
    head = raw[:2000]
    if head.count(0) > len(head) / 4:
        return ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    return ["utf-8", FALLBACK_ENCODING]


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.tmp")


def remove_scratch_files(path: Path, older_than: float) -> None:
    """Remove what killed processes left of writing `path`, if it is so many seconds old."""
    target = path.resolve()
    for scratch in target.parent.glob(f".{glob.escape(target.name[:100])}.{'[0-9a-f]' * 8}.tmp"):
        with suppress(OSError):
            if not older_than or time.time() - scratch.stat().st_mtime > older_than:
                scratch.unlink()


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Find out, before any work is done, that `path` can be written and is not an input."""
    if str(path) == "-":
        raise InputError("'-' does not stand for standard output here. Give the name of a file.")
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is a folder or a device. Give the name of a file.")
        if any(path.resolve() == other.resolve() for other in inputs):
            raise InputError(f"{path}: this command already uses that file. Choose another name.")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path}: is read-only. Choose another name.")
        probe = _scratch_beside(path.resolve())
        probe.touch()
        probe.unlink(missing_ok=True)
        remove_scratch_files(path, _ABANDONED)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). "
            "Choose a folder that exists and that you may write to."
        ) from None


def check_figure(path: Path) -> str:
    """The format of a figure's file."""
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{path}: unknown kind of figure. End the name in .png, .pdf or .svg.")
    return path.suffix[1:].lower()


@contextmanager
def staged(
    path: Path, content: bytes | Iterable[bytes], owner: Path | None = None
) -> Iterator[Path]:
    """Write `content` to a scratch file, run the block, then move it to `path` in one step.

    The scratch file is named after any `owner`, so that it is removed with those of that output.
    """
    target = path.resolve()
    scratch = _scratch_beside(target.with_name(owner.name) if owner else target)
    try:
        with scratch.open("wb") as file:
            file.writelines([content] if isinstance(content, bytes) else content)
            file.flush()
            os.fsync(file.fileno())
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise ComputationError(
            f"{path}: could not be written ({error.strerror}). "
            "Make room or allow access, then run the same command again."
        ) from None
    finally:
        scratch.unlink(missing_ok=True)


def write_atomically(path: Path, content: bytes | Iterable[bytes]) -> None:
    """Replace `path` whole, or leave it as it was."""
    with staged(path, content):
        pass
