"""The problem of several equations. It offers W and MD."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bftest.advice.joint_situation import JointSituation
from bftest.advice.recommending import Advice, advise_on_data
from bftest.advice.situation import Situation
from bftest.calibration import Calibration
from bftest.covariances import Covariance
from bftest.errors import bad_option, listing
from bftest.expressions import mentioned, quote
from bftest.hypotheses import Hypothesis, Restriction
from bftest.inference.joint.averages import JointAverages
from bftest.inference.joint.cautions import Compared, about_a_comparison
from bftest.inference.joint.names import merged, qualified
from bftest.inference.options import QuestionOptions
from bftest.inference.problem import Problem
from bftest.models import Joint
from bftest.statistics import FROM_ESTIMATE, Fits
from bftest.statistics.joint_fits import JointFits


@dataclass(frozen=True, eq=False, kw_only=True)
class JointProblem(Problem):
    """`equations` are the problems of each alone, by name. None of their fits has failed."""

    model: Joint
    equations: Mapping[str, Problem]
    outcomes: Mapping[str, str]  # as they were written

    statistics = FROM_ESTIMATE

    @property
    def hint(self) -> str:
        hint = f" A coefficient has its equation's name in front, as in {quote(self.names[-1])}."
        return hint + (f" The effects absorb {listing(self.absorbed)}." if self.absorbed else "")

    def averages(self, notes: list[str]) -> JointAverages:
        return JointAverages(self.equations, notes)

    def fitted(self, covariance: Covariance) -> Fits:
        return JointFits.of(self.model, [np.zeros(1, np.int8)], self.effort).under(covariance)

    def check_options(self, options: QuestionOptions, calibration: Calibration) -> None:
        if options.inverse_map or options.forward_map:
            option = "inverse_map" if options.inverse_map else "forward_map"
            raise bad_option(option, "several equations have only W and MD, not BFc. Leave it out.")

    def cautions(self, null: Restriction, fits: Fits) -> list[str]:
        named, used = [], mentioned(*null.expressions)
        for name, each, own in self._each(fits):
            terms = [term for term in each.names if qualified(name, term) in used]
            stages = each.instrument_strength(own) if null.q > 1 else None
            endogenous = [stage["regressor"] for stage in stages or ()]
            named.append(Compared(name, each, self.outcomes[name], terms, endogenous))
        return list(about_a_comparison(named, null.q))

    def advice(self, fits: Fits, null: Hypothesis | Restriction) -> tuple[Advice, Situation]:
        assert isinstance(fits, JointFits)
        settings = [each.rows.setting for each in self.equations.values()]
        stated = JointSituation(fits, null, settings, self.rows.time_index)
        for name in stated.parts:
            if objection := self.equations[name].objection:
                return Advice(None, f"in equation {name}, {objection}"), stated
        return advise_on_data(stated)

    def about_the_fit(self, fits: Fits) -> list[str]:
        return merged({name: each.about_the_fit(own) for name, each, own in self._each(fits)})

    def instrument_strength(self, fits: Fits) -> list[dict[str, Any]] | None:
        return [
            stage | {"regressor": qualified(name, stage["regressor"])}
            for name, each, own in self._each(fits)
            for stage in each.instrument_strength(own) or ()
        ] or None

    def _each(self, fits: Fits) -> Iterator[tuple[str, Problem, Fits]]:
        assert isinstance(fits, JointFits)
        return zip(self.equations, self.equations.values(), fits.equations, strict=True)
