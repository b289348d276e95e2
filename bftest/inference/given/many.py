"""Very many estimates, of which each question takes only those that it names."""

import difflib
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bftest.errors import located, named
from bftest.expressions import words_in
from bftest.expressions.lookalikes import as_arithmetic
from bftest.expressions.tokens import squeezed
from bftest.inference import display
from bftest.inference.fitted import FittedModel
from bftest.inference.given.problem import Estimates, aliases_of, given_problem, usable
from bftest.inference.options import CovarianceOptions, Texts, texts
from bftest.inference.result import TestResult
from bftest.inference.sets.result import IntervalResult
from bftest.inference.whole_terms import WholeTerms
from bftest.numerics import Index

_MANY = 100  # coefficients, above which the work on the whole matrix would be felt


def model_of(found: Estimates, options: CovarianceOptions) -> FittedModel:
    """The model of any given estimates."""
    if len(found.names) > _MANY:
        return ManyEstimates(found, options)
    return FittedModel(given_problem(found), options)


class ManyEstimates(FittedModel):
    """Only the part of the matrix that a question uses is checked, or worked on."""

    def __init__(self, found: Estimates, options: CovarianceOptions) -> None:
        with located(found.source) if found.source else nullcontext():
            self._kept = usable(found)[0]
        self._found, self._options = found, options
        positions = {name: j for j, name in enumerate(found.names)}
        spellings = aliases_of(found.names) | dict(zip(found.names, found.names, strict=True))
        self._terms = WholeTerms(spellings)
        self._spellings = [(_loose(key), positions[name]) for key, name in spellings.items()]
        # A term's arithmetic brings it in too, so that it gets its caution.
        self._spellings += [
            (_loose(t), j) for name, j in positions.items() for t in as_arithmetic(name)
        ]
        super().__init__(given_problem(found.take(self._kept[:1])), options)

    @property
    def estimates(self) -> pd.DataFrame:
        found, kept = self._found, self._kept
        columns = {"estimate": found.values[kept], "std_error": np.sqrt(found.variances[kept])}
        return pd.DataFrame(columns, [found.names[j] for j in kept])

    @property
    def covariance(self) -> pd.DataFrame:
        names = self.estimates.index
        return pd.DataFrame(self._found.matrix(self._kept, self._kept), names, names)

    def test(self, null: Texts, **options: Any) -> TestResult:
        with located(named("null")):
            equations = self._terms.written_out(texts("null", null), [])
        result = self._for(equations, options).test(null, **options)
        return replace(result, estimates=self._with_restricted(result.estimates))

    def interval(
        self, of: Texts | Mapping[str, str], level: float = 0.95, **options: Any
    ) -> IntervalResult:
        return self._for(of, options).interval(of, level, **options)

    def _for(self, question: Texts | Mapping[str, str], options: Mapping[str, Any]) -> FittedModel:
        """The model of a few coefficients, among which are all that the texts name."""
        text = " ".join(_texts([question, *options.values()]))
        loose = _loose(text)
        chosen = {int(self._kept[0]), *(j for key, j in self._spellings if key in loose)}
        names = self._found.names
        for word in words_in(text) - set(names):  # so that a misspelt one gets its suggestion
            chosen.update(map(names.index, difflib.get_close_matches(word, names, 1)))
        return FittedModel(given_problem(self._found.take(np.array(sorted(chosen)))), self._options)

    def _with_restricted(self, few: pd.DataFrame) -> pd.DataFrame:
        """The other coefficients follow those few by their covariances."""
        found, few = self._found, few.dropna()
        used: Index = pd.Index(found.names).get_indexer(few.index)
        errors = few.std_error.to_numpy()
        correlations = found.matrix(used, used) / errors / errors[:, None]
        whole = self.estimates.assign(restricted=np.nan)
        if np.isfinite(correlations).all():
            moves = (few.restricted - few.estimate).to_numpy() / errors
            pull = np.linalg.pinv(correlations, hermitian=True) @ moves / errors
            whole["restricted"] = whole.estimate + found.matrix(self._kept, used) @ pull
        whole.update(few.restricted)
        return whole

    def _tables(self) -> list[display.Table]:
        return [display.estimates_table(self.estimates, "coefficient")]


def _loose(text: str) -> str:
    return squeezed(unicodedata.normalize("NFC", text)).replace("`", "").casefold()


def _texts(values: Any) -> Iterator[str]:
    for value in values:
        if isinstance(value, str):
            yield value
        elif isinstance(value, Mapping):
            yield from _texts([*value, *value.values()])
        elif isinstance(value, list | tuple):
            yield from _texts(value)
