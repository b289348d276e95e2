"""The entries of one cell on one batch of samples, each computed once."""

from collections.abc import Sequence

import numpy as np

from bftest.errors import InputError, shorten, suggest
from bftest.numerics import Codes, Status, finite, flag
from bftest.studies.engine.batch import Batch, batches_of
from bftest.studies.engine.columns import Columns, built_in_columns
from bftest.studies.engine.own_columns import Converted, own_columns
from bftest.studies.engine.supplying import fit_parts, result_parts
from bftest.studies.functions.calling import Call, Outcomes, call_on
from bftest.studies.functions.problems import FunctionError, Problem
from bftest.studies.functions.view import Parts, Supply
from bftest.studies.planning import Cell, OwnEntry, OwnTest, Plan, StudyEntry
from bftest.studies.sampling.design import Samples
from bftest.studies.sampling.own_draw import DRAW_LABEL


class Entries:
    """`batches` hold the fits of those samples. A plain function is called on the `wanted` ones."""

    def __init__(
        self, cell: Cell, samples: Samples, batches: Sequence[Batch], wanted: range | None = None
    ) -> None:
        self.cell, self.batches, self.numbers = cell, batches, samples.numbers
        self.plan, self._samples = batches[0].plan, samples
        drawn, wanted = samples.drawn, wanted or range(len(self.numbers))
        self._undrawn = drawn.failed if drawn and drawn.failed.any() else None
        self._wanted = wanted if drawn is None else [i for i in wanted if not drawn.failed[i]]
        self._built_in: dict[int, Columns] = {}  # by the entry's id, as labels may repeat
        self._own: dict[OwnEntry, Converted] = {}
        self._outcomes: dict[Call, Outcomes] = {}
        self._running: list[OwnEntry] = []
        self._fits: dict[object, Parts] = {}
        self._results: dict[str, Parts] = {}

    @classmethod
    def of(cls, plan: Plan, cell: Cell, samples: Samples, wanted: range | None = None) -> "Entries":
        """With fits that no other cell shares."""
        batches = list(batches_of(plan, [cell], samples))
        return cls(cell, samples, batches, wanted)

    def columns(self, entry: StudyEntry) -> Columns:
        """Those of one statistic or estimate."""
        if isinstance(entry, OwnEntry):
            return self.if_drawn(self.converted(entry).columns)
        if id(entry) not in self._built_in:
            self._built_in[id(entry)] = built_in_columns(self.batches, self.cell, entry)
        return self.if_drawn(self._built_in[id(entry)])

    def if_drawn(self, columns: Columns) -> Columns:
        """Where a function failed to draw the sample, all that rests on it fails."""
        if (undrawn := self._undrawn) is None:
            return columns
        found = {
            name: np.where(undrawn, np.nan if x.dtype.kind == "f" else x.dtype.type(0), x)
            for name, x in columns.items()
        }
        return found | {"status": flag(undrawn, Status.FUNCTION_FAILED, found["status"])}

    def problems(self) -> list[tuple[str, range, Problem]]:
        """Those of the user's functions, each with its entry's label and replications."""
        drawn, undrawn = self._samples.drawn, self._undrawn
        found = [(DRAW_LABEL, *each) for each in drawn.problems] if drawn else []
        found += [
            (entry.label, rows, problem)
            for entry in self.cell.own_entries
            for rows, problem in self.converted(entry).problems
            if undrawn is None or not undrawn[rows].all()
        ]
        return [(label, self.numbers[x.start : x.stop], problem) for label, x, problem in found]

    @property
    def batch_draws(self) -> list[tuple[int | None, float]]:
        """How far batched functions have so far drawn random numbers, which are the batch's."""
        batched = (x for call, x in self._outcomes.items() if call.function.is_batched)
        return [draw for outcomes in batched for draw in outcomes.next_draws]

    def converted(self, entry: OwnEntry) -> Converted:
        """What the user's function gives for one entry."""
        if entry not in self._own:
            outcomes, size = self._called(entry), len(self.numbers)
            try:
                self._own[entry] = own_columns(entry, outcomes, self.plan.study, size)
            except InputError as error:
                raise self.refusal(entry, f"returned {error}") from None
        return self._own[entry]

    def refusal(
        self, entry: OwnEntry, fault: str, cause: BaseException | None = None
    ) -> FunctionError:
        """The error for what an entry's function does here."""
        section = "statistics" if isinstance(entry, OwnTest) else "estimates"
        place, cell = self.plan.source.place(section, entry.label), self.plan.describe(self.cell)
        return FunctionError(f"{place}: at {cell}, {entry.call.function} {fault}", cause)

    def _called(self, entry: OwnEntry) -> Outcomes:
        if entry.call not in self._outcomes:
            if entry.call in (calls := [each.call for each in self._running]):
                circle = [each.label for each in self._running[calls.index(entry.call) :]]
                raise InputError(
                    f"entries need each other's results in a circle: "
                    f"{' needs '.join([*circle, entry.label])}. Compute one without the other."
                )
            self._running.append(entry)
            try:
                self._outcomes[entry.call] = call_on(entry.call, self._supply(), self._wanted)
            finally:
                self._running.pop()
        return self._outcomes[entry.call]

    def _supply(self) -> Supply:
        """It is not kept, for then the batch would be freed only when garbage is collected."""
        study, cell, resamples = self.plan.study, self.cell, self._samples.resamples
        return Supply(
            seed=study.seed,
            numbers=self.numbers,
            n=cell.n,
            rows=resamples.rows if resamples else cell.n,
            constants=cell.constants,
            level=study.level,
            columns=cell.sample.design.shown(self._samples, with_periods=True),
            undefined=self._undefined(),
            fit=self._fit,
            result=self._result,
            factors=self._samples.drawn.factors if self._samples.drawn else {},
        )

    def _fit(self, model: object, covariance: object, lags: object) -> Parts:
        if (key := (model, covariance, lags)) not in self._fits:
            options = {"model": model, "covariance": covariance, "lags": lags}
            self._fits[key] = fit_parts(self.batches, self.cell, options)
        return self._fits[key]

    def _undefined(self) -> dict[str, Codes]:
        """The samples in which a variable is not finite, as when a series explodes, by variable."""
        data, size = self._samples.data, len(self.numbers)
        if self._samples.drawn:  # NaN is then the user's own missing value
            return {}
        wrong = {name: ~finite(x) for name, x in data.items() if not np.isfinite(x.sum())}
        return {name: flag(np.resize(x, size), Status.NON_FINITE) for name, x in wrong.items()}

    def _result(self, label: str) -> Parts:
        if label not in self._results:
            if not (named := [entry for entry in self.cell.entries if entry.label == label]):
                hint = suggest(label, (entry.label for entry in self.cell.entries))
                raise InputError(f"the study has no entry '{shorten(label)}'. {hint}")
            found = [(entry, self.columns(entry)) for entry in named]
            own = {x: self.converted(x) for x in named if isinstance(x, OwnEntry)}
            self._results[label] = result_parts(self.batches, self.cell, found, own)
        return self._results[label]
