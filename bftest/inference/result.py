"""The result of a test, and how it prints."""

import html
import textwrap
from dataclasses import dataclass
from typing import Any

import pandas as pd
from tabulate import tabulate

from bftest.expressions.tokens import quote
from bftest.statistics.conditions import condition_rows

_FORMAT = 1
_LEVEL = 0.05

_Table = tuple[list[str], list[list[str]]]


@dataclass(frozen=True, repr=False, eq=False)
class TestResult:
    """What `test`, `test_fitted` and `test_objective` return.

    `tests` has a row per statistic, with `statistic`, `df`, `p_value`, `invariant` and `reason`
    (why a statistic is missing), and after a bootstrap `bootstrap_p_value` and
    `bootstrap_failures`. `estimates` has `estimate`, `std_error` and `restricted`.
    """

    __test__ = False  # tells pytest that this is not a test class

    model: str
    covariance: str
    n: int
    dropped: int
    null: tuple[str, ...]
    reworded: tuple[str, ...]
    estimates: pd.DataFrame
    tests: pd.DataFrame
    notes: tuple[str, ...]
    conditions: dict[str, Any] | None = None
    bootstrap: dict[str, Any] | None = None

    @property
    def df(self) -> int:
        """The number of restrictions."""
        return len(self.null)

    def to_dict(self) -> dict[str, Any]:
        """The result in plain types, as `bftest test --json` prints it."""
        return {
            "format_version": _FORMAT,
            "model": self.model,
            "covariance": self.covariance,
            "n": self.n,
            "dropped": self.dropped,
            "null": list(self.null),
            "reworded": list(self.reworded),
            "df": self.df,
            "estimates": _plain(self.estimates),
            "tests": _plain(self.tests),
            "conditions": self.conditions,
            "bootstrap": self.bootstrap,
            "notes": self._remarks(),
        }

    def __repr__(self) -> str:
        blocks = ["\n".join(f"{name + ':':<10}{text}" for name, text in self._heading())]
        for headers, rows in self._tables():
            align = ["right" if header in _NUMERIC else "left" for header in headers]
            blocks.append(tabulate(rows, headers, disable_numparse=True, colalign=align))
        blocks.append("\n".join(textwrap.fill(note, 96) for note in self._remarks()))
        return "\n\n".join(blocks).rstrip()

    def _repr_html_(self) -> str:
        lines = (f"<b>{name}:</b> {html.escape(text)}" for name, text in self._heading())
        parts = [f"<p>{'<br>'.join(lines)}</p>"]
        parts += [
            tabulate(rows, heads, "html", disable_numparse=True) for heads, rows in self._tables()
        ]
        parts += [f"<p>{html.escape(note)}</p>" for note in self._remarks()]
        # These classes keep a notebook from typesetting what stands between dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _heading(self) -> list[tuple[str, str]]:
        lines = [("Null", "; ".join(self.null))]
        lines += [("Reworded", "; ".join(self.reworded))] if self.reworded else []
        lines.append(("Model", f"{self.model}; covariance: {self.covariance}"))
        return [*lines, ("Rows", f"{self.n:,} used, {self.dropped:,} dropped")]

    def _tables(self) -> list[_Table]:
        estimates = [
            [quote(name), *(_number(value, ".6g") for value in values)]
            for name, *values in self.estimates.itertuples()
        ]
        resampled = ["bootstrap p"] if self.bootstrap else []
        tests = [
            [
                str(label),
                _number(row["statistic"], "#.5g"),
                str(row["df"]),
                _p_value(row["p_value"]),
                *(_p_value(row["bootstrap_p_value"]) for _ in resampled),
                "as BF" if label == "BFc" else "no" if row["invariant"] else "yes",
            ]
            for label, row in self.tests.iterrows()
        ]
        tables = [
            (["coefficient", "estimate", "std. error", "restricted"], estimates),
            (["test", "statistic", "df", "p-value", *resampled, "depends on wording"], tests),
        ]
        return [*tables, condition_rows(self.conditions)] if self.conditions else tables

    def _remarks(self) -> list[str]:
        tests = self.tests
        remarks = self._disagreement()
        remarks += [f"{label}: {reason}." for label, reason in tests["reason"].items() if reason]
        for label in tests.index[tests["statistic"] < -1e-9]:
            remarks.append(f"{label} is negative, which χ² cannot be, so its p-value is 1.")
        if self.conditions:
            remarks.append(self.conditions["explanation"])
        if self.bootstrap:
            template = "Bootstrap: {resamples:,} {scheme} resamples under the null, seed {seed}."
            remarks.append(template.format(**self.bootstrap))
            failed = [
                f"{k} {count:,}"
                for k, count in tests["bootstrap_failures"].dropna().items()
                if count
            ]
            if failed:
                remarks.append(f"Resamples that failed and are left out: {', '.join(failed)}.")
        return [*remarks, *self.notes]

    def _disagreement(self) -> list[str]:
        tests = self.tests.dropna(subset="p_value")
        rejects = tests["p_value"] < _LEVEL
        invariant, others = rejects[tests["invariant"]], rejects[~tests["invariant"]]
        if invariant.nunique() > 1:
            return [
                f"At the {_LEVEL:.0%} level the invariant tests disagree among themselves: "
                f"the null is rejected by {', '.join(invariant.index[invariant])} only."
            ]
        dissent = others.index[others != invariant.any()]
        if invariant.empty or dissent.empty:
            return []
        return [
            f"The tests disagree at the {_LEVEL:.0%} level. The invariant ones "
            f"({', '.join(invariant.index)}) {'reject' if invariant.any() else 'do not reject'} "
            f"the null, unlike {' and '.join(dissent)}, whose answer depends on how the null is "
            "written. Prefer the invariant tests."
        ]


_NUMERIC = {"estimate", "std. error", "restricted", "statistic", "df", "p-value", "bootstrap p"}


def _plain(frame: pd.DataFrame) -> dict[Any, Any]:
    return (
        frame.astype(object)
        .where(frame.notna() & frame.ne("").fillna(False), None)
        .to_dict("index")
    )


def _number(value: float, style: str) -> str:
    return "n/a" if pd.isna(value) else format(value, style).rstrip(".")


def _p_value(value: float) -> str:
    return "<1e-300" if value < 1e-300 else _number(value, ".2e" if value < 1e-4 else ".4f")
