"""One recommended answer. It is read from what --json prints, whether fresh or saved."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from bftest.hypotheses.confidence_sets import End, Piece
from bftest.inference.answers.rounding import Rounding
from bftest.inference.sets.spelling import in_full

NO_ANSWER = "no answer"
COLUMNS = ("name", "estimate", "std_error", "df", "low", "high", "set", "p_value", "method", "n")
_BEFORE_ADVICE = "The release that saved it gave no advice. Run the command again."


class Answer(NamedTuple):
    """A set for a quantity, with its `level`, or a test of a null. A missing number is NaN.

    Without a `method` there is no answer, and `reason` says why.
    """

    name: str
    n: int | None
    level: float | None
    alternative: str
    estimate: float
    cautions: Sequence[str]  # on all the answers of its run
    reason: str
    method: str = ""
    std_error: float = math.nan
    df: float = math.nan
    p_value: float = math.nan
    pieces: Sequence[Piece] = ()
    is_incomplete: bool = False  # the set may have other pieces too
    expression: str = ""  # of a quantity

    @property
    def rounding(self) -> Rounding:
        ends = (end.value for piece in self.pieces for end in piece)
        return Rounding.of(self.estimate, self.std_error, ends)

    @property
    def is_an_interval(self) -> bool:
        """Whether the set is one piece, with two ends that are finite and known."""
        kinds = {end.kind for piece in self.pieces for end in piece}
        return len(self.pieces) == 1 and not (self.is_incomplete or kinds & {"infinite", "unknown"})

    @property
    def kind_of_set(self) -> str:
        """Such as 'one-sided 95% set'."""
        assert self.level is not None
        side = "" if self.alternative == "two-sided" else "one-sided "
        return f"{side}{100 * self.level:g}% {'interval' if self.is_an_interval else 'set'}"

    def set_as_text(self, rounding: Rounding | None = None) -> str:
        """Every piece, with six digits unless they are rounded. A test's answer has no set."""
        if not self.method:
            return NO_ANSWER
        if self.level is None:
            return ""
        text = in_full(self.pieces, rounding.end) if rounding else in_full(self.pieces)
        return (text or "empty") + (" and perhaps more" if self.is_incomplete else "")


Specifications = Mapping[str, Sequence[Answer]]  # the answers of each model, by its name


def every_answer(specifications: Specifications) -> list[Answer]:
    """The answers of all the models, in one list."""
    return [answer for answers in specifications.values() for answer in answers]


def answers_in(content: Mapping[str, Any]) -> list[Answer]:
    """The answers in a result of `test` or `interval`, as any release has saved it."""
    if "level" not in content:
        name = content.get("name") or "; ".join(content["null"])
        return [_answer(content, content, name, "test")]
    names = [each.get("name") or each["expression"] for each in content["quantities"]]
    pairs = zip(content["quantities"], names, strict=True)
    return [_answer(content, each, name, f"set for {name}") for each, name in pairs]


def _answer(content: Mapping[str, Any], own: Mapping[str, Any], name: str, what: str) -> Answer:
    side, best = content.get("alternative", "two-sided"), own.get("recommended")
    estimate = or_nan((best or {}).get("estimate", own.get("estimate")))
    common = (name, content["n"], content.get("level"), side, estimate, content.get("cautions", ()))
    if not best:
        start = f"No {what} is recommended: "
        found = (note.removeprefix(start) for note in content["notes"] if note.startswith(start))
        return Answer(*common, next(found, _BEFORE_ADVICE))
    # Release 0.3 did not save the method's words, or its standard error.
    in_short = f"{best['test']} with the covariance {best['covariance']} and {best['reference']}"
    return Answer(
        *common,
        best["reason"],
        best.get("method", in_short),
        or_nan(best.get("std_error")),
        or_nan(best.get("df")),
        or_nan(best.get("p_value")),
        _pieces(best),
        bool(best.get("incomplete")),
        str(own.get("expression", "")),
    )


def or_nan(value: Any) -> float:
    """A number that JSON may hold as null."""
    return math.nan if value is None else float(value)


def _pieces(best: Mapping[str, Any]) -> list[Piece]:
    def end(value: Any, kind: str, side: int) -> End:
        if value is None:
            return End(side * math.inf, "infinite")
        return End(math.nan, "unknown") if value == "unknown" else End(float(value), kind)

    pairs = best.get("set", [])
    kinds = best.get("ends", [["test", "test"]] * len(pairs))
    return [
        (end(low, first, -1), end(high, second, 1))
        for (low, high), (first, second) in zip(pairs, kinds, strict=True)
    ]


def as_frame(answers: Sequence[Answer]) -> pd.DataFrame:
    """`low` and `high` are empty unless the set is known to be one piece."""
    rows = []
    for each in answers:
        is_one_piece = len(each.pieces) == 1 and not each.is_incomplete
        low, high = (end.value for end in each.pieces[0]) if is_one_piece else (math.nan, math.nan)
        extent = {"low": low, "high": high, "set": each.set_as_text()}
        rows.append({key: extent[key] if key in extent else getattr(each, key) for key in COLUMNS})
    return pd.DataFrame(rows, columns=COLUMNS).astype({"n": "Int64"})
