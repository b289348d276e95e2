"""The lines with which a result begins: what to report, by which method, and why."""

import math
from collections.abc import Sequence

from bftest.errors import shorten
from bftest.hypotheses import Subject
from bftest.inference import display
from bftest.inference.answers.record import Answer


def of_a_test(
    answer: Answer, subject: Subject | None, against: str, statistic: str
) -> display.Lines:
    """`against` is any one-sided alternative, and `statistic` reads as F(1, 9) = 2.5."""
    why = ("Why", _capitalised(answer.reason))
    if not answer.method:
        return [("Report", "no p-value, since no test here can be trusted"), why]
    p_value = display.p_value(answer.p_value)
    report = f"p < {p_value[1:]}" if p_value.startswith("<") else f"p = {p_value}"
    if subject and math.isfinite(answer.estimate):
        estimate = f"{subject.text} = {answer.rounding.number(answer.estimate)}"
        side = f" against {against}" if against else ""
        null = f"the null value {subject.value:.15g}{side}"
        report = f"{estimate}, {report} for {null}{_precision(answer)}"
    else:
        report += f" for the null {answer.name if against else shorten(answer.name)}"
    return [("Report", report), ("Method", f"{answer.method}: {statistic}"), why]


def of_sets(answers: Sequence[Answer], sets: Sequence[str]) -> display.Lines:
    """A line for each quantity. A method or a reason that several share is given once."""
    reports = list(map(_of_a_set, answers, sets))
    methods = [(each.name, each.method) for each in answers if each.method]
    reasons = [(each.name, _capitalised(each.reason)) for each in answers]
    blocks = {
        "Report": reports,
        "Method": _each_once(methods, len(answers)),
        "Why": _each_once(reasons, len(answers)),
    }
    return [
        ("" if later else title, text)
        for title, lines in blocks.items()
        for later, text in enumerate(lines)
    ]


def _of_a_set(answer: Answer, found: str) -> str:
    if not answer.method:
        return f"no set for {answer.name}, since none here can be trusted"
    estimate = f"{answer.name} = {answer.rounding.number(answer.estimate)}"
    if math.isnan(answer.estimate):
        estimate = f"{answer.name} has no finite estimate"
    return f"{estimate}, {answer.kind_of_set} {found}{_precision(answer)}"


def _precision(answer: Answer) -> str:
    if math.isnan(answer.std_error):
        return ""
    df = "" if math.isnan(answer.df) else f", {degrees(answer.df)} df"
    return f" (s.e. {answer.rounding.number(answer.std_error)}{df})"


def degrees(df: float) -> str:
    """Degrees of freedom, with a decimal where they are not whole."""
    return f"{df:.1f}".removesuffix(".0")


def _each_once(texts: Sequence[tuple[str, str]], count: int) -> list[str]:
    """From names with their texts. One that not all `count` have says whose it is."""
    owners: dict[str, list[str]] = {}
    for name, text in texts:
        owners.setdefault(text, []).append(name)
    return [
        text if len(names) == count else f"{', '.join(names)}: {text}"
        for text, names in owners.items()
    ]


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
