"""The result of a test, and how it prints."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from bftest.advice.recommending import without_refusals
from bftest.expressions import quote
from bftest.hypotheses import Subject
from bftest.inference import display
from bftest.inference.answers import sentences
from bftest.inference.answers.record import answers_in, as_frame
from bftest.inference.notes.statistics import about_disagreement
from bftest.statistics import condition_rows

_FORMAT = 1
_COMPARED = {"F": "F", "signed_root": "signed root", "corrected": "corrected"}
_NEGATIVE = -1e-9  # a statistic above this is negative only by rounding


@dataclass(frozen=True, repr=False, eq=False)
class TestResult(display.Printed):
    """What `test`, `test_fitted`, `test_objective` and a fitted model's `test` return.

    `recommended` is the test to report, with its `p_value`, `method` and `reason`, and the
    `estimate`, `std_error` and `df` behind it. It is None if no test can be trusted, and a note
    then says why.

    `tests` has a row per statistic, with `statistic`, `df`, `p_value`, `invariant` and `reason`
    (why a statistic is missing). `F`, `signed_root` or `corrected` is what was compared with
    `reference`, if that is not the statistic itself, and Satterthwaite's adds `denominator_df`.
    A bootstrap adds `bootstrap_p_value`, `bootstrap_failures` and `bootstrap_size`, the share of
    resamples that a 5% test rejects. `estimates` has `estimate`, `std_error` and `restricted`, and
    `quantities` has the first two for the left side of each restriction. `first_stage` has the
    strength of any instruments.
    """

    __test__ = False  # tells pytest that this is not a test class

    model: str
    covariance: str
    n: int | None
    dropped: int | None
    null: tuple[str, ...]
    reworded: tuple[str, ...]
    estimates: pd.DataFrame
    tests: pd.DataFrame
    notes: tuple[str, ...]
    conditions: dict[str, Any] | None = None
    bootstrap: dict[str, Any] | None = None
    quantities: pd.DataFrame = field(default_factory=pd.DataFrame)
    reference: str = "χ²"
    alternative: str = "two-sided"
    hansen_j: dict[str, Any] | None = None
    first_stage: list[dict[str, Any]] | None = None
    recommended: dict[str, Any] | None = None
    _name: str = ""  # the null as it was typed
    _against: str = ""  # the alternative, if it is one-sided
    _subject: Subject | None = None
    _compared: str = ""  # the recommended statistic with its reference

    @property
    def df(self) -> int:
        """The number of restrictions."""
        return len(self.null)

    def to_dict(self) -> dict[str, Any]:
        """The result in plain types, as `bftest test --json` prints it."""
        quantities = [{"expression": k, **v} for k, v in display.plain(self.quantities).items()]
        return {
            "format_version": _FORMAT,
            **{name: getattr(self, name) for name in ("model", "covariance", "n", "dropped")},
            "null": list(self.null),
            "reworded": list(self.reworded),
            "df": self.df,
            "estimates": display.plain(self.estimates),
            "tests": display.plain(self.tests),
            "conditions": self.conditions,
            "bootstrap": self.bootstrap,
            "notes": list(map(str, [*self._own_remarks(), *self.notes])),
            "quantities": quantities,
            **{name: getattr(self, name) for name in ("reference", "alternative", "hansen_j")},
            "first_stage": self.first_stage,
            "recommended": self.recommended,
            "name": f"{self._name} against {self._against}" if self._against else self._name,
            "cautions": display.cautions_among(self.notes),
        }

    def to_frame(self) -> pd.DataFrame:
        """The recommended answer, as the one row that `--output` writes."""
        return as_frame(answers_in(self.to_dict()))

    def _answer(self) -> display.Lines:
        (answer,) = answers_in(self.to_dict())
        return sentences.of_a_test(answer, self._subject, self._against, self._compared)

    def _heading(self) -> list[tuple[str, str]]:
        lines = [("Null", "; ".join(self.null))]
        lines += [("Against", self._against)] if self._against else []
        lines += [("Reworded", "; ".join(self.reworded))] if self.reworded else []
        return lines + display.model_lines(self.model, self.covariance, self.n, self.dropped)

    def _tables(self) -> list[display.Table]:
        tests, number = self.tests, display.number
        columns = {"test": list(map(str, tests.index))}
        columns["statistic"] = [number(value, "#.5g") for value in tests["statistic"]]
        columns["df"] = list(map(str, tests["df"]))
        for name in filter(tests.__contains__, _COMPARED):
            columns[_COMPARED[name]] = [number(value, "#.5g") for value in tests[name]]
        if "denominator_df" in tests:
            columns["denom. df"] = [number(value, ".2f") for value in tests["denominator_df"]]
        columns["p-value"] = list(map(display.p_value, tests["p_value"]))
        if self.bootstrap:
            columns["bootstrap p"] = list(map(display.p_value, tests["bootstrap_p_value"]))
            columns["size"] = [number(value, ".3f") for value in tests["bootstrap_size"]]
        columns["depends on wording"] = [
            "as BF" if label == "BFc" else "no" if invariant else "yes"
            for label, invariant in tests["invariant"].items()
        ]
        tables = [display.estimates_table(self.estimates, "coefficient")]
        named = self.quantities.index.isin(list(map(quote, self.estimates.index)))
        if not named.all():
            tables.append(display.estimates_table(self.quantities[~named], "expression"))
        tables += display.first_stage_tables(self.first_stage)
        tables.append((list(columns), list(map(list, zip(*columns.values(), strict=True)))))
        return [*tables, condition_rows(self.conditions)] if self.conditions else tables

    def _remarks(self) -> list[str]:
        return [*self._own_remarks(), *without_refusals(self.notes)]

    def _own_remarks(self) -> list[str]:
        tests = self.tests
        column = "bootstrap_p_value" if self.bootstrap else "p_value"
        best = self.recommended
        remarks = about_disagreement(tests, column, best["p_value"]) if best else []
        for reason in filter(None, tests["reason"].unique()):
            remarks.append(f"{', '.join(tests.index[tests['reason'] == reason])}: {reason}.")
        for label in tests.index[tests["statistic"] < _NEGATIVE]:
            outcome = "its p-value is 1" if self.alternative == "two-sided" else "it counts as 0"
            remarks.append(f"{label} is negative, which χ² cannot be, so {outcome}.")
        if not (self.reference.startswith("χ²") or "denominator_df" in tests):
            remarks.append(f"In the table, the p-values are from {self.reference}.")
        if self.hansen_j:
            remarks.append(display.hansen_line(self.hansen_j))
        if self.conditions:
            remarks.append(self.conditions["explanation"])
        if self.bootstrap:
            remarks.append(
                f"{display.bootstrap_line(self.bootstrap)} The size is how often the test without "
                "the bootstrap rejects at 5% in them. Far from 0.05, its p-value cannot be trusted."
            )
            failures = tests["bootstrap_failures"].dropna()
            failed = [f"{label} {count:,}" for label, count in failures.items() if count]
            if failed:
                remarks.append(f"Resamples that failed and are left out: {', '.join(failed)}.")
        return remarks
