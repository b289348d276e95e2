"""Several of a study's models as one, as `model=first+second` asks."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NoReturn

import numpy as np

from bftest.errors import InputError
from bftest.expressions import Scope
from bftest.hypotheses import Space
from bftest.models import Joint
from bftest.numerics import Index
from bftest.specification.model import JOINABLE
from bftest.statistics import Fits
from bftest.statistics.joint_fits import JointFits, as_equation
from bftest.studies.planning.constants import Constants
from bftest.studies.planning.kept import KeptRows
from bftest.studies.planning.model import StudyModel


class JoinedModel:
    """Each member estimates its own parameters. One that several have is called MODEL.NAME.

    If a member has too few rows to be fitted, all of them fail.
    """

    def __init__(self, members: Mapping[str, StudyModel]) -> None:
        fails = any(model.fails for model in members.values())
        self.members = {name: x.failing() if fails else x for name, x in members.items()}
        self.owners = [(model, name) for model, x in members.items() for name in x.parameters]
        counts = Counter(name for _, name in self.owners)
        self._names = {
            f"{model}.{name}": name if counts[name] == 1 else f"{model}.{name}"
            for model, name in self.owners
        }
        self.parameters = list(self._names.values())
        self.spellings = {*self._names, *self.parameters}
        self.truth = np.concatenate([model.truth for model in members.values()], axis=1)
        self.true_values = next(iter(members.values())).true_values
        self.lacking = {x: self._why_not(x) for x in self.true_values if counts[x] != 1}

    def _why_not(self, parameter: str) -> str:
        if choices := [f"{model}.{name}" for model, name in self.owners if name == parameter]:
            return f"several of these models estimate it, as {' and '.join(choices)}"
        return f"it is not a parameter of {' or '.join(self.members)}"

    def has_rivals_in(self, names: Collection[str]) -> bool:
        """Whether two of those are estimates of one parameter."""
        pairs = zip(self.parameters, self.owners, strict=True)
        estimated = [parameter for name, (_, parameter) in pairs if name in names]
        return len(set(estimated)) < len(estimated)

    def scope(self, constants: Constants) -> Scope:
        """That of a null or an estimate."""
        return Scope(self.parameters, constants, self._names, unusable=self.lacking)

    def bounded_space(self, constants: Constants) -> Space:
        """Its parameters, with each member's bounds."""
        bounds = [
            (self.owners.index((name, model.parameters[j])), sign, limit)
            for name, model in self.members.items()
            for j, sign, limit in model.bounded_space(constants).bounds
        ]
        return Space(tuple(self.parameters), tuple(bounds))

    def check(self) -> None:
        """Refuse a member that cannot be joined."""
        for name, model in self.members.items():
            if not ("equations" in model.estimator.takes and model.equations.linear):
                raise InputError(f"{name} cannot be joined: {JOINABLE}. Test it alone.")

    @property
    def _own_rows(self) -> list[Index | None]:
        return [model.kept.index if model.kept else None for model in self.members.values()]

    @property
    def _share_their_rows(self) -> bool:
        first, *others = map(np.asarray, self._own_rows)
        return all(np.array_equal(first, other) for other in others)

    @property
    def kept(self) -> KeptRows | None:
        """The rows among which the members are joined; None for all those of the sample."""
        first = next(iter(self.members.values())).kept
        return replace(first, effects=None) if first and self._share_their_rows else None

    def fits(self, alone: Mapping[str, Fits], n: int) -> JointFits:
        """From its members' fits. `n` is the number of the rows that it keeps."""
        self.check()
        places = [None] * len(alone) if self._share_their_rows else self._own_rows
        equations = list(map(as_equation, alone, alone.values(), places))
        return JointFits.of(Joint(equations, n), [fits.free.status for fits in alone.values()])

    def residuals(self, *_: object) -> NoReturn:
        raise InputError("joined models each have their own residuals. Ask for one at a time.")


AnyModel = StudyModel | JoinedModel  # what a statistic or an estimate can be of
