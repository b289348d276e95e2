"""Saving a question on data as a study, with its data beside it."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from bftest.advice.recommending import RESAMPLES_IN_A_STUDY
from bftest.advice.situation import Situation
from bftest.calibration import Calibration
from bftest.errors import InputError, bad_option, listing
from bftest.estimators.gmm import Gmm, TwoStepGmm
from bftest.expressions import renamed
from bftest.files import check_writable, data_beside, staged, write_atomically
from bftest.hypotheses import Hypothesis
from bftest.inference.options import texts
from bftest.inference.questions import Question
from bftest.inference.saving.columns import Columns
from bftest.inference.saving.nulls import equations
from bftest.inference.saving.refusals import NO_ROWS, objections
from bftest.inference.saving.sections import sections
from bftest.inference.saving.text import SavedStudy, study_text
from bftest.specification.study_limits import MAX_N, MAX_SAMPLE
from bftest.statistics import LABELS, Fits

_MULTIPLES = (0.5, 1, 2, 4)  # of the pilot's size
_LABELS = ("W", "BF", "LM", "D", "MD")


def refusal(cause: str) -> InputError:
    """The error for a study that cannot be saved."""
    return InputError(f"no study can be saved: {cause}")


def save_study(path: Path, question: Question, fits: Fits, null: Hypothesis, cluster: Any) -> None:
    """Write both files, or neither. `cluster` is that option as it was given."""
    problem, restriction = question.problem, null.restriction
    if problem.pilot is None:
        raise refusal(NO_ROWS)
    if question.averages.are_used:
        raise refusal("a study has no averages over the rows. Write the null in the coefficients.")
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{path}: a study is a YAML file. End its name in .yaml.")
    pilot = problem.pilot()
    for cause in objections(problem, pilot, Situation(fits, null, problem.rows.setting)):
        raise refusal(cause)

    columns, theta = Columns(), fits.free.theta
    found = sections(problem, pilot, fits, _name_of(cluster), columns)
    if bounds := texts("bounds", question.options.bounds):
        found.model["bounds"] = [renamed(x, question.scope, found.parameters) for x in bounds]
    moved = equations(restriction, question.scope, theta, found.parameters, columns)
    if not all(math.isfinite(equation.estimate) for equation in moved):
        raise bad_option("null", "it is undefined at the estimate, so it has no size. Reword it.")
    columns.add("pilot_row", problem.rows.positions + 1)
    clusters = fits.covariance.clusters
    units = clusters[0].count if clusters else fits.model.n
    study = SavedStudy(
        listing(restriction.written),
        units,
        _sizes(units, fits, restriction.q, len(columns.values)),
        dict(zip(problem.names, problem.space.natural(theta)[0].tolist(), strict=True)),
        found,
        moved,
        _statistics(question, fits),
    )
    data = data_beside(path)
    _write(path, study_text(study, path, data).encode(), data, columns.csv(_order(fits)))


def _name_of(cluster: Any) -> str:
    """The column that the option names. It may have labels instead."""
    names = cluster if isinstance(cluster, tuple | list) else [cluster]
    return names[0] if len(names) == 1 and isinstance(names[0], str) else "group"


def _sizes(units: int, fits: Fits, q: int, columns: int) -> list[int]:
    """Those of the multiples of the pilot's size that are neither too small nor too large."""
    model, covariance, p = fits.model, fits.covariance, fits.free.theta.shape[1]
    moments = model.moments.count if isinstance(model, Gmm) else 1
    width = 2 * columns + moments * (p + 1) + p  # no less than the study will count
    rows_each, most = model.n / units, min(MAX_N, MAX_SAMPLE // width)
    sizes = [math.ceil(multiple * units) for multiple in _MULTIPLES]
    if model.n > most:
        raise refusal(
            f"a sample of this model can have {most:,} rows, and there are {model.n:,}. Use a "
            "random part of the data as the pilot."
        )
    for_weights = moments if isinstance(model, TwoStepGmm) else 0  # GMM's need more clusters
    lacks_clusters = bool(covariance.clusters) and sizes[0] <= max(q + 1, for_weights)
    if lacks_clusters or sizes[0] * model.effective_n / units <= max(p, columns) + 1:
        del sizes[0]
    return [n for n in sizes if n * rows_each <= most]


def _statistics(question: Question, fits: Fits) -> dict[str, str]:
    """The calls by their labels, with the options of the question."""
    calibration, usual = question.calibration, Calibration()
    chosen = {
        "reference": calibration.reference,
        "alternative": calibration.alternative,
        "bootstrap": min(calibration.bootstrap, RESAMPLES_IN_A_STUDY),
        "multipliers": calibration.multipliers,
    }
    options = {k: f", {k}={x}" for k, x in chosen.items() if x != getattr(usual, k)}
    calls = {
        label: f"{LABELS[label]}(h{''.join(options.values())})"
        for label in _LABELS
        if not question.problem.withheld(LABELS[label], fits, calibration)
    }
    return calls | {"recommended": f"recommended(h{options.get('alternative', '')})"}


def _order(fits: Fits) -> np.ndarray:
    """By cluster and by level, so that the resamples of a balanced panel are laid out alike."""
    effects = fits.model.effects
    factors = effects.factors if effects else []
    keys = [groups.codes for groups in (*fits.covariance.clusters, *factors)]
    return np.lexsort(keys[::-1]) if keys else np.arange(fits.model.n)


def _write(study: Path, text: bytes, data: Path, rows: bytes) -> None:
    """A file that is there already must be the same."""
    for path, content in ((study, text), (data, rows)):
        check_writable(path)
        if path.exists() and path.read_bytes() != content:
            raise InputError(f"{path}: it exists already. Remove it, or choose another name.")
    with staged(study, text):
        write_atomically(data, rows)
