"""A problem from estimates and their covariance, whatever they were read from."""

from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np
import pandas as pd

from bftest.advice.given import RULES_FOR_ESTIMATES, GivenSituation
from bftest.advice.recommending import Advice, advise
from bftest.advice.situation import Situation
from bftest.calibration import Calibration
from bftest.covariances import Covariance, Given
from bftest.errors import InputError, bad_option, listing, located, mention, shorten
from bftest.hypotheses import Hypothesis, Restriction
from bftest.inference.formulas.design import intercept_aliases
from bftest.inference.given.matrix import check_symmetric, indefinite_part, rounding_errors
from bftest.inference.options import CovarianceOptions, QuestionOptions, chosen
from bftest.inference.problem import Problem
from bftest.inference.rows import UsedRows
from bftest.models import GivenEstimates, Origin
from bftest.numerics import Array, Index
from bftest.statistics import FROM_ESTIMATE, Fits
from bftest.statistics.nearest_fits import NearestFits

_NOT_DEFINITE = "the covariance matrix is not positive semi-definite"


@dataclass
class Estimates:
    """What a reader found. `vcov` is in the order of `names`, and NaN is what is missing.

    For independent estimates, `vcov` may be their variances alone.
    """

    names: list[str]
    values: Array
    vcov: Array
    title: str = "given estimates"
    covariance: str = "as given"  # in words
    df: float | None = None
    n: int | None = None
    origin: Origin = field(default_factory=Origin)
    notes: list[str] = field(default_factory=list)
    unusable: dict[str, str] = field(default_factory=dict)  # by name, the cause and the remedy
    # A fitted model's matrix cannot have been mistyped, so only the part in use must be sound.
    # With two-way clusters, the whole often is not.
    from_a_fit: bool = False
    if_missing: str = "Fill it in"  # the remedy for an unknown covariance
    source: str | None = None  # the table that they were read from

    @property
    def variances(self) -> Array:
        return self.vcov if self.vcov.ndim == 1 else np.diag(self.vcov)

    def matrix(self, rows: Index, columns: Index) -> Array:
        """A block of the covariance matrix."""
        if self.vcov.ndim == 2:
            return self.vcov[np.ix_(rows, columns)]
        return np.where(rows[:, None] == columns, self.vcov[columns], 0)

    def take(self, positions: Index) -> "Estimates":
        """Those at these positions."""
        names, vcov = [self.names[j] for j in positions], self.matrix(positions, positions)
        return replace(self, names=names, values=self.values[positions], vcov=vcov)


@dataclass(frozen=True, eq=False, kw_only=True)
class GivenProblem(Problem):
    """Given estimates have one covariance, and no rows from which to compute anything else."""

    model: GivenEstimates
    given: Given
    n: int | None
    if_missing: str

    statistics = FROM_ESTIMATE

    @property
    def used_and_dropped(self) -> tuple[int | None, int | None]:
        return self.n, None

    @property
    def reference(self) -> str:
        return "chi2" if self.given.df is None else "F"

    def covariance(
        self, options: CovarianceOptions, notes: list[str], usual: Covariance | None = None
    ) -> Covariance:
        if names := chosen(options):
            raise needs_data(names[0], "another covariance must be computed from the data")
        return self.given

    def fitted(self, covariance: Covariance) -> Fits:
        return NearestFits(self.model, covariance, self.effort)

    def check_options(self, options: QuestionOptions, calibration: Calibration) -> None:
        if calibration.bootstrap or calibration.multipliers:
            option = "bootstrap" if calibration.bootstrap else "multipliers"
            raise needs_data(option, "the bootstrap resamples the data")
        if calibration.reference == "satterthwaite":
            raise needs_data("reference", "Satterthwaite's degrees of freedom come from the data")
        if calibration.reference == "F" and self.given.df is None:
            raise bad_option(
                "reference",
                "F needs degrees of freedom, and these estimates have none. Use chi2, or give the "
                f"estimates with {mention('df')}.",
            )
        if options.inverse_map or options.forward_map:
            option = "inverse_map" if options.inverse_map else "forward_map"
            raise needs_data(option, "BFc needs the model's scores")

    def check_use(self, null: Restriction) -> None:
        used = null.involved_or_bounded
        names, block = [self.names[j] for j in used], np.ix_(used, used)
        vcov = self.model.vcov[block]
        if np.isnan(vcov).any():
            i, j = np.argwhere(np.isnan(vcov))[0]
            pair = f"{shorten(names[i])} and {shorten(names[j])}"
            raise InputError(f"the covariance of {pair} is missing. {self.if_missing}.")
        if cause := indefinite_part(vcov, self.model.rounding[block], names):
            raise InputError(
                f"{_NOT_DEFINITE}: {cause}. Two-way clusters can do that, and so can a fit that is "
                "not at a maximum. Fit the model with another covariance."
            )

    def advice(self, fits: Fits, null: Hypothesis | Restriction) -> tuple[Advice, Situation]:
        situation = GivenSituation(fits, null)
        return advise(situation, RULES_FOR_ESTIMATES), situation

    def covariance_matrix(self, fits: Fits) -> pd.DataFrame:
        return pd.DataFrame(self.model.vcov, self.names, self.names, copy=True)

    def restricted(self, fits: Fits, null: Hypothesis) -> pd.Series:
        """A coefficient outside the null follows those in it by their covariances, if known."""
        unknown = np.isnan(self.model.vcov[:, null.restriction.involved_or_bounded]).any(axis=1)
        return super().restricted(fits, null).mask(unknown)


def needs_data(option: str, why: str) -> InputError:
    """The error for an option that cannot be used with estimates alone."""
    return bad_option(
        option,
        f"{why}, and here there are only the estimates and their covariance. Leave it out or, "
        "if bftest has this model, fit it from the data.",
    )


def given_problem(found: Estimates) -> GivenProblem:
    """The problem, after the checks that do not depend on the question."""
    with located(found.source) if found.source else nullcontext():
        return _checked(found)


def usable(found: Estimates) -> tuple[Index, dict[str, str]]:
    """The positions of the coefficients that a question may use, and why the others cannot be."""
    if (name := first_repeated(found.names)) is not None:
        raise InputError(f"two coefficients are called '{shorten(name)}'. Rename one.")
    unusable = _unusable(found) | found.unusable
    kept = np.flatnonzero([name not in unusable for name in found.names])
    if not len(kept):
        causes = (f"{shorten(name)} cannot be used: {cause}." for name, cause in unusable.items())
        raise InputError(f"there is no estimate to test. {next(causes, 'Give at least one.')}")
    return kept, unusable


def _checked(found: Estimates) -> GivenProblem:
    kept, unusable = usable(found)
    names, notes = [found.names[j] for j in kept], list(found.notes)
    vcov = _completed(found.matrix(kept, kept), notes)
    rounding = rounding_errors(vcov)
    if not found.from_a_fit:
        check_symmetric(vcov, rounding, names)
    rounding = np.fmax(np.maximum(rounding, rounding.T), np.abs(vcov - vcov.T) / 2)
    vcov = (vcov + vcov.T) / 2
    if not found.from_a_fit and (cause := indefinite_part(vcov, rounding, names)):
        raise InputError(
            f"{_NOT_DEFINITE}: {cause}. Correct it. If it is from two-way clusters, keep only the "
            "coefficients that you need."
        )
    if unusable:
        notes.append(f"Left out, for lack of an estimate or a variance: {listing(unusable)}.")
    model = GivenEstimates(found.values[kept], vcov, rounding, found.origin)
    return GivenProblem(
        model=model,
        title=found.title,
        names=names,
        rows=UsedRows.among(1, np.arange(1)),
        default_covariance=Given.name,
        aliases=aliases_of([*names, *unusable]),
        basis=model.basis,
        notes=notes,
        unusable=unusable,
        given=Given(description=found.covariance, df=found.df),
        n=found.n,
        if_missing=found.if_missing,
    )


def aliases_of(names: list[str]) -> dict[str, str]:
    """The other spellings of the intercept, and Stata's [equation]term for equation:term."""
    aliases = intercept_aliases(names)
    for name in names:
        equation, colon, term = name.partition(":")
        if colon and equation and term:
            aliases |= dict.fromkeys((f"[{equation}]{term}", f"[{equation}]_b[{term}]"), name)
        if equation == "/":  # an ancillary parameter, as in _b[/lnsig]
            aliases[f"/{term}"] = name
    return aliases


def first_repeated(names: list[str]) -> str | None:
    """The first name that has come before, if there is one."""
    return next(compress(names, pd.Index(names).duplicated()), None)


def _unusable(found: Estimates) -> dict[str, str]:
    """The coefficients that no question can use, each with the cause and the remedy."""
    causes = {}
    for name, value, variance in zip(found.names, found.values, found.variances, strict=True):
        if not np.isfinite(value):
            causes[name] = "its estimate is missing, as it is for a collinear term. Leave it out"
        elif not np.isfinite(variance):
            causes[name] = "its variance is missing. Supply it, or leave the coefficient out"
        elif variance == 0:
            causes[name] = (
                "its variance is 0, so it was fixed, omitted or rounded away. If it is known, "
                "write its value"
            )
        elif variance < 0 and found.from_a_fit:
            causes[name] = "its variance is negative. Fit the model with another covariance"
        elif variance < 0:
            raise InputError(
                f"{_NOT_DEFINITE}: the variance of {shorten(name)} is {variance:g}. Correct it, or "
                "leave that coefficient out."
            )
    return causes


def _completed(vcov: Array, notes: list[str]) -> Array:
    """The whole matrix, if exactly one of its triangles was left blank, as Stata prints it."""
    missing, above = ~np.isfinite(vcov), ~np.tri(len(vcov), dtype=bool)
    if missing.any() and ((missing == above).all() or (missing == above.T).all()):
        notes.append("One triangle of the covariance matrix is blank, so the other was mirrored.")
        return np.where(missing, vcov.T, vcov)
    return np.where(missing, np.nan, vcov)
