"""From the keywords of `fit` to a table and a specification."""

import unicodedata
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bftest.covariances import ModelBased
from bftest.errors import InputError, bad_option, choose_option, named, shorten
from bftest.estimators import ESTIMATORS
from bftest.estimators.entry import Estimator
from bftest.expressions import words_in
from bftest.files import EXAMPLE_DATA
from bftest.inference.options import CovarianceOptions, FileOptions, ModelOptions, texts
from bftest.specification import DATA, CovarianceChoice, Specification
from bftest.tabular.frames import from_any
from bftest.tabular.reading import read_table
from bftest.tabular.table import Table


def specify(
    options: ModelOptions, covariance: CovarianceOptions, instrumented: bool
) -> Specification:
    """`instrumented` says whether the formula has a second part."""
    estimator, own = choose_estimator(options, instrumented), options.options or {}
    if not isinstance(own, Mapping):
        raise bad_option("options", "give a mapping, such as {'tuning': 2}.")
    if options.first_step:
        own = {**own, "first_step": options.first_step}
    given = ["instruments"] if instrumented else []
    given += [key for key in ("log_density", "absorb") if getattr(options, key)]
    if estimator.expression != "log_density":  # the formula's right side is its expression
        given.append(estimator.expression)
    name, clustered = covariance.name, bool(cluster_names(covariance.cluster))
    choice = CovarianceChoice.read(name, covariance.lags, clustered, ModelBased.name)
    nonlinear = options.start is not None
    return Specification(estimator, DATA, given, own, nonlinear, choice.kind, _place)


def choose_estimator(options: ModelOptions, instrumented: bool) -> Estimator:
    """The one estimator that the keywords name, or else the one that the formula implies."""
    families = ["gaussian", *(name for name, entry in ESTIMATORS.items() if entry.is_family)]
    family = "logit" if options.family == "binomial" else options.family  # R's name
    names = [choose_option("family", family, families)]
    if options.estimator is not None:
        names.append(choose_option("estimator", options.estimator, ESTIMATORS))
    names += [name for name in ("huber", "gmm") if getattr(options, name)]
    asked_for = [ESTIMATORS[name] for name in dict.fromkeys(names) if name != "gaussian"]
    if len(asked_for) > 1:
        first, second = asked_for[:2]
        raise InputError(f"{first.title} cannot be combined with {second.title}. Choose one.")
    linear = "2sls" if instrumented else "least-squares"
    implied = "likelihood" if options.log_density else linear
    return asked_for[0] if asked_for else ESTIMATORS[implied]


def _place(key: str) -> str:
    if key in ("mean", "index", "instruments"):
        return named("formula")
    is_keyword = key in ("log_density", "absorb", "first_step")
    return named(key) if is_keyword else f"the option {shorten(key)}"


def cluster_names(cluster: Any) -> list[str]:
    """The columns that `cluster` names. A column's name may be a number."""
    return texts("cluster", str(cluster) if np.isscalar(cluster) else cluster)


def refuse_file_options(options: FileOptions) -> None:
    """For input that is not a file."""
    if any(options):
        raise InputError("encoding, decimal and sheet apply to files only. Leave them out.")


def open_table(data: Any, mentions: str, options: FileOptions, typed: bool = True) -> Table:
    """A frame, or a file, whose header is found by the names that `mentions` holds."""
    encoding, decimal, sheet = options
    if not isinstance(data, str | Path):
        if (table := from_any(data)) is None:
            raise InputError("data: give a DataFrame, of pandas or polars, or the path of a file.")
        refuse_file_options(options)
        if table.frame.empty:
            raise InputError("data: it has no rows. Check how it was made.")
        return table
    path, words = Path(data), words_in(unicodedata.normalize("NFC", mentions).casefold())
    example = not path.exists() and len(path.parts) == 1 and (EXAMPLE_DATA / path).is_file()
    mark = None if decimal is None else choose_option("decimal", decimal, (".", ","))
    source = EXAMPLE_DATA / path if example else path
    reading = partial(read_table, encoding=encoding, decimal=mark, sheet=sheet, typed=typed)
    table = reading(source, lambda name: name.casefold() in words)
    if example:
        table.source = str(path)
        table.notes.append(f"There is no {path} here, so the bundled example data were used.")
    return table
