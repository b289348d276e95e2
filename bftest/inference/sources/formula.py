"""A problem from a table, a formula and the options of a model."""

from dataclasses import replace
from typing import Any

import numpy as np

from bftest.errors import InputError, choose_option, listing, located
from bftest.estimators import ESTIMATORS
from bftest.estimators.entry import Estimator, Inputs
from bftest.formulas.absorbing import ABSORBED, demeaned, not_demeaned
from bftest.formulas.design import Matrix
from bftest.formulas.frequencies import UNSUITABLE
from bftest.formulas.reading import Reading, Roles
from bftest.formulas.terms import Terms, split_formula
from bftest.inference.cautions import about_instruments
from bftest.inference.options import FitOptions, texts
from bftest.inference.sources.expression import Expression
from bftest.inference.sources.problem import Ordering, Problem, linear_problem
from bftest.numerics.groups import Groups
from bftest.tabular.table import Table

FAMILIES = ("gaussian", *(name for name, entry in ESTIMATORS.items() if entry.keys[0] == "index"))


def formula_problem(table: Table, formula: str | None, options: FitOptions) -> Problem:
    """With `start`, the right side is an expression; otherwise it is a list of terms."""
    density = options.get("log_density")
    with located("formula"):  # a log-density needs no formula, so 0 ~ 1 stands in for one
        left, parts = split_formula(formula) if formula is not None else ("0", ["1"])
    estimator = _estimator(options, len(parts) > 1)
    written = None
    if options.get("start") is not None:
        with located("log_density" if density else "formula"):
            written = Expression(
                density or parts[0], options["start"], table, bool(density), formula is not None
            )
    reading = Reading(table, left, _roles(options))
    regressors = None if written else reading.read(parts[0])
    instruments = reading.read(parts[1]) if parts[1:] else None
    reading.choose_rows(
        estimator, list(written.nodes(reading.response).values()) if written else ()
    )
    inputs = _inputs(reading, estimator, left, options)
    if written:
        matrix = reading.matrix(instruments) if instruments else None
        problem = written.problem(estimator, inputs, reading, matrix)
        problem.notes += written.notes + (written.unused(parts[0]) if density else [])
    else:
        assert regressors is not None
        problem = _linear(reading, estimator, inputs, regressors, instruments)
    return _described(problem, reading, options)


def _estimator(options: FitOptions, instrumented: bool) -> Estimator:
    family = choose_option("family", _family_name(options.get("family", "gaussian")), FAMILIES)
    gmm, density, start = options.get("gmm"), options.get("log_density"), options.get("start")
    chosen = {
        family: (family != "gaussian", f"the {family} family"),
        "huber": (options.get("huber"), "Huber's estimator"),
        "likelihood": (density, "a log-density"),
        "gmm" if gmm else "2sls": (instrumented or gmm, "instruments"),
    }
    wanted = {name: words for name, (on, words) in chosen.items() if on}
    if len(wanted) > 1:
        first, second, *_ = wanted.values()
        hint = "For fixed effects, use --absorb." if instrumented else "Choose one."
        raise InputError(f"{first} cannot be combined with {second}. {hint}")
    estimator = ESTIMATORS[next(iter(wanted), "least-squares")]
    if gmm and not instrumented:
        raise InputError("gmm: it needs instruments. Write y ~ x + w | z + w.")
    if options.get("first_step") and not gmm:
        raise InputError("first_step: only GMM has one. Add --gmm, or leave it out.")
    if density and start is None:
        raise InputError("log_density: it needs starting values. Name its parameters in --start.")
    if start is not None and estimator.linear:
        hint = "Add --gmm." if instrumented else "Leave out --start."
        raise InputError(f"{estimator.title} cannot be combined with a nonlinear mean. {hint}")
    if options.get("absorb") and (start is not None or not estimator.absorbs):
        raise InputError(
            "absorb: effects can be absorbed in linear least squares, two-stage least squares, "
            "poisson and quasipoisson. Here, write the factor as C(name)."
        )
    return estimator


def _family_name(family: Any) -> Any:
    return "logit" if family == "binomial" else family  # R's name, with its default link


def _roles(options: Any) -> Roles:
    for name in ("weights", "where", "panel", "time", "freq_weights"):
        if not isinstance(options.get(name), str | None):
            raise InputError(f"{name}: give text, such as the name of a column.")
    return Roles(
        options.get("weights"),
        texts("absorb", options.get("absorb")),
        _cluster_names(options.get("cluster")),
        *(options.get(name) for name in ("where", "panel", "time", "freq_weights")),
    )


def _cluster_names(cluster: Any) -> list[str]:
    return texts("cluster", str(cluster) if np.isscalar(cluster) else cluster)


def _inputs(reading: Reading, estimator: Estimator, name: str, options: FitOptions) -> Inputs:
    y = reading.y
    if estimator.allowed:
        good, words = estimator.allowed[0](y), estimator.allowed[1]
        found = "negative" if (y[~good] < 0).any() else "out of range"
        reading.rows.require(good, f"{name} is {found}, and must be {words} here. Correct it.")
    # Equal shares or counts are a fine table, unless they are at the end of their range.
    interior = not estimator.spare_rows and y[0] > 0 and not (estimator.binary and y[0] == 1)
    if np.ptp(y) == 0 and not (interior or options.get("log_density")):
        raise InputError(f"the outcome {name} is the same in every row used. Check the data.")
    first = choose_option("first_step", options.get("first_step") or "2sls", ("2sls", "identity"))
    return Inputs(
        y[None], weights=reading.weights, effects=reading.effects, demeaned=True, first_step=first
    )


def _linear(
    reading: Reading, estimator: Estimator, inputs: Inputs, regressors: Terms, listed: Terms | None
) -> Problem:
    matrix, absorbed = reading.matrix(regressors), list[str]()
    instruments: Matrix | None = reading.matrix(listed) if listed else None
    notes = about_instruments(matrix, instruments) if instruments else []
    if reading.effects:
        matrix, absorbed = demeaned(matrix, reading.effects)
        instruments, lost = demeaned(instruments, reading.effects) if instruments else (None, [])
        if gone := dict.fromkeys([*absorbed, *lost]):
            notes.append(
                f"The effects absorb {listing(gone)}, which the model therefore leaves out."
            )
    problem = linear_problem(estimator, inputs, matrix, reading.offset(), instruments)
    if reading.effects and problem.model.quadratic:
        left: Any = problem.model
        if not np.isfinite(left.y).all():
            raise not_demeaned("the outcome")
        scale = 1 if reading.weights is None else np.sqrt(reading.weights)
        if (left.y / scale).std() <= ABSORBED * reading.y.std():
            raise InputError("absorb: the effects explain all of the outcome. Absorb fewer.")
    problem.notes, problem.absorbed = notes, absorbed
    problem.ordering = Ordering(has_blocks=matrix.has_blocks)
    return problem


def _described(problem: Problem, reading: Reading, options: FitOptions) -> Problem:
    """The problem with its rows' clusters and order, and with all that was noted on the way."""
    rows, effects, title = reading.rows, reading.effects, problem.title
    title += f", weighted by {options['weights']}" if options.get("weights") else ""
    if options.get("freq_weights"):
        title += f", with rows repeated by {options['freq_weights']}"
        problem.unsuitable = UNSUITABLE
    if effects:
        pairs = zip(reading.absorb, effects.factors, strict=True)
        title += ", absorbing " + ", ".join(f"{'^'.join(a)} ({b.count:,} levels)" for a, b in pairs)
        if not effects.rank_is_exact:
            reading.notes.append("The effects' rank is an upper bound, from pairs of factors.")
    kind = str(options.get("covariance") or options.get("cov")).upper()
    if rows.time_index and not (rows.has_lags or options.get("lags") is not None or kind == "HAC"):
        reading.notes.append("--panel and --time only order lag(), diff() and HAC.")

    def groups(cluster: Any, notes: list[str]) -> tuple[Groups, ...]:
        return reading.cluster_groups(_cluster_names(cluster), notes)

    time_index = rows.time_index and rows.time_index.take(rows.positions)
    problem.ordering = problem.ordering._replace(
        time_index=rows.time_index,
        has_panels=options.get("panel") is not None,
        has_lags=rows.has_lags,
    )
    notes = [*problem.notes, *reading.table.notes, *reading.notes]
    return replace(
        problem,
        title=title,
        dropped=rows.dropped,
        notes=notes,
        groups=groups,
        time_index=time_index,
    )
