"""Fitting a problem with and without the null, and computing every statistic."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bftest.errors import ComputationError, InputError, listing, located
from bftest.expressions.parser import Scope
from bftest.expressions.tokens import quote
from bftest.hypotheses.reparametrizations import Hypothesis, Reparametrization
from bftest.hypotheses.restrictions import parse_restriction
from bftest.hypotheses.space import Space, parse_bounds
from bftest.inference.bootstrap import Observed, bootstrap_p_values, scheme_of
from bftest.inference.cautions import about_counts
from bftest.inference.problem import Problem, whole_number
from bftest.inference.result import TestResult
from bftest.models.covariance import Covariance
from bftest.numerics.linalg import Array, congruence, diagonal, finite
from bftest.numerics.status import Status
from bftest.solvers.feasibility import check_restriction, check_rewording, null_points
from bftest.statistics import STANDARD, STATISTICS
from bftest.statistics.chi_squared import p_value
from bftest.statistics.conditions import check_composition, evaluate_conditions
from bftest.statistics.fits import Fits

Texts = str | Sequence[str]

_FEW_CLUSTERS = 30
_CHEAP = 5_000_000  # operations in one Newton step, below which many more starts are affordable


@dataclass(frozen=True)
class Question:
    """What the user asks of a problem, as the public functions take it."""

    null: Texts
    bounds: Texts = ()
    reworded: Texts = ()
    inverse_map: Mapping[str, str] | None = None
    forward_map: Mapping[str, str] | None = None
    bootstrap: int = 0
    seed: int = 1


def _texts(texts: Texts) -> list[str]:
    if not isinstance(texts, str | Sequence) or not all(isinstance(text, str) for text in texts):
        raise InputError("give text, or a list of texts, such as 'x1 / x2 = 2'.")
    return [texts] if isinstance(texts, str) else list(texts)


@np.errstate(all="ignore")
def analyse(problem: Problem, question: Question) -> TestResult:
    """Answer the question, or raise an error that names what stands in the way."""
    whole_number("bootstrap", question.bootstrap, 0, 10**7)
    whole_number("seed", question.seed, 0, 2**64)
    scope = Scope(problem.names, aliases=problem.aliases, notes=problem.notes)
    with located("bounds"):
        space = Space(
            tuple(problem.names), parse_bounds(_texts(question.bounds), scope), problem.basis
        )
    with located("null"):
        null = Hypothesis(parse_restriction(_texts(question.null), scope, space))
    fits = _fit(problem)
    with located("null"):
        check_restriction(null.restriction, fits.free.theta, fits.free.spread)
    fits = _checked(problem, fits.settled([null]))
    notes = [*problem.notes, *_cluster_notes(fits.model.covariance, null.restriction.q)]
    if problem.title == "poisson" and not fits.model.covariance.robust:
        model: Any = fits.model
        mean = np.exp(model.predictor.value(fits.free.theta)[0])
        notes += about_counts(model.y[0], mean, model.n - len(problem.names))
    wanted = {label: (name, null) for label, name in STANDARD.items()}
    rewording = _rewording(question, scope, null, fits)
    if rewording and question.reworded:
        wanted |= {"W*": ("wald", rewording), "BF*": ("bilinear", rewording)}
    if rewording and rewording.reparametrization:
        wanted["BFc"] = ("corrected", rewording)
    if status := Status(fits.restricted(null).status[0]):
        raise ComputationError(
            f"the restricted fit failed: {status.reason}. The null may be very far from the data, "
            "or best met where it is undefined. Check its units, reword it or give bounds."
        )
    tests = pd.DataFrame.from_dict(
        {label: _test(fits, *request) for label, request in wanted.items()}, orient="index"
    )
    if tests["statistic"].isna().all():
        raise ComputationError(f"no statistic can be computed: {tests['reason']['LM']}.")
    estimates = _estimates(fits, null, space)
    result = TestResult(
        model=problem.title,
        covariance=_describe(fits.model.covariance),
        n=fits.model.n,
        dropped=problem.dropped,
        null=tuple(null.restriction.written),
        reworded=tuple(rewording.restriction.written) if rewording else (),
        estimates=estimates,
        tests=tests,
        notes=tuple(dict.fromkeys([*notes, *problem.notes, *_bound_notes(space, estimates)])),
        conditions=evaluate_conditions(fits, rewording).to_dict()
        if rewording and rewording.reparametrization
        else None,
    )
    return _with_bootstrap(result, fits, wanted, question) if question.bootstrap else result


def _fit(problem: Problem) -> Fits:
    n, p = problem.model.n, len(problem.names)
    thorough = (n + 10 * p) * p * p < _CHEAP and not problem.model.costly
    return _checked(problem, Fits(problem.model, thorough))


def _checked(problem: Problem, fits: Fits) -> Fits:
    status = Status(fits.free.status[0])
    theta = fits.free.theta
    if np.isfinite(theta).all() and fits.model.fits_exactly(theta)[0]:
        raise InputError(
            "the model fits the data exactly, or most rows of it, so there is no error variance "
            "to test against. Check that the outcome is not among the regressors."
        )
    if status == Status.SEPARATION:
        culprits = listing(problem.separators()) or "a combination of the regressors"
        raise ComputationError(
            f"perfect separation: {culprits} predicts the outcome exactly in some rows, so no "
            "finite estimate exists. Remove the term or merge its levels."
        )
    if status:
        raise ComputationError(
            f"the unrestricted fit failed: {status.reason}. Check that the data can tell the "
            "parameters apart, and try other starting values if the model takes them."
        )
    return fits


def _rewording(question: Question, scope: Scope, null: Hypothesis, fits: Fits) -> Hypothesis | None:
    original, spread, reworded = null.restriction, fits.free.spread, None
    if question.reworded:
        with located("reworded"):
            reworded = parse_restriction(_texts(question.reworded), scope, original.space)
            check_rewording(original, reworded, fits.free.theta, spread)
    if not question.inverse_map:
        if question.forward_map:
            raise InputError("a forward map needs the inverse map. Give that too.")
        return Hypothesis(reworded, null) if reworded else None
    with located("inverse map"):
        mapping = Reparametrization(
            original, reworded, question.inverse_map, question.forward_map, scope
        )
        hypothesis = Hypothesis(reworded or original, null, mapping)
        if reworded:
            check_composition(hypothesis, null_points(reworded, fits.free.theta, spread)[:20])
    return hypothesis


def _test(fits: Fits, name: str, hypothesis: Hypothesis) -> dict[str, object]:
    value, reason = np.nan, ""
    if name == "distance" and (objection := fits.model.distance_objection()):
        reason = f"not valid here: {objection}"
    else:
        values, status = STATISTICS[name](fits, hypothesis)
        value = float(values[0])
        reason = _reason(Status(status[0]), fits) if status[0] else ""
    return {
        "statistic": value,
        "df": hypothesis.restriction.q,
        "p_value": p_value(value, hypothesis.restriction.q),
        "invariant": name in ("gradient", "lm", "distance"),
        "reason": reason,
    }


def _reason(status: Status, fits: Fits) -> str:
    if status == Status.NON_FINITE:
        return "the restriction or its derivative is undefined at the unrestricted estimate"
    if status == Status.SINGULAR:
        if fits.model.covariance.uses_leverage and not finite(fits.unrestricted.variance)[0]:
            return "a row has leverage 1, which HC2 and HC3 cannot handle; use HC1"
        return "the estimated variance of the restriction is singular"
    return status.reason


def _estimates(fits: Fits, null: Hypothesis, space: Space) -> pd.DataFrame:
    point, chain = fits.unrestricted, space.chain_matrix[None]
    variances = diagonal(congruence(point.factor.solve(chain.mT), point.variance))
    errors = np.sqrt(np.maximum(variances, 0) / fits.model.n)  # a zero can round to below zero
    restricted: Array = space.natural(fits.restricted(null).theta)
    # Undoing the change of coordinates leaves rounding error where the null says exactly zero.
    negligible = 1e-12 * space.deviations(fits.free.spread)
    restricted = np.where(np.abs(restricted) < negligible, 0, restricted)
    columns = {
        "estimate": space.natural(point.theta),
        "std_error": errors,
        "restricted": restricted,
    }
    return pd.DataFrame({k: v[0] for k, v in columns.items()}, index=list(space.names))


def _describe(covariance: Covariance) -> str:
    if covariance.clusters is not None:
        return f"cluster ({covariance.clusters.max() + 1:,} clusters)"
    return f"HAC ({covariance.lags} lags)" if covariance.kind == "HAC" else covariance.kind


def _cluster_notes(covariance: Covariance, q: int) -> list[str]:
    if covariance.clusters is None:
        return []
    count = covariance.clusters.max() + 1
    if count <= q + 1:
        raise InputError(
            f"cluster: too few clusters: {count} for {q} restriction(s), and at least {q + 2} are "
            "needed. Use a finer grouping or another covariance."
        )
    if count < _FEW_CLUSTERS:
        return [f"With only {count} clusters, χ² p-values are unreliable. Prefer the bootstrap."]
    return []


def _bound_notes(space: Space, estimates: pd.DataFrame) -> list[str]:
    return [
        f"The restricted estimate of {quote(space.names[j])} is at its bound. "
        "The χ² distribution assumes that the true value is not."
        for j, _, limit in space.bounds
        if np.isclose(estimates["restricted"].iloc[j], limit, rtol=1e-10, atol=0)
    ]


def _with_bootstrap(
    result: TestResult, fits: Fits, wanted: dict[str, tuple[str, Hypothesis]], question: Question
) -> TestResult:
    scheme = scheme_of(fits)
    observed = {
        str(label): Observed(STATISTICS[wanted[str(label)][0]], wanted[str(label)][1], value)
        for label, value in result.tests["statistic"].dropna().items()
    }
    found = bootstrap_p_values(fits, wanted["LM"][1], observed, question.bootstrap, question.seed)
    tests = result.tests.assign(
        bootstrap_p_value=pd.Series({label: p for label, (p, _) in found.items()}),
        bootstrap_failures=pd.Series({k: count for k, (_, count) in found.items()}, dtype="Int64"),
    )
    bootstrap = {"scheme": scheme, "resamples": int(question.bootstrap), "seed": int(question.seed)}
    return replace(result, tests=tests, bootstrap=bootstrap)
