"""A problem from a table and several formulas."""

from collections import ChainMap
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

import numpy as np

from bftest.covariances import HC0
from bftest.errors import ComputationError, InputError, listing, mention
from bftest.expressions.tokens import squeezed
from bftest.inference.first_fit import FirstFit, first_fit
from bftest.inference.formulas.factors import cluster_groups
from bftest.inference.formulas.rows import Rows
from bftest.inference.formulas.syntax import find_column
from bftest.inference.formulas.timing import read_time_index
from bftest.inference.joint.names import aliases_in, in_equation, merged, qualified
from bftest.inference.joint.options import options_by_equation
from bftest.inference.joint.problem import JointProblem
from bftest.inference.options import CovarianceOptions, ModelOptions
from bftest.inference.problem import Problem
from bftest.inference.rows import UsedRows
from bftest.inference.saving.study import refusal
from bftest.inference.sources.formula import formula_problem
from bftest.inference.sources.keywords import choose_estimator, cluster_names
from bftest.models import Joint
from bftest.numerics import Groups, Index, TimeIndex
from bftest.specification.model import JOINABLE
from bftest.statistics.joint_fits import as_equation
from bftest.tabular.table import Table, clean_name

_INFINITE = (
    "it has no finite estimate, because of separation. Merge levels, or ask about that equation "
    "alone"
)


def joint_problem(
    table: Table, formulas: Mapping[str, str], options: ModelOptions, covariance: CovarianceOptions
) -> JointProblem:
    """Each equation is fitted here, to its own complete rows."""
    fitted = {}
    for name, own in options_by_equation(options, list(formulas)).items():
        with in_equation(name):
            fitted[name] = _fitted_alone(table, formulas[name], own, covariance)
    problems = {name: each.problem for name, each in fitted.items()}
    positions, places = _united([each.rows.positions for each in problems.values()])
    equations = [
        as_equation(name, each.fits, rows, each.problem.basis)
        for (name, each), rows in zip(fitted.items(), places, strict=True)
    ]
    model = Joint(equations, len(positions))
    infinite = [qualified(name, x) for name, each in problems.items() for x in each.infinite]
    every = [qualified(name, x) for name, each in problems.items() for x in each.coefficients]
    aliases = ChainMap(*(aliases_in(name, each.spellings) for name, each in problems.items()))
    return JointProblem(
        model=model,
        title="; ".join(f"{name}: {each.description}" for name, each in problems.items()),
        names=[qualified(name, x) for name, each in problems.items() for x in each.names],
        rows=_rows(table, positions, options),
        default_covariance=HC0.name,
        aliases=dict(aliases),
        basis=model.basis,
        notes=_notes(table, problems, places),
        absorbed=[qualified(name, x) for name, each in problems.items() for x in each.absorbed],
        unusable=dict.fromkeys(infinite, _INFINITE),
        all_names=every if infinite else (),
        infinite=infinite,
        pilot=_no_study,
        equations=problems,
        outcomes={name: squeezed(x.partition("~")[0]) for name, x in formulas.items()},
    )


def _fitted_alone(
    table: Table, formula: str, options: ModelOptions, covariance: CovarianceOptions
) -> FirstFit:
    if "equations" not in choose_estimator(options, instrumented=False).takes:
        raise InputError(f"{JOINABLE}. Choose another {mention('estimator')}.")
    found = first_fit(formula_problem(table, formula, options, covariance), CovarianceOptions())
    if found.separation and not found.separation.reduced:
        raise ComputationError(
            f"perfect separation: {found.separation.cause} predicts the outcome exactly, so there "
            "is no finite estimate. Remove the term, or merge its levels."
        )
    return found


def _no_study() -> NoReturn:
    raise refusal(
        "it would have one model. Write a study with data.resample, and an entry of models for "
        "each equation."
    )


def _united(each: Sequence[Index]) -> tuple[Index, list[Index | None]]:
    """The table's rows that some equation uses, and the places (1, n) of each one's among those.

    An equation that uses them all has None. A row with a frequency weight is there so many times.
    """
    length = max(positions[-1] for positions in each) + 1
    copies = np.max([np.bincount(positions, minlength=length) for positions in each], axis=0)
    united = np.arange(length).repeat(copies)

    def places(positions: Index) -> Index:
        copy = np.arange(len(positions)) - np.searchsorted(positions, positions)
        return (np.searchsorted(united, positions) + copy)[None]

    return united, [None if len(own) == len(united) else places(own) for own in each]


def _rows(table: Table, positions: Index, options: ModelOptions) -> UsedRows:
    rows = Rows(table, None, [])
    rows.positions = positions

    def clusters(cluster: Any, notes: list[str]) -> tuple[Groups, ...]:
        return cluster_groups(rows, cluster_names(cluster), notes)

    return UsedRows(
        positions,
        clusters,
        dropped=rows.dropped,
        labels=table.frame.index,
        time_index=_time_index(table, positions, options),
        frequencies="repeated" if options.freq_weights else None,
    )


def _time_index(table: Table, positions: Index, options: ModelOptions) -> TimeIndex | None:
    """The equations have read these columns already, and have made any notes on them."""
    given = (options.panel, options.time)
    panel, time = (name and find_column(clean_name(name), table.names, []) for name in given)
    if not (panel or time):
        return None
    used = np.isin(np.arange(len(table.frame)), positions)
    return read_time_index(table, panel, time, [], lambda: used)[0].take(positions)


def _notes(table: Table, problems: Mapping[str, Problem], places: list[Index | None]) -> list[str]:
    own = {name: [x for x in p.notes if x not in table.notes] for name, p in problems.items()}
    if all(rows is None for rows in places):
        return [*table.notes, *merged(own)]
    counts = listing(f"{each.model.n:,} in {name}" for name, each in problems.items())
    partial = [rows[0] for rows in places if rows is not None]
    common = np.count_nonzero(np.bincount(np.concatenate(partial)) == len(partial))
    return [
        f"The equations use different rows: {counts}, and {common:,} in common. Each is fitted to "
        f"all that it can use. For one sample in all, choose it with {mention('where')}.",
        *table.notes,
        *merged(own, same_rows=False),
    ]
