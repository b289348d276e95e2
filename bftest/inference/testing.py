"""Every statistic of one null on one data set."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bftest.advice.guards import LEFT_WEAK, Guarded
from bftest.advice.recommending import Advice, after_fading, failed, run
from bftest.calibration import Calibration, PValues, Test, bootstrapped, p_values, uses_one_way
from bftest.covariances import HC2
from bftest.errors import Caution, ComputationError, InputError, bad_option, located, mention, named
from bftest.hypotheses import (
    Hypothesis,
    Reparametrization,
    Restriction,
    VectorFunction,
    parse_restriction,
)
from bftest.inference import display
from bftest.inference.answers.precision import behind_a_test
from bftest.inference.estimates import one_way_errors, quantities
from bftest.inference.notes.fit import about_one_way_errors
from bftest.inference.notes.statistics import about_binding_bounds, about_one_way_tests
from bftest.inference.options import texts
from bftest.inference.questions import Question
from bftest.inference.result import TestResult
from bftest.inference.whole_terms import WholeTerms
from bftest.numerics import Status, finite
from bftest.numerics.status import has_supremum
from bftest.progress import stage
from bftest.solvers.feasibility import check_restriction, check_rewording, null_points
from bftest.statistics import FROM_ESTIMATE, INVARIANT, LABELS, STANDARD
from bftest.statistics.conditions import check_composition, evaluate_conditions
from bftest.statistics.fits import Fits

# By reference, the column that holds what is compared with it
_TRANSFORMED = {"F": "F", "satterthwaite": "F", "edgeworth": "corrected"}


def parse_null(question: Question, written: Any) -> Restriction:
    """The null, as it is written."""
    typed, problem = texts("null", written), question.problem
    with located(named("null")):
        equations = WholeTerms(problem.spellings).written_out(typed, question.notes)
        return parse_restriction(equations, question.full_scope, question.space)


def read_null(question: Question, written: Any, fits: Fits) -> Hypothesis:
    """The null, if it makes sense and the options suit it."""
    null = parse_null(question, written)
    with located(named("null")):
        question.problem.check_use(null)
        null.check_derived(fits.free.theta)
        try:
            check_restriction(null, fits.free.approximation.maximiser, fits.free.vcov)
        except InputError as error:  # as for x^2 = 0, where the term I(x^2) was meant
            cautions = [note for note in question.notes if isinstance(note, Caution)]
            raise InputError(" ".join([*cautions[:1], str(error)])) from None
    question.check(fits, null.q)
    question.add_cautions(null, fits)
    return Hypothesis(null)


def answer(question: Question, fits: Fits, null: Hypothesis, name: str) -> TestResult:
    """Every statistic of the null with its p-value, or an error that says why there is none.

    `name` is the null as it was typed.
    """
    problem, calibration, as_typed = question.problem, question.calibration, null.restriction
    left_sides = quantities(fits, question.space, as_typed.left_sides)
    null, fits = problem.for_test(null, fits, calibration)
    question = replace(question, space=null.restriction.space)
    rewording = _rewording(question, null, fits)
    mapped = rewording if rewording and rewording.reparametrization else None
    listed = _listed(null, rewording if question.options.reworded else None, mapped)
    wanted = {label: test for label, test in listed.items() if test.statistic in problem.statistics}
    has_md = not problem.withheld("minimum_distance", fits, calibration)
    if calibration.bootstrap or not has_md or fits.nearest(null).status[0]:
        _require_a_fit(fits, null, calibration)  # which W and MD do not need
    results, rows = dict[str, PValues](), []
    for label, test in wanted.items():
        if not (reason := problem.withheld(test.statistic, fits, calibration)):
            results[label] = p_values(fits, test, calibration)
        rows.append(_row(fits, test, calibration, reason or results[label]))
    tests = pd.DataFrame(rows, list(wanted))
    computed = list(tests.index[tests["statistic"].notna()])
    advice, best = _recommended(question, fits, null)
    if not computed and (best is None or calibration.bootstrap):
        label = next(label for label in ("LM", "MD", "D") if label in results)
        raise ComputationError(f"no statistic can be computed: {tests['reason'][label]}.")
    if calibration.bootstrap:
        usable = {k: (wanted[k], results[k]) for k in computed}
        tests = tests.join(_resampled(question, fits, usable))
    restricted = problem.restricted(fits, null) if _has_a_fit(fits, null) else np.nan
    first = advice.notes("test") + about_binding_bounds(problem, fits, null)
    replaced = one_way_errors(fits, question.space)
    replaced += one_way_errors(fits, question.space, as_typed.left_sides)
    one_way = [label for label in computed if uses_one_way(fits, wanted[label])[0]]
    own = about_one_way_tests(one_way) + about_one_way_errors(replaced)
    return TestResult(
        **question.described(fits, first, own),
        null=tuple(as_typed.written),
        reworded=tuple(rewording.restriction.written) if rewording else (),
        estimates=problem.estimates(fits).assign(restricted=restricted),
        tests=tests,
        conditions=evaluate_conditions(fits, mapped) if mapped else None,
        quantities=left_sides,
        reference=str((results.get("MD") or results["D"]).reference),
        recommended=advice.to_dict(**_numbers(advice, best, fits, as_typed)),
        _name=name,
        _against=as_typed.against(calibration.sign),
        _subject=as_typed.subject,
        _compared=_compared(advice, best, calibration),
    )


def _has_a_fit(fits: Fits, null: Hypothesis) -> bool:
    return bool(has_supremum(fits.restricted(null).status)[0])


def _require_a_fit(fits: Fits, null: Hypothesis, calibration: Calibration) -> None:
    """An error if there is no θ̃. A limit serves for D, but nothing can be resampled from it."""
    status = Status(fits.restricted(null).status[0])
    if not _has_a_fit(fits, null) or (status and calibration.bootstrap):
        raise ComputationError(
            f"the restricted fit failed: {status.reason}. The null may be very far from the data, "
            "or best met where it is undefined. Check its units, reword it or give bounds."
        )


def _listed(
    null: Hypothesis, reworded: Hypothesis | None, mapped: Hypothesis | None
) -> dict[str, Test]:
    """The rows of the table, by their labels."""
    wanted = {label: Test(name, null) for label, name in STANDARD.items()}
    if reworded:
        wanted |= {"W*": Test("wald", reworded), "BF*": Test("bilinear", reworded)}
    if mapped:
        wanted["BFc"] = Test("corrected", mapped)
    return wanted | {label: Test(name, null) for label, name in LABELS.items()}


def _recommended(question: Question, fits: Fits, null: Hypothesis) -> tuple[Advice, Guarded | None]:
    advice, situation = question.problem.advice(fits, null)
    if advice.method is None:
        return advice, None
    best = run(advice.method, fits, null, question.calibration.alternative, [question.seed])
    if status := Status(best.found.status[0]):
        cause = LEFT_WEAK if status == Status.NO_ADVICE else status.reason
        return failed(advice.method, cause), None
    return after_fading(situation) if best.faded[0] else advice, best


def _compared(advice: Advice, best: Guarded | None, calibration: Calibration) -> str:
    """What the recommended test compares with its reference, as in F(1, 9) = 2.5."""
    if best is None or advice.method is None:
        return ""
    compared = best.found.transformed[0] * (calibration.sign or 1)
    name = str(best.found.reference).replace("N(0, 1)", "z")
    if advice.method.resamples:  # there are no degrees of freedom to report
        name = name.partition("(")[0]
    return f"{name} = {display.number(compared, '#.4g')}"


def _numbers(advice: Advice, best: Guarded | None, fits: Fits, null: Restriction) -> dict[str, Any]:
    """The recommended test's statistic, p-value, estimate, error and df. `null` is as typed."""
    if best is None or advice.method is None:
        return {}
    subject = null.subject if fits.free.is_finite else None
    quantity = VectorFunction([subject.expression], null.space) if subject else None
    found = {"statistic": float(best.found.value[0]), "p_value": float(best.p_value[0])}
    return found | behind_a_test(advice.method, fits, quantity, best)


def _rewording(question: Question, null: Hypothesis, fits: Fits) -> Hypothesis | None:
    original, vcov, reworded = null.restriction, fits.free.vcov, None
    options = question.options
    inverse, forward = options.inverse_map, options.forward_map
    if equations := texts("reworded", options.reworded):
        with located(named("reworded")):
            reworded = parse_restriction(equations, question.full_scope, original.space)
            question.problem.check_use(reworded)
            reworded.check_derived(fits.free.theta)
            check_rewording(original, reworded, fits.free.theta, vcov)
    if not inverse:
        if forward:
            raise bad_option(
                "forward_map", f"it needs the inverse map. Give {mention('inverse_map')}."
            )
        return Hypothesis(reworded, null) if reworded else None
    with located(named("inverse_map")):
        if original.derived or (reworded and reworded.derived):
            raise InputError("a map cannot be applied to an average over the rows. Leave it out.")
        mapping = Reparametrization(original, reworded, (inverse, forward), question.scope)
        hypothesis = Hypothesis(reworded or original, null, mapping)
        if reworded:
            check_composition(hypothesis, null_points(reworded, fits.free.theta, vcov)[:20])
    return hypothesis


def _row(
    fits: Fits, test: Test, calibration: Calibration, result: PValues | str
) -> dict[str, object]:
    """A row of the table of tests, from a statistic's result or the reason why it is withheld."""
    q, invariant = test.hypothesis.restriction.q, test.statistic in INVARIANT
    row: dict[str, object] = {
        "statistic": np.nan,
        "df": q,
        "p_value": np.nan,
        "invariant": invariant,
    }
    if isinstance(result, str):
        return row | {"reason": result}
    row |= {"statistic": float(result.value[0]), "p_value": float(result.p_value[0]), "reason": ""}
    transformed = float(result.transformed[0])
    if calibration.sign:
        row["signed_root"] = transformed * calibration.sign
    elif name := _TRANSFORMED.get(calibration.reference):
        row[name] = transformed
    if calibration.reference == "satterthwaite":
        row["denominator_df"] = float(result.reference.df[0])
    if status := Status(result.status[0]):  # an Edgeworth correction can fail by itself
        row |= {"statistic": np.nan, "reason": _reason(status, fits, result)}
        if test.statistic not in FROM_ESTIMATE and not _has_a_fit(fits, test.hypothesis):
            row["reason"] = f"the restricted fit failed: {status.reason}"
    return row


def _reason(status: Status, fits: Fits, result: PValues) -> str:
    if np.isfinite(result.value[0]) and result.reference.df is not None:
        return "the effective degrees of freedom are too few for this many restrictions"
    if status == Status.NON_FINITE:
        return "the restriction or its derivative is undefined at the unrestricted estimate"
    if status == Status.SINGULAR:
        if isinstance(fits.covariance, HC2) and not finite(fits.unrestricted.variance)[0]:
            return "a row has leverage 1, which HC2 and HC3 cannot handle; use HC1"
        return "the estimated variance of the restriction is singular, or not positive"
    return status.reason


def _resampled(
    question: Question, fits: Fits, usable: dict[str, tuple[Test, PValues]]
) -> pd.DataFrame:
    stage("Bootstrap", question.calibration.bootstrap)
    tests, results = zip(*usable.values(), strict=True)
    found = bootstrapped(fits, tests, results, question.calibration, [question.seed])
    columns = {
        "bootstrap_p_value": [each.p_value[0] for each in found],
        "bootstrap_failures": pd.array([int(each.failures[0]) for each in found], dtype="Int64"),
        "bootstrap_size": [each.size[0] for each in found],
    }
    return pd.DataFrame(columns, list(usable))
