"""The text of a saved study. All that it holds of the user's words is quoted, or in a comment."""

import json
import re
import shlex
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bftest.errors import printable, shorten
from bftest.inference.saving.nulls import Equation
from bftest.inference.saving.sections import Sections

_WIDTH = 94
_PLAIN = re.compile(r"[\w(][\w .+*/^()=<>-]*")
_REPLICATIONS = 2000


class SavedStudy(NamedTuple):
    """All that the file says."""

    null: str  # as the user wrote it
    units: int  # the pilot's rows or clusters
    sizes: Sequence[int]
    estimates: Mapping[str, float]  # by the user's names
    sections: Sections
    equations: Sequence[Equation]
    statistics: Mapping[str, str]


def study_text(study: SavedStudy, path: Path, data: Path) -> str:
    """The YAML, for a file of that path with its data beside it."""
    unit = "rows" if study.sections.resample == "rows" else "clusters"
    lines = [
        *_comment(
            f"Each sample is n of the pilot's {study.units:,} {unit}, drawn with replacement and "
            "taken to be independent. To run it:"
        ),
        f"#   bftest simulate --config {shlex.quote(printable(path.name))}",
        "#   bftest report results.csv --target 0.8",
        f"title: {_scalar(printable(f'Size and power of tests of {study.null}'))}",
        f"sample_sizes: {_value(study.sizes)}  # {unit}",
        f"replications: {_REPLICATIONS}",
    ]
    restrictions = [equation.text for equation in study.equations]
    parts = (
        _scenarios(study.equations),
        _data(study, data),
        _section("model", study.sections.model),
        _section("hypotheses", {"h": restrictions if restrictions[1:] else restrictions[0]}),
        _section("statistics", study.statistics),
    )
    return "\n".join([*lines, *(line for part in parts for line in ("", *part)), ""])


def _scenarios(equations: Sequence[Equation]) -> Iterator[str]:
    def constants(share: float, digits: int = 15) -> str:
        values = ((x.constant, (1 - share) * x.estimate + share * x.null) for x in equations)
        return "{" + ", ".join(f"{name}: {value:.{digits}g}" for name, value in values) + "}"

    yield from _comment(
        "The truth is the pilot's estimate. `size` tests that value, and `power` tests your null. "
        "So the power is at an estimate that is itself uncertain: see `bftest interval`, and plan "
        "for the least effect that would matter. To try another effect, add a scenario whose null "
        "is that far from the estimate, as `half` is for half of it."
    )
    yield "scenarios:"
    yield f"  size: {constants(0)}"
    yield f"  power: {constants(1)}"
    yield f"  # half: {constants(0.5, 8)}"
    yield "null_at: {scenario: size}"


def _data(study: SavedStudy, data: Path) -> Iterator[str]:
    sections = study.sections
    yield from _section("data", {"file": data.name, "resample": sections.resample})
    if sections.is_recentred:
        yield "  # The misfit is what spare instruments explain of the residuals. To take it out"
        yield "  # leaves the estimates as they are, and makes the instruments valid in the file."
    yield f"  outcome: {_scalar(sections.outcome)}"
    yield "  # The estimates on that file. They change no sample, but say which rates are sizes."
    yield "  # If you edit the outcome or the model, these and the scenario `size` must follow."
    yield "  parameters:"
    for term, name in sections.parameters.items():
        is_plain = name.casefold() in (term.casefold(), f"b_{term}".casefold())
        yield f"    {name}: {study.estimates[term]!r}" + (
            "" if is_plain else f"  # {shorten(term)}"
        )


def _section(key: str, entries: Mapping[str, Any]) -> Iterator[str]:
    yield f"{key}:"
    for name, value in entries.items():
        if isinstance(value, str) and len(value) > _WIDTH - 20 and _PLAIN.fullmatch(value):
            yield f"  {name}: >-"
            yield from _wrapped(value, "    ")
        else:
            yield f"  {name}: {_value(value)}"


def _value(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_scalar, value))}]"
    return _scalar(value)


def _scalar(value: Any) -> str:
    text = str(value)
    return text if _PLAIN.fullmatch(text) else json.dumps(text, ensure_ascii=False)


def _comment(text: str) -> list[str]:
    return _wrapped(text, "# ")


def _wrapped(text: str, indent: str) -> list[str]:
    lines = textwrap.wrap(text, _WIDTH, break_long_words=False, break_on_hyphens=False)
    return [indent + line for line in lines]
