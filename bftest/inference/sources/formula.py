"""A problem from a table, a formula and the options of a model."""

from dataclasses import replace
from typing import Any

import numpy as np

from bftest.errors import InputError, bad_option, listing, located, mention, named
from bftest.estimators.entry import Estimator, Inputs, Support
from bftest.inference.averages.linear import LinearPredictions
from bftest.inference.averages.links import link_of
from bftest.inference.averages.predictions import Predictions
from bftest.inference.averages.rebuilding import Rebuilder
from bftest.inference.formulas.absorbing import ABSORBED, demeaned, deviations, not_demeaned
from bftest.inference.formulas.bar import about_instruments, objection_to_the_bar
from bftest.inference.formulas.design import Matrix
from bftest.inference.formulas.factors import cluster_groups
from bftest.inference.formulas.outcome_lags import order_of_a_lagged_outcome
from bftest.inference.formulas.reading import FormulaReader
from bftest.inference.formulas.syntax import spelling
from bftest.inference.formulas.terms import Terms, split_formula
from bftest.inference.formulas.timing import Ordering
from bftest.inference.options import CovarianceOptions, ModelOptions
from bftest.inference.problem import Problem
from bftest.inference.rows import UsedRows
from bftest.inference.saving.pilot import Pilot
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
    reader = FormulaReader(table, left, options, cluster_names(covariance.cluster))
    regressors = None if written else reader.read(parts[0])
    instruments = reader.read(parts[1]) if parts[1:] else None
    needed = list(written.nodes(reader.response).values()) if written else []
    reader.choose_rows(estimator, needed, len(needed) + len(options.start or ()) if written else 0)
    _check_outcome(reader, estimator, left)
    y, weights, effects = reader.y[None], reader.weights, reader.effects
    inputs = Inputs(y, weights=weights, effects=effects, demeaned=True)
    if written:
        matrix = reader.matrix(instruments) if instruments else None
        problem = written.problem(specification, inputs, reader, matrix, _rows(reader, options))
        problem = problem.noting(*written.notes, *(written.unused(parts[0]) if density else []))
    else:
        assert regressors is not None
        problem = _linear(reader, specification, inputs, regressors, instruments, options)
    return _described(problem, specification, reader, options)


def _check_outcome(reader: FormulaReader, estimator: Estimator, name: str) -> None:
    y, support = reader.y, estimator.support
    good = support.contains(y)
    found = "negative" if (y[~good] < 0).any() else "out of range"
    reader.rows.require(good, f"{name} is {found}, and must be {support.value} here. Correct it.")
    # Equal shares or counts are a fine table, unless they are at the end of their range.
    at_an_end = y[0] == 0 or (support is Support.BINARY and y[0] == 1)
    varies = np.ptp(y) > 0 or estimator.expression == "log_density"
    if not varies and (estimator.estimates_variance or at_an_end):
        raise InputError(f"the outcome {name} is the same in every row used. Check the data.")


def _linear(
    reader: FormulaReader,
    spec: Specification,
    inputs: Inputs,
    terms: Terms,
    listed: Terms | None,
    options: ModelOptions,
) -> Problem:
    matrix, absorbed = reader.matrix(terms), list[str]()
    every_name = matrix.names
    instruments: Matrix | None = reader.matrix(listed) if listed else None
    objection = objection_to_the_bar(reader.rows, terms, listed, reader.grouping) if listed else ""
    notes = about_instruments(matrix, instruments, bool(objection)) if instruments else []
    rows = _rows(reader, options, matrix.has_blocks)
    if not (rows.ordering.outcome_lag or rows.frequencies):
        factors = reader.effects.factors if reader.effects else ()
        implied = order_of_a_lagged_outcome(reader.y, matrix, rows.time_index, factors)
        rows = replace(rows, implied=implied)
    if reader.effects:
        matrix, absorbed = demeaned(matrix, reader.effects)
        instruments, lost = demeaned(instruments, reader.effects) if instruments else (None, [])
        if gone := dict.fromkeys([*absorbed, *lost]):
            notes.append(f"The effects absorb {listing(gone)}, which the model leaves out.")
    problem = linear_problem(spec, inputs, matrix, reader.offset(), instruments, rows)
    if reader.effects and problem.model.quadratic:
        left: Any = problem.model
        if not np.isfinite(left.y).all():
            raise not_demeaned("the outcome")
        scale = 1 if reader.weights is None else np.sqrt(reader.weights)
        if deviations(left.y / scale)[0] <= ABSORBED * deviations(inputs.y)[0]:
            raise bad_option("absorb", "the effects explain all of the outcome. Absorb fewer.")
    names, used = matrix.names, instruments.names if instruments else []

    def pilot() -> Pilot:
        outcome, own = spelling(reader.response), reader.matrix(terms).only(names)
        outside = reader.matrix(listed).only(used) if listed else None
        return Pilot(spec, outcome, inputs.y, inputs.weights, own, reader.offset(), outside)

    def predictions() -> Predictions:
        kept = problem.linear.matrix.values if problem.linear and not reader.effects else None
        return LinearPredictions(
            reader.rows,
            inputs.weights,
            terms.columns,
            {column for factor in reader.absorb for column in factor},
            outcome=spelling(reader.response),
            rebuilder=Rebuilder(terms, reader.rows, reader.reader, kept),
            link=link_of(problem.model),
            names=every_name,
            estimated=names,
            effects=reader.effects,
        )

    return replace(
        problem,
        notes=notes,
        absorbed=absorbed,
        objection=objection,
        pilot=pilot,
        predictions=predictions,
    )


def _rows(reader: FormulaReader, options: ModelOptions, has_blocks: bool = False) -> UsedRows:
    rows = reader.rows

    def clusters(cluster: Any, notes: list[str]) -> tuple[Groups, ...]:
        return cluster_groups(rows, cluster_names(cluster), notes)

    return UsedRows(
        rows.positions,
        clusters,
        dropped=rows.dropped,
        labels=reader.table.frame.index,
        time_index=rows.time_index and rows.time_index.take(rows.positions),
        ordering=Ordering(
            rows.time_index,
            options.panel is not None,
            rows.has_lags,
            has_blocks,
            reader.outcome_lag,
        ),
        factors=["^".join(factor) for factor in reader.absorb],
        frequencies="repeated" if options.freq_weights else None,
        weighted=reader.weights is not None,
    )


def _described(
    problem: Problem, specification: Specification, reader: FormulaReader, options: ModelOptions
) -> Problem:
    """The problem with its weights in its title, and with all that was noted on the way."""
    title, notes = problem.title, [*reader.table.notes, *reader.notes]
    title += f", weighted by {options.weights}" if options.weights else ""
    title += f", with rows repeated by {options.freq_weights}" if options.freq_weights else ""
    if reader.effects and not reader.effects.rank_is_exact:
        notes.append("The effects' rank is an upper bound, from pairs of factors.")
    return replace(problem, title=title).noting(*notes)
