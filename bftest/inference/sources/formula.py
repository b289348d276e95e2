"""A problem from a table, a formula and the options of a model."""

from dataclasses import replace
from typing import Any

import numpy as np

from bftest.errors import InputError, bad_option, listing, located, mention, named
from bftest.estimators.entry import Estimator, Inputs, Support
from bftest.inference.formulas.absorbing import ABSORBED, demeaned, not_demeaned
from bftest.inference.formulas.design import Matrix
from bftest.inference.formulas.reading import Reading
from bftest.inference.formulas.terms import Terms, split_formula
from bftest.inference.formulas.timing import Ordering
from bftest.inference.notes.fit import about_instruments
from bftest.inference.options import CovarianceOptions, ModelOptions
from bftest.inference.problem import Problem
from bftest.inference.rows import UsedRows
from bftest.inference.sources.expression import Expression
from bftest.inference.sources.keywords import cluster_names, specify
from bftest.inference.sources.problem import linear_problem
from bftest.numerics import Groups
from bftest.specification import Specification
from bftest.tabular.table import Table


def formula_problem(
    table: Table, formula: str | None, options: ModelOptions, covariance: CovarianceOptions
) -> Problem:
    """With `start`, the right side is an expression; otherwise it is a list of terms."""
    density = options.log_density
    with located(named("formula")):  # a log-density needs no formula, so 0 ~ 1 stands in for one
        left, parts = split_formula(formula) if formula is not None else ("0", ["1"])
    specification, written = specify(options, covariance, len(parts) > 1), None
    estimator = specification.estimator
    if options.start is not None:
        with located(named("log_density" if density else "formula")):
            text, has_formula = density or parts[0], formula is not None
            written = Expression(text, options.start, table, bool(density), has_formula)
    elif density:
        remedy = f"Name its parameters in {mention('start')}."
        raise bad_option("log_density", f"it needs starting values. {remedy}")
    reading = Reading(table, left, options, cluster_names(covariance.cluster))
    regressors = None if written else reading.read(parts[0])
    instruments = reading.read(parts[1]) if parts[1:] else None
    needed = list(written.nodes(reading.response).values()) if written else []
    reading.choose_rows(estimator, needed, len(needed) + len(options.start or ()) if written else 0)
    _check_outcome(reading, estimator, left)
    y, weights, effects = reading.y[None], reading.weights, reading.effects
    inputs = Inputs(y, weights=weights, effects=effects, demeaned=True)
    if written:
        matrix = reading.matrix(instruments) if instruments else None
        problem = written.problem(specification, inputs, reading, matrix, _rows(reading, options))
        problem = problem.noting(*written.notes, *(written.unused(parts[0]) if density else []))
    else:
        assert regressors is not None
        problem = _linear(reading, specification, inputs, regressors, instruments, options)
    return _described(problem, specification, reading, options)


def _check_outcome(reading: Reading, estimator: Estimator, name: str) -> None:
    y, support = reading.y, estimator.support
    good = support.contains(y)
    found = "negative" if (y[~good] < 0).any() else "out of range"
    reading.rows.require(good, f"{name} is {found}, and must be {support.value} here. Correct it.")
    # Equal shares or counts are a fine table, unless they are at the end of their range.
    at_an_end = y[0] == 0 or (support is Support.BINARY and y[0] == 1)
    varies = np.ptp(y) > 0 or estimator.expression == "log_density"
    if not varies and (estimator.estimates_variance or at_an_end):
        raise InputError(f"the outcome {name} is the same in every row used. Check the data.")


def _linear(
    reading: Reading,
    spec: Specification,
    inputs: Inputs,
    terms: Terms,
    listed: Terms | None,
    options: ModelOptions,
) -> Problem:
    matrix, absorbed = reading.matrix(terms), list[str]()
    instruments: Matrix | None = reading.matrix(listed) if listed else None
    notes = about_instruments(matrix, instruments) if instruments else []
    if reading.effects:
        matrix, absorbed = demeaned(matrix, reading.effects)
        instruments, lost = demeaned(instruments, reading.effects) if instruments else (None, [])
        if gone := dict.fromkeys([*absorbed, *lost]):
            notes.append(f"The effects absorb {listing(gone)}, which the model leaves out.")
    offset, rows = reading.offset(), _rows(reading, options, matrix.has_blocks)
    problem = linear_problem(spec, inputs, matrix, offset, instruments, rows)
    if reading.effects and problem.model.quadratic:
        left: Any = problem.model
        if not np.isfinite(left.y).all():
            raise not_demeaned("the outcome")
        scale = 1 if reading.weights is None else np.sqrt(reading.weights)
        if (left.y / scale).std() <= ABSORBED * reading.y.std():
            raise bad_option("absorb", "the effects explain all of the outcome. Absorb fewer.")
    return replace(problem, notes=notes, absorbed=absorbed)


def _rows(reading: Reading, options: ModelOptions, has_blocks: bool = False) -> UsedRows:
    rows = reading.rows

    def clusters(cluster: Any, notes: list[str]) -> tuple[Groups, ...]:
        return reading.cluster_groups(cluster_names(cluster), notes)

    return UsedRows(
        rows.positions,
        clusters,
        dropped=rows.dropped,
        labels=reading.table.frame.index,
        time_index=rows.time_index and rows.time_index.take(rows.positions),
        ordering=Ordering(rows.time_index, options.panel is not None, rows.has_lags, has_blocks),
        factors=["^".join(factor) for factor in reading.absorb],
        frequencies="repeated" if options.freq_weights else None,
        weighted=reading.weights is not None,
    )


def _described(
    problem: Problem, specification: Specification, reading: Reading, options: ModelOptions
) -> Problem:
    """The problem with its weights in its title, and with all that was noted on the way."""
    title, notes = problem.title, [*reading.table.notes, *reading.notes]
    title += f", weighted by {options.weights}" if options.weights else ""
    title += f", with rows repeated by {options.freq_weights}" if options.freq_weights else ""
    if reading.effects and not reading.effects.rank_is_exact:
        notes.append("The effects' rank is an upper bound, from pairs of factors.")
    if reading.rows.time_index and not (reading.rows.has_lags or specification.covariance.serial):
        both = f"{mention('panel')} and {mention('time')}"
        notes.append(f"{both} only order lag(), diff(), HAC and EWC.")
    return replace(problem, title=title).noting(*notes)
