"""From the key `data.resample` to the population from which a study draws its samples."""

from collections.abc import Collection, Iterator

import numpy as np

from bftest.errors import InputError
from bftest.numerics import Groups
from bftest.studies.planning.data_file import labels_in
from bftest.studies.planning.document import Source
from bftest.studies.planning.schema import Study, model_address
from bftest.studies.sampling.resamples import Population
from bftest.studies.sampling.rows import PERIOD, Unit
from bftest.studies.sampling.variables import Data

NO_ORDER = "resampled rows have no order in time"


def check_resampling(study: Study, source: Source) -> None:
    """Refuse the keys that do not go with resampling, and those that need it."""
    conflicts = _with_resampling(study) if study.data.resample else _without_resampling(study)
    for address, cause in conflicts:
        raise InputError(f"{source.place(*address)}: {cause}")


def _with_resampling(study: Study) -> Iterator[tuple[tuple[str, ...], str]]:
    data = study.data
    if data.file is None:
        yield ("data", "resample"), "there is nothing to draw from. Name a file in data.file."
    for key in ("clusters", "cluster_sizes"):
        if getattr(data, key):
            remedy = "Remove this, and give their column in data.resample."
            yield ("data", key), f"a resample's clusters are those of the file. {remedy}"
    for key in ("panel", "burn_in"):
        if getattr(data, key):
            yield ("data", key), f"{NO_ORDER}. Remove this, and put any lags in the file."
    if data.fixed:
        yield ("data", "fixed"), "each resample has other rows, so none can be fixed. Remove this."
    if study.generator == "R":
        yield ("generator",), "R's stream is not available for resampling. Use numpy."


def _without_resampling(study: Study) -> Iterator[tuple[tuple[str, ...], str]]:
    for name, model in study.every_model.items():
        if not {"cluster", "period"}.issuperset(model.factors):
            remedy = "Write cluster, period or both. A file's column needs data.resample."
            yield (*model_address(name), "absorb"), f"these effects cannot be absorbed. {remedy}"


def check_has_no_order(
    lags: Collection[str], names: Collection[str], units: Collection[Unit] = ()
) -> None:
    """Refuse an expression with these lags, names and units of draws, if it needs one."""
    if lags:
        raise InputError(f"{NO_ORDER}. Put {min(lags)} in the file, as a column.")
    if PERIOD in names or Unit.PERIOD in units:
        raise InputError(f"{NO_ORDER}, and so no periods. Use a column of the file.")


def population_of(study: Study, columns: Data) -> Population | None:
    """None if the study does not resample."""
    if study.data.resample is None:
        return None
    labels = {name: Groups.of(codes[0]) for name, codes in labels_in(columns).items()}
    factors = {name: labels[name] for name in study.absorbed_columns}
    rows = next(iter(columns.values())).shape[1]
    return Population(rows, labels.get(study.data.cluster_column or ""), factors)


def same_within_clusters(population: Population | None, columns: Data) -> set[str]:
    """The names of the columns that do not vary within any cluster."""
    if population is None or (clusters := population.clusters) is None:
        return set()
    firsts = clusters.by_row(np.unique(clusters.codes, return_index=True)[1])
    return {name for name, x in columns.items() if np.array_equal(x[0], x[0, firsts])}


def about_resampling(study: Study, population: Population) -> str:
    """The note that says what n is."""
    file = study.data.file
    if (clusters := population.clusters) is None:
        return f"A sample is n of the {population.rows:,} rows of {file}, drawn with replacement."
    average = f"{round(population.rows / clusters.count, 1):,g}"
    return (
        f"n counts clusters. A sample is n of the {clusters.count:,} clusters of {file}, by "
        f"{study.data.resample}, drawn with replacement. They have {average} rows on average."
    )
