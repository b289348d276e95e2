"""From the keys `clusters`, `cluster_sizes`, `panel` and `burn_in` to the rows of a sample."""

import numpy as np

from bftest.errors import InputError, located
from bftest.expressions import Program, Scope, parse_expression
from bftest.numerics import Array, Groups, Index
from bftest.specification.study_limits import MAX_N
from bftest.studies.planning.constants import Constants, constant, whole_or_none
from bftest.studies.planning.document import Source
from bftest.studies.planning.schema import Study
from bftest.studies.sampling.resamples import Population
from bftest.studies.sampling.rows import CLUSTER, SampleRows
from bftest.studies.sampling.variables import position_calls

_DECIMALS = 8  # of a cluster's share of the rows; beyond them, a difference is rounding error


def build_rows(
    study: Study, source: Source, constants: Constants, population: Population | None
) -> SampleRows:
    """The rows of one cell, whose constants include n. Those of resamples are only typical."""
    data, n = study.data, int(constants["n"])
    if population:
        if (most := MAX_N * population.units.count // population.rows) < n:
            place = source.place("sample_sizes")
            raise InputError(
                f"{place}: {n:,} such clusters have too many rows. Use at most {most:,}."
            )
        return population.typical_rows(n)
    if data.clusters is None and data.cluster_sizes is None:
        if data.panel:
            place = source.place("data", "panel")
            raise InputError(f"{place}: a panel needs units. Give their number in data.clusters.")
        return SampleRows(n, data.burn_in)
    with located(source.place("data", "clusters")):
        count = _count(study, constants)
        if data.burn_in and not data.panel:
            raise InputError(
                "discarded rows would belong to no cluster. Remove burn_in, or add 'panel: true'."
            )
    if data.cluster_sizes is None:
        return SampleRows(n, data.burn_in, Groups.equal(n, count), data.panel)
    with located(source.place("data", "cluster_sizes")):
        sizes = apportion(_relative_sizes(data.cluster_sizes, count, constants), n)
    return SampleRows(n, data.burn_in, Groups(np.arange(count).repeat(sizes)), data.panel)


def _count(study: Study, constants: Constants) -> int:
    clusters, sizes, n = study.data.clusters, study.data.cluster_sizes, int(constants["n"])
    if clusters is None:
        if not isinstance(sizes, list):
            raise InputError("this key is missing. Give the number, or list the cluster_sizes.")
        return len(sizes)
    value = constant(clusters, constants)
    count = whole_or_none(value)
    if count is None or not 1 <= count <= n or (sizes is None and n % count):
        kind = "equal clusters" if sizes is None else "clusters"
        raise InputError(f"{n:,} rows do not make {value:g} {kind}. Change one.")
    return count


def _relative_sizes(sizes: str | list[str], count: int, constants: Constants) -> Array:
    if isinstance(sizes, list):
        if len(sizes) != count:
            raise InputError(f"it has {len(sizes)} sizes for {count} clusters. Give one for each.")
        relative = np.array([constant(text, constants) for text in sizes])
    else:
        calls = {"cluster": position_calls(True)["cluster"]}
        size = parse_expression(sizes, Scope((), constants, calls=calls))
        relative = Program([size])({CLUSTER: np.arange(1.0, count + 1)})[0] * np.ones(count)
    if len(bad := np.flatnonzero(~(relative > 0) | np.isinf(relative))):
        found = f"cluster {bad[0] + 1} has a size of {relative[bad[0]]:g}"
        raise InputError(f"{found}. Make each a number above 0.")
    return relative


def apportion(relative: Array, n: int) -> Index:
    """Whole sizes that add up to n. The largest remainders round up; of equal ones, the first."""
    shares = (n * (relative / relative.sum())).round(_DECIMALS)
    sizes = np.floor(shares).astype(np.intp)
    order = np.argsort((sizes - shares).round(_DECIMALS), kind="stable")
    sizes[order[: n - sizes.sum()]] += 1
    if not sizes.all():
        raise InputError(
            f"with n = {n:,}, cluster {sizes.argmin() + 1} would have no row. "
            "Use a larger n, or sizes that differ less."
        )
    return sizes
